"""Coin betting with the Krichevsky-Trofimov estimator. From wealth W = epsilon and θ = 0:

    x = g/G, clipped to length 1;  W ← W − ⟨x, w⟩;  θ ← θ − x;  w ← W·θ/(t + 1)

With `clip=False`, a gradient longer than G can make W negative, after which the learner bets the
wrong way. That variant is there to show it.

Orabona and Pál, "Coin Betting and Parameter-Free Online Learning", NeurIPS 2016.
"""

import math

import numpy as np

from olbench.domains import Domain
from olbench.kernels import dots, kernel, zeros
from olbench.types import Array, Positive, Shape
from olbench_baselines.base import Baseline
from olbench_baselines.geometry import unit_clipped
from olbench_baselines.theorems import require_ball, require_exact_game


class KT(Baseline):
    """Coin betting with the Krichevsky-Trofimov estimator."""

    def __init__(
        self, shape: Shape, *, epsilon: Positive = 1.0, lipschitz: Positive = 1.0, clip: bool = True
    ) -> None:
        super().__init__(shape)
        self._lipschitz, self._clip = float(lipschitz), clip
        self._wealth = np.full(shape[0], float(epsilon))
        self._theta = zeros(self._w.shape)
        self._round = 0.0

    def update(self, gradient: Array) -> None:
        self._round += 1
        _update(
            self._w, self._wealth, self._theta, gradient.T, self._round, self._lipschitz, self._clip
        )

    @classmethod
    def olbench_bound(
        cls,
        *,
        comparator_norm: float,
        horizon: int,
        lipschitz: float,
        sigma: float | None,
        epsilon: float = 1.0,
        domain: Domain | None = None,
        delay: int | None = None,
    ) -> float:
        """The bound for gradients within G, which `clip` then leaves alone."""
        require_exact_game(cls is KT, sigma, delay)
        require_ball(domain, comparator_norm)
        log = math.log1p(24 * (horizon * comparator_norm / epsilon) ** 2)
        return lipschitz * (epsilon + comparator_norm * math.sqrt(horizon * log))


@kernel
def _update(
    w: Array, wealth: Array, theta: Array, gradient: Array, t: float, lipschitz: float, clip: bool
) -> None:
    x = unit_clipped(gradient, lipschitz)
    if not clip:
        for axis in range(w.shape[0]):
            for run in range(w.shape[1]):
                x[axis, run] = gradient[axis, run] / lipschitz
    losses = dots(x, w)
    for run in range(len(wealth)):
        wealth[run] -= losses[run]
    share = 1 / (t + 1)
    for axis in range(w.shape[0]):
        for run in range(len(wealth)):
            theta[axis, run] -= x[axis, run]
            w[axis, run] = wealth[run] * (theta[axis, run] * share)
