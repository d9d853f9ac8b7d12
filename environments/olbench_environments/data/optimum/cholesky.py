"""Exact Newton steps inside a ball, from a factorised Hessian."""

import contextlib
from collections.abc import Callable

import numpy as np
import scipy.linalg

from olbench.types import Array
from olbench_environments.data.optimum.coordinates import norm
from olbench_environments.data.optimum.problem import Problem

_BLOCK_ROWS = 4096
_DAMPING = 1e-12


def newton_stepper(
    problem: Problem, z: Array, curvatures: Array, radius: float
) -> Callable[[Array], Array]:
    """Return a map from a gradient to the step that minimises the quadratic model in the ball.

    The ball's multiplier comes from Newton's method on 1/‖w‖, which rises to its root from
    below (Moré and Sorensen, "Computing a trust region step", 1983).
    """
    hessian, lengths = _hessian(problem, curvatures), problem.lengths
    if problem.terms.l2:
        hessian[np.diag_indices_from(hessian)] += problem.terms.l2 * lengths * lengths
    elif problem.may_be_singular:
        # Damping in w itself keeps the steps in the span of the rows, so the model stays short.
        damping = _DAMPING * np.median(np.diag(hessian) / lengths / lengths)
        hessian[np.diag_indices_from(hessian)] += damping * lengths * lengths
    free = _factorize(hessian)

    def step(gradient: Array) -> Array:
        factor, multiplier = free, 0.0
        for _ in range(100):
            pull = gradient + multiplier * lengths * lengths * z
            move: Array = -scipy.linalg.cho_solve(factor, pull, check_finite=False)
            w = lengths * (z + move)
            size = norm(w)
            if not size > radius * (1 + 1e-14):
                break
            normal = lengths * w / size
            give = normal @ scipy.linalg.cho_solve(factor, normal, check_finite=False)
            multiplier += float((size / radius - 1) / give)
            factor = _factorize(hessian + np.diag(multiplier * lengths * lengths))
        return move

    return step


def _hessian(problem: Problem, curvatures: Array) -> Array:
    roots = np.sqrt(problem.weights * curvatures)
    if not isinstance(problem.design, np.ndarray):
        weighted = problem.design.multiply(roots[:, None]).tocsr()
        return np.asarray((weighted.T @ weighted).toarray())
    hessian = np.zeros((len(problem.lengths),) * 2)
    for first in range(0, len(roots), _BLOCK_ROWS):
        rows = slice(first, first + _BLOCK_ROWS)
        block = problem.design[rows] * roots[rows, None]
        hessian += block.T @ block
    return hessian


def _factorize(matrix: Array) -> tuple[Array, bool]:
    """Return Cholesky's factor, after the least lift that undoes rounding in flat directions."""
    diagonal = np.diag(np.diag(matrix) + 1e-200)
    for lift in (1e-16, 1e-15, 1e-14, 1e-13):
        with contextlib.suppress(np.linalg.LinAlgError):
            return scipy.linalg.cho_factor(matrix + lift * diagonal, check_finite=False)
    return scipy.linalg.cho_factor(matrix + 1e-10 * diagonal, check_finite=False)
