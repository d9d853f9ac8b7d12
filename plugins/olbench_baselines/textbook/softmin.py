"""Weights in proportion to exp(−cost).

This is a kernel because NumPy's exp, which most processors run one value at a time, would be
nearly half of a round of Hedge. The one here runs on several at once, to within an ulp or two.
"""

import math

import numpy as np

from olbench.kernels import kernel, scale
from olbench.types import Array

# ln 2 in two parts, the first so short that its multiples are exact.
_LN2_HEAD, _LN2_TAIL = 0.6931471803691238, 1.9082149292705877e-10
_TAYLOR = tuple(1 / math.factorial(n) for n in range(13, -1, -1))
# Adding this rounds a number to a whole n, and leaves 2ⁿ's exponent, n + 1023, in the low bits.
_ROUNDER = 1.5 * 2.0**52 + 1023
_UNDERFLOW = -708.0


def softmin(costs: Array) -> Array:
    """Return the weights for `(runs, dim)` costs."""
    columns = np.array(costs.T, order="C")
    fill_softmin(columns, columns)
    return columns.T


@kernel
def fill_softmin(weights: Array, costs: Array) -> None:
    """Fill the `(dim, runs)` weights, and shift each run's costs so that the least is 0."""
    dim, runs = costs.shape
    least, totals = np.full(runs, math.inf), np.zeros(runs)
    for axis in range(dim):
        for run in range(runs):
            least[run] = costs[axis, run] if costs[axis, run] < least[run] else least[run]
    for axis in range(dim):
        for run in range(runs):
            costs[axis, run] -= least[run]
    for at in range(costs.size):
        weights.flat[at] = _exp(-costs.flat[at])
    for axis in range(dim):
        for run in range(runs):
            totals[run] += weights[axis, run]
    for run in range(runs):
        totals[run] = 1 / totals[run]
    scale(weights, totals)


@kernel
def _exp(x: float) -> float:
    """Return exp(x) for x ≤ 0, as 2ⁿ·exp(r) with |r| ≤ ½·ln 2."""
    rounded = np.float64(x * (1 / math.log(2)) + _ROUNDER)
    n = rounded - _ROUNDER
    r = x - n * _LN2_HEAD - n * _LN2_TAIL
    series = 0.0
    for coefficient in _TAYLOR:
        series = series * r + coefficient
    power = np.int64(rounded.view(np.int64) << 52).view(np.float64)
    return 0.0 if x < _UNDERFLOW else float(series * power)
