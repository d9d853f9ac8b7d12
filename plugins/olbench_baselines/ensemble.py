"""What `ader` and `sword` share: gradient descents with many step sizes, mixed by weights.

The experts' points are a `(count, dim, runs)` stack, and their weights are `(count, runs)`.
"""

import math

import numpy as np

from olbench import Skip
from olbench.domains import Domain
from olbench.kernels import add_scaled, kernel, zeros
from olbench.types import Array, Shape
from olbench_baselines.confined import Confined

NEEDS_BOUNDS = "it must be told `radius` or `domain`, and none is known"


class Ensemble(Confined):
    """A baseline that needs a bounded domain, whose diameter is `_diameter`."""

    def __init__(self, shape: Shape, radius: float | None, domain: Domain | None) -> None:
        super().__init__(shape, radius, domain)
        if self._domain is None:
            raise Skip(NEEDS_BOUNDS)
        self._diameter = self._domain.diameter(shape[1]) or 1.0  # in a single point, any will do

    def _at_the_centre(self, count: int) -> Array:
        experts = zeros((count, *self._w.shape))
        experts[:] = self._w
        return experts


@kernel
def step_each(experts: Array, steps: Array, gradient: Array) -> None:
    """Take one gradient step for each expert, of its own size."""
    g = gradient.ravel()
    for rank, step in enumerate(steps):
        expert = experts[rank].ravel()
        for i in range(len(g)):
            expert[i] -= step * g[i]


@kernel
def mix(w: Array, experts: Array, log_weights: Array) -> None:
    """Set `w` to the experts' mean, with weights in proportion to exp(log_weights)."""
    weights = _softmax(log_weights)
    w.ravel()[:] = 0.0
    for rank in range(len(experts)):
        add_scaled(w, weights[rank], experts[rank])


@kernel
def _softmax(log_weights: Array) -> Array:
    """`fill_softmin` rounds otherwise, and a game without noise magnifies that into its regret."""
    count, runs = log_weights.shape
    weights, tops, totals = np.empty((count, runs)), np.full(runs, -math.inf), np.zeros(runs)
    for rank in range(count):
        for run in range(runs):
            tops[run] = max(tops[run], log_weights[rank, run])
    for rank in range(count):
        for run in range(runs):
            weights[rank, run] = math.exp(log_weights[rank, run] - tops[run])
            totals[run] += weights[rank, run]
    for rank in range(count):
        for run in range(runs):
            weights[rank, run] /= totals[run]
    return weights
