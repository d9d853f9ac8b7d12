"""COCOB-Backprop: coin betting that learns each coordinate's scale.

In each coordinate, from L = l0 and A = Q = θ = 0:

    L ← max(L, |g|);  A ← A + |g|;  Q ← max(Q − g·w, 0);  θ ← θ − g
    w ← θ/max(A + L, alpha·L)·(1 + Q/L)

Q/L is kept in place of Q, so that no product of a gradient and a play can overflow.

Orabona and Tommasi, "Training Deep Networks without Learning Rates Through Coin Betting",
NeurIPS 2017.
"""

import numpy as np

from olbench.kernels import kernel, zeros
from olbench.types import Array, Positive, Shape
from olbench_baselines.base import Baseline


class COCOB(Baseline):
    """Coin betting in each coordinate, told no gradient bound."""

    def __init__(self, shape: Shape, *, alpha: Positive = 100.0, l0: Positive = 1e-8) -> None:
        super().__init__(shape)
        self._alpha = float(alpha)
        self._largest = np.full_like(self._w, l0)
        self._totals = zeros(self._w.shape)
        self._rewards = zeros(self._w.shape)
        self._theta = zeros(self._w.shape)

    def update(self, gradient: Array) -> None:
        _update(
            self._w,
            self._largest,
            self._totals,
            self._rewards,
            self._theta,
            gradient.T,
            self._alpha,
        )


@kernel
def _update(
    w: Array,
    largest: Array,
    totals: Array,
    rewards: Array,
    theta: Array,
    gradient: Array,
    alpha: float,
) -> None:
    for axis in range(w.shape[0]):
        for run in range(w.shape[1]):
            g, old_bound = gradient[axis, run], largest[axis, run]
            largest[axis, run] = bound = max(old_bound, abs(g))
            totals[axis, run] += abs(g)
            reward = rewards[axis, run] * (old_bound / bound) - g / bound * w[axis, run]
            reward = 0.0 if reward < 0 else reward
            rewards[axis, run] = reward
            theta[axis, run] -= g
            fraction = theta[axis, run] / max(totals[axis, run] + bound, alpha * bound)
            w[axis, run] = fraction * (1 + reward)
