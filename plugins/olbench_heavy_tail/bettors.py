"""The base learners at the bottom of the stack: parameter-free, second-order, one-dimensional.

Each has a bound B on its gradients g, learns from g/B, and divides its play by B. So its regret
against the origin is at most epsilon, whatever B is.

The rules are those of `ons-betting` and `freegrad`. On [0, ∞), the first's fraction is at least 0.
"""

import math
from typing import Literal, Protocol, TypeAlias

import numpy as np

from olbench.kernels import kernel
from olbench.types import Array

Base: TypeAlias = Literal["ons-betting", "freegrad"]

_NEWTON_STEP = 2 / (2 - math.log(3))


class Bettor(Protocol):
    """One learner per run, on the line or on the half-line [0, ∞)."""

    play: Array

    def __init__(self, runs: int, epsilon: float, bound: float, half_line: bool) -> None: ...

    def update(self, gradient: Array) -> None:
        """Learn from each run's gradient, which is no larger than the bound."""


class ONSBettor:
    """Bets a fraction of its wealth, learnt by Online Newton Step."""

    def __init__(self, runs: int, epsilon: float, bound: float, half_line: bool) -> None:
        self.play = np.zeros(runs)
        self._inverse, self._lowest = 1 / bound, 0.0 if half_line else -0.5
        self._state = np.full(runs, float(epsilon)), np.zeros(runs), np.ones(runs)

    def update(self, gradient: Array) -> None:
        _ons_update(self.play, *self._state, gradient, self._inverse, self._lowest)


@kernel
def _ons_update(
    play: Array,
    wealth: Array,
    fraction: Array,
    curvature: Array,
    gradient: Array,
    inverse_bound: float,
    lowest: float,
) -> None:
    for run in range(len(play)):
        g, f = gradient[run] * inverse_bound, fraction[run]
        z = g / (1 - g * f)
        wealth[run] *= 1 - g * f
        curvature[run] += z * z
        f -= _NEWTON_STEP * z / curvature[run]
        fraction[run] = lowest if f < lowest else 0.5 if f > 0.5 else f
        play[run] = fraction[run] * wealth[run] * inverse_bound


class FreeGradBettor:
    """FreeGrad. On the half-line it plays 0 for a negative proposal, and ignores a push further."""

    def __init__(self, runs: int, epsilon: float, bound: float, half_line: bool) -> None:
        self.play = np.zeros(runs)
        self._settings = float(epsilon), float(bound), half_line
        self._theta, self._variance = np.zeros(runs), np.ones(runs)

    def update(self, gradient: Array) -> None:
        _freegrad_update(self.play, self._theta, self._variance, gradient, *self._settings)


@kernel
def _freegrad_update(
    play: Array,
    theta: Array,
    variance: Array,
    gradient: Array,
    epsilon: float,
    bound: float,
    half_line: bool,
) -> None:
    for run in range(len(play)):
        scaled = gradient[run] / bound
        if not (half_line and theta[run] < 0 and scaled > 0):
            theta[run] -= scaled
            variance[run] += scaled * scaled
        r, v = abs(theta[run]), variance[run]
        slope = r * (v + (v + r)) / (2 * (v + r) * (v + r) * math.sqrt(v))
        size = epsilon * (slope * math.exp(r * r / (2 * (v + r)))) / bound
        play[run] = 0.0 if half_line and theta[run] < 0 else math.copysign(size, theta[run])


BETTORS: dict[Base, type[Bettor]] = {"ons-betting": ONSBettor, "freegrad": FreeGradBettor}
