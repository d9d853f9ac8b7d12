"""A primal-dual interior-point method, for absolute, pinball, Huber and hinge loss.

Each of them is the maximum of a·e − q·a²/2 over a slope a in [low, high], where e is the
prediction's error, and q is 1 for Huber and 0 otherwise. The method keeps a slope for each row
strictly inside its interval, and follows the central path with Mehrotra's predictor and corrector
("On the implementation of a primal-dual interior point method", 1992).
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from olbench.types import Array
from olbench_environments.data.optimum.cholesky import newton_stepper
from olbench_environments.data.optimum.problem import Problem
from olbench_environments.losses import HUBER

_MOST_STEPS = 200


class _Point(NamedTuple):
    """A point on the way, or a move from one."""

    z: Array
    above_low: Array
    below_high: Array
    """Each slope's distances from its two ends. Both are kept, so that neither loses digits."""
    under: Array
    over: Array
    """The multipliers of those ends: in the limit, the negative and positive parts of e − q·a."""

    def moved(self, move: "_Point", length: float) -> "_Point":
        return _Point(*(part + length * change for part, change in zip(self, move, strict=True)))

    def room_for(self, move: "_Point") -> float:
        """Return the length of move at which some row would reach a boundary."""
        pairs = zip(self[1:], move[1:], strict=True)
        return 1 / max(1e-9, *(-float((change / part).min()) for part, change in pairs))

    def slackness(self, weights: Array) -> float:
        return float(weights @ (self.above_low * self.under + self.below_high * self.over)) / 2


def interior_point_iterates(
    problem: Problem, code: int, radius: float
) -> Iterator[tuple[Array, float]]:
    """Yield points of the ball, each with its duality gap: a bound on its excess mean loss."""
    targets, weights = problem.targets, problem.weights
    q = float(code == HUBER)
    low, high = problem.slope_range(code)
    half_width = (high - low) / 2
    first = problem.first_point(radius)
    shortfalls = targets - problem.predictions(first)
    margin = float(weights @ abs(shortfalls))
    point = _Point(
        z=first,
        above_low=half_width,
        below_high=half_width,
        under=np.maximum(shortfalls, 0) + margin,
        over=np.maximum(-shortfalls, 0) + margin,
    )
    for _ in range(_MOST_STEPS):
        predictions = problem.predictions(point.z)
        errors, slopes = predictions - targets, low + point.above_low
        gap = problem.slack(code, predictions, slopes)
        yield (
            point.z,
            gap + problem.descent_left(point.z, problem.gradient(slopes, point.z), radius),
        )

        move_to = _linearise(problem, point, slopes, errors - q * slopes, q, radius)
        trial = move_to(0.0, 0.0)
        slackness = point.slackness(weights)
        if not slackness > 0:
            return
        reached = point.moved(trial, min(1.0, point.room_for(trial))).slackness(weights)
        aim = slackness * min(1.0, reached / slackness) ** 3
        move = move_to(aim - trial.above_low * trial.under, aim - trial.below_high * trial.over)
        room = point.room_for(move)
        if room < 0.1:  # the corrector misleads far from the path, so head back to it
            move = move_to(slackness, slackness)
            room = point.room_for(move)
        point = point.moved(move, min(1.0, room * (0.995 if room > 0.9 else 0.9)))


def _linearise(
    problem: Problem, point: _Point, slopes: Array, excess: Array, q: float, radius: float
) -> Callable[[Array | float, Array | float], _Point]:
    """Return Newton's move as a function of the products (distance × multiplier) to aim for."""
    low_ratio, high_ratio = point.under / point.above_low, point.over / point.below_high
    curvatures = 1 / (q + low_ratio + high_ratio)
    step_for = newton_stepper(problem, point.z, curvatures, radius)

    def move_to(low_aim: Array | float, high_aim: Array | float) -> _Point:
        low_push, high_push = low_aim / point.above_low, high_aim / point.below_high
        drift = curvatures * (excess + low_push - high_push)
        step = step_for(problem.gradient(slopes + drift, point.z))
        rise = drift + curvatures * problem.change(step)
        return _Point(
            z=step,
            above_low=rise,
            below_high=-rise,
            under=low_push - point.under - low_ratio * rise,
            over=high_push - point.over + high_ratio * rise,
        )

    return move_to
