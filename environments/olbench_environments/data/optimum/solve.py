"""Picks the solvers for a problem, and accepts an answer only with a small enough certificate."""

import contextlib
import functools
import itertools
import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import ThreadpoolController

from olbench.types import Array
from olbench_environments.data.examples import Matrix
from olbench_environments.data.optimum.coordinates import norm, rescaled, whitened
from olbench_environments.data.optimum.interior_point import interior_point_iterates
from olbench_environments.data.optimum.newton import newton_iterates
from olbench_environments.data.optimum.problem import Problem
from olbench_environments.data.optimum.ridge_path import ridge_path_iterates
from olbench_environments.data.optimum.separability import is_separable
from olbench_environments.losses import (
    ABSOLUTE,
    HINGE,
    HUBER,
    LOGISTIC,
    PINBALL,
    PLAIN,
    SOFTMAX,
    SQUARED,
    Terms,
)

TOLERANCE = 1e-7
"""The excess loss allowed, as a share of the optimum's own."""
FLOOR = 1e-11
"""Added to that, as a share of the loss of w = 0, since an exact fit has no loss of its own."""
SEPARABLE_NORM = 100.0
_AIM = 1e-3  # of what is allowed: with a factorised Hessian, the last digits are cheap

# Whitening is worth its cost up to this many columns or rows, or this much work.
_NARROW = 200
_WHITENING_WORK = 2e9
_MOST_CELLS_TO_FILL = 2e6
_MOST_FEATURES_TO_FACTORIZE = 5000
# The ridge path's allowance: products with the Hessian, and entries visited in them.
_FEWEST_PRODUCTS = 300
_MOST_PRODUCTS = 30_000
_MOST_WORK = 1e11


class Optimum(NamedTuple):
    w: Array
    separable: bool
    """True if the classes are separable, so that the norm was held to `SEPARABLE_NORM`."""
    excess: float = 0.0
    """0 if the tolerance was met, and otherwise a bound on the excess total loss."""


class _Attempt(NamedTuple):
    whiten: bool
    products: int = 0
    """The allowance for the ridge path, or 0 to factorise the Hessian."""


def best_fixed_model(
    features: Matrix,
    targets: Array,
    counts: Array,
    code: int,
    radius: float | None,
    *,
    terms: Terms = PLAIN,
    outputs: int = 1,
    fallback: float = TOLERANCE,
    report: Callable[[str], None] = lambda _: None,
) -> Optimum:
    """Minimise the total loss of rows that are each played `counts` times, inside the ball.

    The ball and the answer are about the start, and each row's loss has the penalty added.
    If no solver meets the tolerance, an answer within the share `fallback` is returned.
    """
    if not counts.all():
        played = counts > 0
        features, targets, counts = features[played], targets[played], counts[played]
    origin = Optimum(np.zeros(features.shape[1] * outputs), separable=False)
    if code != SOFTMAX and terms.start is None and not targets.any():
        return origin

    @functools.cache
    def posed(whiten: bool, *, plain: bool = False) -> Problem:
        weights, rows = counts / counts.sum(), features
        if whiten:
            coordinates = whitened(
                rows if isinstance(rows, np.ndarray) else rows.toarray(), weights, terms.l2
            )
        else:
            coordinates = rescaled(rows, weights, terms.l2)
        return Problem(
            rows, coordinates, np.array(targets), weights, outputs, PLAIN if plain else terms
        )

    if code == HUBER:
        start = origin.w if terms.start is None else terms.start
        squares = counts @ ((features @ start - targets) ** 2 + terms.l2 * (start @ start))
        if squares <= terms.setting * terms.setting:
            code = SQUARED  # the optimum beats w = 0, so none of its errors reaches the threshold
    attempts = _attempts(features, code, outputs, terms.l2)
    best, least = origin, math.inf
    with one_blas_thread(), np.errstate(all="ignore"), contextlib.suppress(np.linalg.LinAlgError):
        first = posed(attempts[0].whiten)
        if not len(first.lengths):
            return origin
        smooth = SOFTMAX if code == SOFTMAX else LOGISTIC
        products = _allowance(features, outputs)
        may_run_off = code in (LOGISTIC, HINGE, SOFTMAX) and radius is None and not terms.l2
        if may_run_off:
            report("checking whether the classes are separable")
            if terms.start is not None:  # which changes nothing of that
                first = posed(attempts[0].whiten, plain=True)
        # The path that shows the classes not to be separable is already on its way to the answer.
        probe, free_path = itertools.tee(ridge_path_iterates(first, smooth, math.inf, products))
        separable = may_run_off and is_separable(first, probe)
        bound = SEPARABLE_NORM if separable else radius or math.inf
        for attempt in attempts:
            problem, aim = posed(attempt.whiten), TOLERANCE
            if not attempt.products:
                solver = newton_iterates if code in (SQUARED, LOGISTIC) else interior_point_iterates
                iterates, aim = solver(problem, code, bound), _AIM * TOLERANCE
            elif (
                attempt is attempts[0] and problem is first and code == smooth and bound == math.inf
            ):
                iterates = free_path
            else:
                iterates = ridge_path_iterates(problem, code, bound, attempt.products)
            z, gap, share = _best_point(problem, code, iterates, aim, report)
            w = problem.model(z)
            if share < least and math.isfinite(norm(w)):
                excess = 0.0 if share < TOLERANCE else gap * float(counts.sum())
                best = Optimum(w / max(1.0, math.hypot(*w) / bound), separable, excess)
                least = share
            if least < TOLERANCE:
                break
    if least < fallback:
        return best
    raise ValueError(
        f"the best model in hindsight could not be found to a relative {TOLERANCE:g}; "
        "rescale extreme values, `drop` columns that nearly repeat others, or set a `radius`"
    )


