"""Regret without the luck of the draws, as bandit papers report it."""

import numpy as np

from olbench.interface.measure import Measure
from olbench.measures.totals import FIXED_LOSS, Regret
from olbench.types import Array, Shape


class PseudoRegret(Measure):
    """The sum of the plays' expected gaps."""

    floor, olbench_needs, olbench_rate = Regret.floor, FIXED_LOSS, 0

    def __init__(self, shape: Shape) -> None:
        self._total = np.zeros(shape[0])

    def observe(self, *, gap: Array) -> None:
        self._total += gap

    def value(self) -> Array:
        return self._total
