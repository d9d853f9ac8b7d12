"""The base learners at the bottom of the stack: parameter-free, second-order, one-dimensional.

Each takes a bound B with its gradient g, learns from g/B, and divides its play by B. So its regret
against the origin is at most epsilon, whatever B is. The rules themselves are the baselines'.
"""

import math
from typing import Literal, Protocol, TypeAlias

import numpy as np

from olbench.kernels import kernel
from olbench.types import Array
from olbench_baselines.freegrad import freegrad_magnitude
from olbench_baselines.ons_betting import ons_bettor_step

Base: TypeAlias = Literal["ons-betting", "freegrad"]


class Bettor(Protocol):
    """One learner per run, on the line or on the half-line [0, ∞)."""

    play: Array

    def __init__(self, runs: int, epsilon: float, half_line: bool) -> None: ...

    def update(self, gradient: Array, bound: Array) -> None:
        """Learn from each run's gradient, which is no larger than its bound."""


class ONSBettor:
    """Bets a fraction of its wealth, learnt by Online Newton Step. Its bound may change."""

    def __init__(self, runs: int, epsilon: float, half_line: bool) -> None:
        self.play = np.zeros(runs)
        self.largest_play = np.zeros(runs)  # what the largest fraction would play
        self._lowest = 0.0 if half_line else -0.5
        # Rows: wealth, fraction, curvature, and the bound that the last two are in units of.
        self._state = np.repeat([[float(epsilon)], [0.0], [1.0], [0.0]], runs, axis=1)

    def update(self, gradient: Array, bound: Array) -> None:
        _ons_update(self.play, self.largest_play, self._state, gradient, bound, self._lowest)


@kernel
def _ons_update(
    play: Array, largest: Array, state: Array, gradient: Array, bound: Array, lowest: float
) -> None:
    wealth, fraction, curvature, last_bound = state[0], state[1], state[2], state[3]
    for run in range(len(play)):
        inverse = 1 / bound[run]
        shrink = last_bound[run] * inverse
        last_bound[run] = bound[run]
        wealth[run], fraction[run], curvature[run] = ons_bettor_step(
            wealth[run],
            fraction[run] / (shrink if shrink > 0 else 1.0),
            1 + (curvature[run] - 1) * shrink * shrink,
            gradient[run] * inverse,
            lowest,
        )
        play[run] = fraction[run] * wealth[run] * inverse
        largest[run] = 0.5 * wealth[run] * inverse


class FreeGradBettor:
    """FreeGrad. On the half-line it plays 0 for a negative proposal, and ignores a push further."""

    def __init__(self, runs: int, epsilon: float, half_line: bool) -> None:
        self.play = np.zeros(runs)
        self._epsilon, self._half_line = float(epsilon), half_line
        self._state = np.repeat([[0.0], [1.0]], runs, axis=1)

    def update(self, gradient: Array, bound: Array) -> None:
        _freegrad_update(self.play, self._state, gradient, bound, self._epsilon, self._half_line)


@kernel
def _freegrad_update(
    play: Array, state: Array, gradient: Array, bound: Array, epsilon: float, half_line: bool
) -> None:
    theta, variance = state[0], state[1]
    for run in range(len(play)):
        scaled = gradient[run] / bound[run]
        if not (half_line and theta[run] < 0 and scaled > 0):
            theta[run] -= scaled
            variance[run] += scaled * scaled
        size = epsilon * freegrad_magnitude(abs(theta[run]), variance[run]) / bound[run]
        play[run] = 0.0 if half_line and theta[run] < 0 else math.copysign(size, theta[run])


BETTORS: dict[Base, type[Bettor]] = {"ons-betting": ONSBettor, "freegrad": FreeGradBettor}
