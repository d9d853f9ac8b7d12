"""Kernels that several baselines share. Arrays of points are `(dim, runs)`.

A rule that treats every coordinate alike loops over the flattened arrays, so that it vectorises
however few the runs.
"""

import numpy as np

from olbench.kernels import kernel, norms, scale
from olbench.types import Array


@kernel
def ratio(part: float, whole: float) -> float:
    """Return part/whole for a part that is 0 whenever the whole is, and 0 in that case."""
    return part / (1.0 if whole == 0 else whole)


@kernel
def project(w: Array, radius: float) -> None:
    """Move each point to the nearest one in the ball about the origin."""
    factors, outside = norms(w), 0
    for run in range(len(factors)):
        outside += factors[run] > radius
    if outside:
        for run in range(len(factors)):
            factors[run] = shortening(factors[run], radius)
        scale(w, factors)


@kernel
def project_each(stack: Array, radius: float) -> None:
    """Project each `(dim, runs)` array of a stack."""
    for index in range(len(stack)):
        project(stack[index], radius)


@kernel
def shortening(size: float, most: float) -> float:
    """Return the factor that clips a vector of this length to `most`."""
    return most / size if size > most else 1.0


@kernel
def unit_clipped(gradient: Array, bound: float) -> Array:
    """Return gradient/bound, shortened to length 1 where it is longer."""
    dim, runs = gradient.shape
    divisors = norms(gradient)
    for run in range(runs):
        divisors[run] = divisors[run] if divisors[run] > bound else bound
    result = np.empty((dim, runs))
    for axis in range(dim):
        for run in range(runs):
            result[axis, run] = gradient[axis, run] / divisors[run]
    return result


@kernel
def accumulate(theta: Array, squares: Array, x: Array) -> None:
    """Subtract x from θ, and add |x|² to the sum of squares."""
    dim, runs = theta.shape
    for axis in range(dim):
        for run in range(runs):
            theta[axis, run] -= x[axis, run]
            squares[run] += x[axis, run] * x[axis, run]


@kernel
def descend(w: Array, steps: Array, gradient: Array, roots: Array) -> None:
    """Subtract each run's step times gradient/root, where step/root alone could overflow."""
    dim, runs = w.shape
    for axis in range(dim):
        for run in range(runs):
            w[axis, run] -= steps[run] * ratio(gradient[axis, run], roots[run])
