"""Picks the solver for a loss, and accepts its answer only with a small enough certificate."""

import contextlib
import functools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import ThreadpoolController

from olbench.types import Array
from olbench_environments.data.optimum.interior_point import interior_point_iterates
from olbench_environments.data.optimum.newton import is_separable, newton_iterates
from olbench_environments.data.optimum.problem import Problem
from olbench_environments.losses import HINGE, HUBER, LOGISTIC, SQUARED

TOLERANCE = 1e-7
"""The excess loss allowed, as a share of the optimum's own."""
FLOOR = 1e-11
"""Added to that, as a share of the loss of w = 0, since an exact fit has no loss of its own."""
SEPARABLE_NORM = 100.0
_AIM = 1e-3  # of what is allowed: the last digits are cheap


class Optimum(NamedTuple):
    w: Array
    separable: bool
    """True if the classes are separable, so that the norm was held to `SEPARABLE_NORM`."""


def best_fixed_model(
    features: Array, targets: Array, counts: Array, code: int, radius: float | None
) -> Optimum:
    """Minimise the total loss of rows that are each played `counts` times, inside the ball."""
    if not counts.all():
        played = counts > 0
        features, targets, counts = features[played], targets[played], counts[played]
    with _one_blas_thread(), np.errstate(all="ignore"), contextlib.suppress(np.linalg.LinAlgError):
        problem = Problem(features, np.array(targets), counts)
        if not len(problem.lengths) or not targets.any():
            return Optimum(np.zeros(features.shape[1]), separable=False)
        separable = radius is None and code in (LOGISTIC, HINGE) and is_separable(problem)
        bound = SEPARABLE_NORM if separable else radius or math.inf
        if code == HUBER and counts @ targets**2 <= 1:
            code = SQUARED  # the optimum beats w = 0, so none of its errors reaches the threshold
        solver = newton_iterates if code in (SQUARED, LOGISTIC) else interior_point_iterates
        z = _certified_point(problem, code, solver(problem, code, bound))
        if z is not None:
            w = problem.basis @ z
            return Optimum(w / max(1.0, math.hypot(*w) / bound), separable)
    raise ValueError(
        f"the best model in hindsight could not be found to a relative {TOLERANCE:g}; "
        "rescale extreme values, or `drop` columns that nearly repeat others"
    )


def _certified_point(
    problem: Problem, code: int, iterates: Iterator[tuple[Array, float]]
) -> Array | None:
    floor = FLOOR * problem.mean_loss(code, np.zeros(len(problem.lengths)))
    best, least, stalled = None, 1.0, 0
    with contextlib.suppress(np.linalg.LinAlgError):
        for z, gap in iterates:
            allowed = TOLERANCE * problem.mean_loss(code, z) + floor
            if gap < least * allowed:
                best, least = z, gap / allowed
            elif best is not None:
                stalled += 1
            if least < _AIM or stalled == 3 or not math.isfinite(gap):
                break
    return best


@contextlib.contextmanager
def _one_blas_thread() -> Iterator[None]:
    """Keep the order of BLAS's sums, and so the last digits, the same in every process."""
    with _thread_pools().limit(limits=1, user_api="blas"):
        yield


@functools.cache
def _thread_pools() -> Any:
    return ThreadpoolController()
