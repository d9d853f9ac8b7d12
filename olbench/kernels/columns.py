"""Vector algebra on `(dim, runs)` arrays, one column per run."""

import math

import numpy as np

from olbench.kernels.compiler import kernel
from olbench.types import Array, Shape

# Between these, a sum of squares has neither overflowed nor lost digits to underflow.
_SMALLEST_SAFE_NORM = 1e-140
_LARGEST_SAFE_NORM = 1e150
_CACHE_LINE = 64
# Powers of two, so that scaling by them is exact.
_HUGE, _TINY = 2.0**480, 2.0**-480
_GROW, _SHRINK = 2.0**600, 2.0**-600


def zeros(shape: Shape) -> Array:
    """Return zeros that start on a cache line, where wide loads and stores are a third faster."""
    return aligned(np.zeros(math.prod(shape) + _CACHE_LINE // 8), shape)


def aligned(spacious: Array, shape: Shape) -> Array:
    """Return a view that starts on a cache line, of a vector with eight values to spare."""
    start = -spacious.ctypes.data % _CACHE_LINE // spacious.itemsize
    return spacious[start : start + math.prod(shape)].reshape(shape)


@kernel
def dots(a: Array, b: Array) -> Array:
    """Return each run's inner product."""
    dim, runs = a.shape
    result = np.empty(runs)
    for run in range(runs):
        result[run] = a[0, run] * b[0, run]
    # Three coordinates a pass, in order, save two thirds of the stores and of the loops' set-up.
    for i in range(1, dim - 2, 3):
        j, k = i + 1, i + 2
        for run in range(runs):
            total = result[run] + a[i, run] * b[i, run]
            result[run] = total + a[j, run] * b[j, run] + a[k, run] * b[k, run]
    for axis in range(dim - (dim - 1) % 3, dim):
        for run in range(runs):
            result[run] += a[axis, run] * b[axis, run]
    return result


@kernel
def norms(a: Array) -> Array:
    """Return each run's Euclidean norm, also where its square would overflow or underflow."""
    result = dots(a, a)
    unsafe = 0
    for run in range(len(result)):
        result[run] = math.sqrt(result[run])
        unsafe += (result[run] < _SMALLEST_SAFE_NORM) | (result[run] > _LARGEST_SAFE_NORM)
    if unsafe:
        _rescue_norms(a, result)
    return result


@kernel
def _rescue_norms(a: Array, result: Array) -> None:
    dim, runs = a.shape
    largest = np.empty(runs)
    for run in range(runs):
        largest[run] = abs(a[0, run])
    for axis in range(1, dim):
        for run in range(runs):
            size = abs(a[axis, run])
            largest[run] = size if size > largest[run] else largest[run]
    for run in range(runs):
        unsafe = result[run] < _SMALLEST_SAFE_NORM or result[run] > _LARGEST_SAFE_NORM
        if unsafe and 0 < largest[run] < math.inf:
            total = 0.0
            for axis in range(dim):
                ratio = a[axis, run] / largest[run]
                total += ratio * ratio
            result[run] = largest[run] * math.sqrt(total)


@kernel
def hypot(a: float, b: float) -> float:
    """Return √(a² + b²) with no overflow or underflow. Unlike `math.hypot`, it vectorises."""
    size = abs(a) + abs(b)
    factor = _SHRINK if size > _HUGE else _GROW if size < _TINY else 1.0
    undo = _GROW if size > _HUGE else _SHRINK if size < _TINY else 1.0
    a, b = a * factor, b * factor
    return math.sqrt(a * a + b * b) * undo


@kernel
def add_scaled(target: Array, factors: Array, source: Array) -> None:
    """Add each run's factor times its column of `source` to `target`."""
    dim, runs = target.shape
    for axis in range(dim):
        for run in range(runs):
            target[axis, run] += factors[run] * source[axis, run]


@kernel
def scale(target: Array, factors: Array) -> None:
    """Multiply each run's column by its factor. `set_scaled` would not vectorise in place."""
    dim, runs = target.shape
    for axis in range(dim):
        for run in range(runs):
            target[axis, run] *= factors[run]


@kernel
def set_scaled(target: Array, factors: Array, source: Array) -> None:
    """Set `target` to each run's factor times its column of `source`, which may be `target`."""
    dim, runs = target.shape
    for axis in range(dim):
        for run in range(runs):
            target[axis, run] = factors[run] * source[axis, run]
