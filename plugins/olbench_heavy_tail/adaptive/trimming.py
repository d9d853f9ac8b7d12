"""Puts gradients in units of their typical length, and trims outliers that have been symmetric.

Trimming symmetric outliers costs no bias and removes nearly all their variance. Trimming skewed
ones leaves a bias, so the skew ω of `skew.py` gives them their length back. With t counting the
gradients that are not zero, h the typical length, and S = 1 and V = 0 at first:

    h ← max(h, the shorter of this gradient and the last, over 2)
    x = |g|/h,    τ = √(S·(0.3² + 1/t))
    ĝ = g/h, shortened to 2 + ω·(x − 2) if x > 2, and to τ at most
    S ← S + |ĝ|²,    V_i ← V_i + ĝ_i²,    q_i = 1/√(dim·V_i)
    h ← h·(1 + (min(x, 2) − 1)/√t)

τ grows as t^(1/p) does, like the paper's threshold, without knowing p. h starts as the first |g|.
"""

import math
from typing import NamedTuple

import numpy as np

from olbench.kernels import kernel, norms
from olbench.types import Array

OUTLIER = 2.0
CLIP = 0.3

TINY = 1e-100
"""Added to a sum of squares that may be 0."""
HUGE = 1e50
"""No length counts as more than this many typical ones, so that its square is finite."""
_SHORTEST = 1e-305  # a shorter gradient has no finite reciprocal, and counts as zero


class Trimmed(NamedTuple):
    """This round's gradient, as the other parts see it."""

    gradient: Array  # ĝ
    scales: Array  # q
    unit: Array  # the h that ĝ is measured in; 0 if the gradient was zero
    rounds: Array  # t
    threshold: Array  # τ


class TrimmingState(NamedTuple):
    trimmed: Array  # ĝ
    scales: Array  # q
    squares: Array  # V
    rounds: Array  # t
    total: Array  # S
    typical: Array  # h
    last_size: Array  # the last |g|


@kernel
def _track_length(
    typical: float, last_size: float, size: float, t: float
) -> tuple[float, float, float]:
    """Return this round's h, the next one's, and the size to remember."""
    if size == 0:
        return 0.0, typical, last_size
    unit = size if t == 1 else max(typical, min(size, last_size) / OUTLIER)
    return unit, unit * (1 + (min(size / unit, OUTLIER) - 1) / math.sqrt(t)), size


@kernel
def _trimmed_length(length: float, skew: float, threshold: float) -> float:
    return min(length, OUTLIER + skew * (length - OUTLIER), threshold)


@kernel
def trim(state: TrimmingState, gradient: Array, skew: Array, enabled: bool) -> Trimmed:
    """Take in the gradient. With `enabled` false, it is only rescaled."""
    trimmed, scales, squares, rounds, total, typical, last_size = state
    dim, runs = gradient.shape
    sizes = norms(gradient)
    unit, threshold, factors = np.empty(runs), np.empty(runs), np.empty(runs)
    for run in range(runs):
        sizes[run] = 0.0 if sizes[run] < _SHORTEST else sizes[run]
        rounds[run] += 0.0 if sizes[run] == 0 else 1.0
        threshold[run] = math.sqrt(total[run] * (CLIP**2 + 1 / max(rounds[run], 1.0)))
    for run in range(runs):
        unit[run], typical[run], last_size[run] = _track_length(
            typical[run], last_size[run], sizes[run], rounds[run]
        )
    for run in range(runs):
        length = min(sizes[run] / unit[run], HUGE) if sizes[run] > 0 else 0.0
        length = _trimmed_length(length, skew[run], threshold[run]) if enabled else length
        total[run] += length * length
        factors[run] = length / sizes[run] if sizes[run] > 0 else 0.0
    for axis in range(dim):
        for run in range(runs):
            trimmed[axis, run] = factors[run] * gradient[axis, run]
            squares[axis, run] += trimmed[axis, run] * trimmed[axis, run]
            scales[axis, run] = 1 / math.sqrt(dim * squares[axis, run] + TINY)
    return Trimmed(trimmed, scales, unit, rounds, threshold)
