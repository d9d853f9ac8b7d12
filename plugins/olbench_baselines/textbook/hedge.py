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
from olbench_baselines.theorems import require, require_exact_game


def _rate(eta: float | None, dim: int, horizon: int | None) -> float:
    return math.sqrt(8 * math.log(dim) / known(horizon, "`eta`")) if eta is None else float(eta)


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
        self._etas = np.full(shape[0], _rate(eta, shape[1], horizon))
        # A weight that has underflowed to 0 could never come back; its cost, −ln w, can.
        self._costs = np.zeros(shape[::-1])

    def update(self, gradient: Array) -> None:
        add_scaled(self._costs, self._etas, gradient.T)
        fill_softmin(self._play.T, self._costs)

    @classmethod
    def olbench_bound(
        cls,
        *,
        dim: int,
        horizon: int,
        lipschitz: float,
        sigma: float | None,
        eta: float | None = None,
        delay: int | None = None,
    ) -> float:
        """ln K/η + η·T·r²/8 against any weights, for losses that differ by r ≤ √2·G in a round."""
        require_exact_game(cls is Hedge, sigma, delay)
        eta = _rate(eta, dim, horizon)
        require(eta > 0, "an `eta` above 0")
        return math.log(dim) / eta + eta * horizon * lipschitz**2 / 4
