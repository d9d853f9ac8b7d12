"""Coin betting with the fraction learnt by Online Newton Step.

A bettor on the line, from wealth W = epsilon, fraction v = 0 and A = 1, with C = 2/(2 − ln 3):

    W ← W·(1 − s·v);  z = s/(1 − s·v);  A ← A + z²;  v ← v − C·z/A, clipped to ±1/2

The play is v·W·y, and s = ⟨x, y⟩ for x = g/G clipped to length 1. In one dimension y = 1.
Otherwise y is the play of `adagrad-norm` on the unit ball, with eta = √2.

Cutkosky and Orabona, "Black-Box Reductions for Parameter-free Online Learning in Banach Spaces",
COLT 2018.
"""

import math

import numpy as np

from olbench.kernels import dots, kernel, set_scaled
from olbench.types import Array, Positive, Shape
from olbench_baselines.adagrad_norm import adagrad_norm_step
from olbench_baselines.base import Baseline
from olbench_baselines.geometry import project, unit_clipped

NEWTON_STEP = 2 / (2 - math.log(3))


class ONSBetting(Baseline):
    """Coin betting by Online Newton Step, times a direction."""

    def __init__(self, shape: Shape, *, epsilon: Positive = 1.0, lipschitz: Positive = 1.0) -> None:
        super().__init__(shape)
        runs, dim = shape
        self._lipschitz = float(lipschitz)
        self._bettors = np.full(runs, float(epsilon)), np.zeros(runs), np.ones(runs)
        self._direction = np.full_like(self._w, 1.0 if dim == 1 else 0.0)
        self._roots = np.zeros(runs)

    def update(self, gradient: Array) -> None:
        _update(self._w, *self._bettors, self._direction, self._roots, gradient.T, self._lipschitz)


@kernel
def _update(
    w: Array,
    wealth: Array,
    fraction: Array,
    curvature: Array,
    direction: Array,
    roots: Array,
    gradient: Array,
    lipschitz: float,
) -> None:
    x = unit_clipped(gradient, lipschitz)
    along = dots(x, direction)
    bets = np.empty(len(along))
    for run in range(len(along)):
        s, v = along[run], fraction[run]
        z = s / (1 - s * v)
        wealth[run] *= 1 - s * v
        curvature[run] += z * z
        v -= NEWTON_STEP * z / curvature[run]
        fraction[run] = -0.5 if v < -0.5 else 0.5 if v > 0.5 else v
        bets[run] = fraction[run] * wealth[run]
    if w.shape[0] > 1:
        adagrad_norm_step(direction, roots, x, math.sqrt(2.0))
        project(direction, 1.0)
    set_scaled(w, bets, direction)