def _attempts(features: Matrix, code: int, outputs: int, l2: float) -> list[_Attempt]:
    """List the ways to solve, with the one that is likely to be quickest first."""
    rows, dim = features.shape
    dense, products = isinstance(features, np.ndarray), _allowance(features, outputs)
    rank = dim if l2 else min(rows, dim)
    cheap = rank <= _NARROW or max(rows, dim) * rank * rank <= _WHITENING_WORK
    whitenable = dense and not (l2 and dim > _MOST_FEATURES_TO_FACTORIZE)
    small = cheap and (dense or rows * dim <= _MOST_CELLS_TO_FILL)
    if code == SOFTMAX:
        attempts = [_Attempt(False, products)] + [_Attempt(True, products)] * (small or whitenable)
        return attempts[::-1] if small else attempts
    if small:
        return [_Attempt(True)]
    last = [_Attempt(True)] if dense else [_Attempt(False, products)]
    if dim > _MOST_FEATURES_TO_FACTORIZE:
        return [_Attempt(False, products)] + last * whitenable
    # Conjugate gradients are slow to find a vertex, or to invert a nearly square dense matrix.
    if (dense and code not in (LOGISTIC, HINGE)) or (code in (ABSOLUTE, PINBALL) and rows > dim):
        return [_Attempt(False), *last]
    as_costly_as_factorizing = dim**3 // max(1, features.size)
    if as_costly_as_factorizing < _FEWEST_PRODUCTS:
        return [_Attempt(False), *last]
    return [_Attempt(False, min(products, as_costly_as_factorizing)), _Attempt(False), *last]


def _allowance(features: Matrix, outputs: int) -> int:
    """Return a number of products. Counting work, not time, keeps results the same everywhere."""
    work = max(1, features.size * outputs)
    return max(_FEWEST_PRODUCTS, min(_MOST_PRODUCTS, int(_MOST_WORK / work)))


def _best_point(
    problem: Problem,
    code: int,
    iterates: Iterator[tuple[Array, float]],
    aim: float,
    report: Callable[[str], None],
) -> tuple[Array, float, float]:
    """Run one solver. Return its best point, that point's gap, and the gap's share of the loss."""
    origin = np.zeros(len(problem.lengths))
    floor = (
        FLOOR / TOLERANCE * max(problem.mean_loss(code, z) for z in (origin, problem.least_model))
    )
    best, least, stalled = (origin, math.inf), math.inf, 0
    with contextlib.suppress(np.linalg.LinAlgError):
        for z, gap in iterates:
            loss = problem.mean_loss(code, z)
            # Wide data is often fitted exactly, as a start may be, and no loss is below 0.
            if problem.may_be_singular or problem.terms.start is not None:
                gap = min(gap, loss)
            share = float(np.divide(gap, loss + floor))
            if share < least:
                best, least = (z, gap), share
                report(f"gap {least:.0e}, to reach {TOLERANCE:.0e}")
            elif least < TOLERANCE:
                stalled += 1
            if least < aim or stalled == 3 or not math.isfinite(gap):
                break
    return *best, least


@contextlib.contextmanager
def one_blas_thread() -> Iterator[None]:
    """Keep the order of BLAS's sums, and so the last digits, the same in every process."""
    with _thread_pools().limit(limits=1, user_api="blas"):
        yield


@functools.cache
def _thread_pools() -> Any:
    return ThreadpoolController()
