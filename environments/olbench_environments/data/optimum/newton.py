"""Newton's method, for the smooth losses: squared and logistic."""

from collections.abc import Iterator

import numpy as np

from olbench.types import Array
from olbench_environments.data.optimum.cholesky import newton_stepper
from olbench_environments.data.optimum.problem import Problem
from olbench_environments.losses import LOGISTIC

_MOST_STEPS = 200


def newton_iterates(problem: Problem, code: int, radius: float) -> Iterator[tuple[Array, float]]:
    """Yield points of the ball, each with a bound on its excess mean loss, from convexity."""
    for z, gradient, _ in newton_steps(problem, code, radius):
        yield z, problem.descent_left(z, gradient, radius)


def newton_steps(
    problem: Problem, code: int, radius: float
) -> Iterator[tuple[Array, Array, Array]]:
    """Yield each point, its gradient, and the full Newton step from it."""
    z = problem.first_point(radius)
    for _ in range(_MOST_STEPS):
        losses, slopes = problem.losses_and_slopes(code, problem.predictions(z))
        curvatures = abs(slopes) * (1 - abs(slopes)) if code == LOGISTIC else np.ones_like(slopes)
        gradient = problem.gradient(slopes, z)
        step = newton_stepper(problem, z, curvatures, radius)(gradient)
        yield z, gradient, step
        # The last steps gain less than the loss's rounding error, and must still be taken.
        ceiling = (float(problem.weights @ losses) + problem.penalty(z)) * (1 + 1e-13)
        for _ in range(60):
            if problem.mean_loss(code, z + step) <= ceiling + 1e-4 * (gradient @ step):
                break
            step = step / 2
        else:
            return
        z = z + step
