"""The online error rate of a linear classifier."""

from typing import Any, ClassVar

import numpy as np

from olbench.interface.errors import Skip
from olbench.interface.measure import Measure
from olbench.measures.description import Floor
from olbench.types import Array, Shape


class ErrorRate(Measure):
    """The share of wrong classes so far, each predicted before it was learned."""

    floor: ClassVar[Any] = Floor(per_round=True)
    olbench_needs = "`features`, and a `target` of two classes, −1 and 1"

    def __init__(self, shape: Shape) -> None:
        self._errors, self._rounds = np.zeros(shape[0]), 0

    def observe(self, *, play: Array, features: Array, target: Array) -> None:
        if (np.abs(target) != 1).any():
            raise Skip("its targets are not two classes")
        self._errors += target * (play * features).sum(axis=1) <= 0  # a score of 0 names no class
        self._rounds += 1

    def value(self) -> Array:
        return self._errors / self._rounds
