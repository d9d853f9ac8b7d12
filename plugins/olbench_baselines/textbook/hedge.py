"""Hedge, also called exponentiated gradient. From uniform weights:

    w ∝ w·exp(−η·g)

For K experts with losses in [0, 1], the default η = √(8·ln K/T) keeps regret under √(T·ln K/2).

Freund and Schapire, "A Decision-Theoretic Generalization of On-Line Learning", 1997; for
portfolios, Helmbold, Schapire, Singer and Warmuth, 1998.
"""

import math

import numpy as np

from olbench.domains import Simplex
from olbench.kernels import add_scaled
from olbench.types import Array, NonNegative, Shape
from olbench_baselines.textbook.base import Textbook, known
from olbench_baselines.textbook.softmin import fill_softmin


class Hedge(Textbook):
    """Exponential weights with a fixed learning rate, by default √(8·ln(dim)/T)."""

    def __init__(
        self,
        shape: Shape,
        *,
        domain: Simplex,
        eta: NonNegative | None = None,
        horizon: int | None = None,
    ) -> None:
        super().__init__(shape, domain)
        if eta is None:
            eta = math.sqrt(8 * math.log(shape[1]) / known(horizon, "`eta`"))
        self._etas = np.full(shape[0], float(eta))
        # A weight that has underflowed to 0 could never come back; its cost, −ln w, can.
        self._costs = np.zeros(shape[::-1])

    def update(self, gradient: Array) -> None:
        add_scaled(self._costs, self._etas, gradient.T)
        fill_softmin(self._play.T, self._costs)
