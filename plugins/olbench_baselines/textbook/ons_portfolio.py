"""The Online Newton Step for portfolios. With g = x/⟨w, x⟩, which is minus the gradient:

    A = I + Σ g·gᵀ;  b = (1 + 1/β)·Σ g
    p = the point of the simplex with the least ½·pᵀAp − δ·bᵀp;  w = (1 − η)·p + η/dim

The defaults β = 1, δ = 1/8 and η = 0 are those of the paper's experiments. Where
δ·(1 + 1/β) < 1, as there, it leans towards the assets that have done worst, and its regret can grow
with T. With δ = 1 it follows those that have done best.

Agarwal, Hazan, Kale and Schapire, "Algorithms for Portfolio Management Based on the Newton
Method", ICML 2006.
"""

from typing import Annotated

import numpy as np
from annotated_types import Interval

from olbench.domains import Simplex
from olbench.types import Array, Positive, Shape
from olbench_baselines.textbook.base import Textbook
from olbench_baselines.textbook.curvature import identities, outer
from olbench_baselines.textbook.quadratic import minimise, times


class ONSPortfolio(Textbook):
    """The Online Newton Step in the form, and with the constants, of the portfolio papers."""

    def __init__(
        self,
        shape: Shape,
        *,
        domain: Simplex,
        beta: Positive = 1.0,
        delta: Positive = 0.125,
        eta: Annotated[float, Interval(ge=0, le=1)] = 0.0,
    ) -> None:
        super().__init__(shape, domain)
        self._beta, self._delta, self._eta = beta, delta, eta
        self._a, self._b, self._p = identities(shape), np.zeros(shape), self._play

    def update(self, gradient: Array) -> None:
        self._a += outer(gradient, gradient)
        self._b -= (1 + 1 / self._beta) * gradient
        slope = times(self._a, self._p) - self._delta * self._b
        self._p = minimise(self._a, slope, self._p, Simplex())
        self._play = (1 - self._eta) * self._p + self._eta / gradient.shape[1]
