"""Newton's method, for the smooth losses: squared and logistic."""

import math
from collections.abc import Iterator

import numpy as np

from olbench.types import Array
from olbench_environments.data.optimum.problem import Problem
from olbench_environments.losses import LOGISTIC

_MOST_STEPS = 200


def newton_iterates(problem: Problem, code: int, radius: float) -> Iterator[tuple[Array, float]]:
    """Yield points of the ball, each with a bound on its excess mean loss, from convexity."""
    for z, gradient, _ in _steps(problem, code, radius):
        yield z, problem.descent_left(z, gradient, radius)


def is_separable(problem: Problem) -> bool:
    """Tell whether some direction raises a row's margin and lowers none.

    Logistic loss then has no minimum: Newton's steps go on raising margins by about 1 after the
    loss has stopped falling. Where there is a minimum, they shrink to nothing.
    """
    idle_steps = 0
    for z, gradient, step in _steps(problem, LOGISTIC, math.inf):
        if np.abs(problem.design @ step).max() < 0.01:
            return False
        idle_steps += float(-gradient @ step) < 1e-12
        if idle_steps == 3 or (problem.targets * (problem.design @ z)).min() > 0:
            break
    return True


def _steps(problem: Problem, code: int, radius: float) -> Iterator[tuple[Array, Array, Array]]:
    """Yield each point, its gradient, and the full Newton step from it."""
    z = np.zeros(len(problem.lengths))
    for _ in range(_MOST_STEPS):
        losses, slopes = problem.losses_and_slopes(code, problem.design @ z)
        curvatures = abs(slopes) * (1 - abs(slopes)) if code == LOGISTIC else np.ones_like(slopes)
        gradient = problem.gradient(slopes)
        step = problem.newton_stepper(z, curvatures, radius)(gradient)
        yield z, gradient, step
        # The last steps gain less than the loss's rounding error, and must still be taken.
        ceiling = float(problem.weights @ losses) * (1 + 1e-13)
        for _ in range(60):
            if problem.mean_loss(code, z + step) <= ceiling + 1e-4 * (gradient @ step):
                break
            step = step / 2
        else:
            return
        z = z + step
