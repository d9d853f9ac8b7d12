"""Squint, with a uniform prior on the experts and the improper prior on the learning rate.

    r = (⟨w, g⟩ − g)/loss_range;  R ← R + r;  V ← V + r²
    w ∝ ∫ exp(η·R − η²·V) dη, over η from 0 to 1/2

Its regret against an expert grows with the root of that expert's V, if each round's losses lie
within `loss_range` of each other. Under delay, r is the regret of the weights that met g.

Koolen and van Erven, "Second-order Quantile Methods for Experts and Combinatorial Games",
COLT 2015, equation 15.
"""

import math

import numpy as np

from olbench.domains import Simplex
from olbench.types import Array, Positive, Shape
from olbench_baselines.textbook.base import Awaiting, Textbook
from olbench_baselines.textbook.rows import inner, least
from olbench_baselines.textbook.softmin import softmin

_FLAT = 1e-12  # under this V the closed form cancels, and the integrand is all but constant


class Squint(Textbook):
    """Weights averaged over all learning rates; its regret is small when one expert stands out."""

    def __init__(
        self, shape: Shape, *, domain: Simplex, loss_range: Positive = 1.0, delay: int = 0
    ) -> None:
        super().__init__(shape, domain)
        self._range = loss_range
        self._regrets, self._squares = np.zeros_like(self._play), np.zeros_like(self._play)
        self._plays = Awaiting(self._play, delay)

    def update(self, gradient: Array) -> None:
        losses = (gradient - least(gradient)) / self._range
        regrets = inner(self._plays.answered(), losses) - losses
        self._regrets += regrets
        self._squares += regrets**2
        self._play = softmin(-log_evidence(self._regrets, self._squares))
        self._plays.add(self._play)


def log_evidence(regrets: Array, squares: Array) -> Array:
    """Return ln ∫ exp(η·R − η²·V) dη.

    The integral is √(π/V)·exp(R²/4V) times a normal law's mass on an interval. That interval is
    mirrored, if need be, into the lower tail, where the logarithm of the mass keeps its digits.
    """
    from scipy.special import log_ndtr  # slow to import

    width = np.sqrt(np.maximum(squares, _FLAT) / 2)
    peak = regrets / (2 * width)
    end = np.minimum(peak, width - peak)
    upper, lower = log_ndtr(end), log_ndtr(end - width)
    exact = peak**2 / 2 + upper + np.log(-np.expm1(lower - upper) * math.sqrt(math.pi / 2) / width)
    return np.where(squares < _FLAT, regrets / 4 - math.log(2), exact)
