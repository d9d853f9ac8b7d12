"""Rescales the gradients, and trims outliers as far as they have been symmetric.

Trimming symmetric outliers costs no bias and removes nearly all their variance. Trimming skewed
ones leaves a bias. The directions of past outliers tell the two apart:

    x = |g|/h, where h is the typical length:   h ← h·(1 + (min(x, 3) − 1)/√k)
    if x > 3:   n ← n + 1,   U ← U + g/|g|,   x ← 3 + (x − 3)·min(1, |U|⁴/n³)
    pass on x·g/|g|

k counts the gradients that are not zero, and h starts as the longer of the first two. The share kept
is 1 for outliers on one side, near 1/n for symmetric ones, and tends to 1 under any lasting skew.
"""

import math

import numpy as np

from olbench.kernels import add_scaled, dots, kernel, norms, set_scaled
from olbench.types import Array, Shape

OUTLIER = 3.0
# The unit of the plays follows 1/h for this many gradients, which outlasts a freak first one.
SETTLING = 16
# A gradient shorter than the first counts as zero, since 1/|g| must be finite, and so must x.
_SHORTEST, _LONGEST = 1e-305, 1e100


class Trimmer:
    """After `update`, holds each run's trimmed gradient in units of h, and its length.

    `rounds` is t: 1, plus the rounds since the last of any leading zeros. `unit` is epsilon/h, which
    turns the other layers' plays into the caller's units.
    """

    def __init__(self, shape: Shape, epsilon: float) -> None:
        runs = shape[0]
        self.gradient, self.length = np.zeros(shape[::-1]), np.zeros(runs)
        self.rounds, self.unit = np.ones(runs), np.zeros(runs)
        self._epsilon = float(epsilon)
        self._outlier_sum = np.zeros(shape[::-1])
        self._state = np.zeros((3, runs))

    def update(self, gradient: Array) -> None:
        _update(
            self.gradient,
            self.length,
            self.rounds,
            self.unit,
            self._outlier_sum,
            self._state,
            gradient,
            self._epsilon,
        )


@kernel
def _update(
    trimmed: Array,
    length: Array,
    rounds: Array,
    unit: Array,
    outlier_sum: Array,
    state: Array,
    gradient: Array,
    epsilon: float,
) -> None:
    typical, seen, outliers = state[0], state[1], state[2]
    factors = norms(gradient)
    is_outlier = np.empty(len(length))
    for run in range(len(length)):
        size, h = factors[run], typical[run]
        zero = size < _SHORTEST
        seen[run] += not zero
        rounds[run] += seen[run] > 0
        h = size if seen[run] <= 2 and size > h else h
        x = 0.0 if zero else min(size / h, _LONGEST)
        h = h if zero else h * (1 + (min(x, OUTLIER) - 1) / math.sqrt(seen[run]))
        unit[run] = epsilon / h if 0 < seen[run] <= SETTLING else unit[run]
        typical[run], length[run], factors[run] = h, x, 0.0 if zero else 1 / size
        is_outlier[run] = x > OUTLIER
        outliers[run] += is_outlier[run]
    set_scaled(trimmed, factors, gradient)
    add_scaled(outlier_sum, is_outlier, trimmed)
    squares = dots(outlier_sum, outlier_sum)
    for run in range(len(length)):
        x, n = length[run], outliers[run]
        kept = min(1.0, squares[run] * squares[run] / (n * n * n))
        length[run] = OUTLIER + (x - OUTLIER) * kept if x > OUTLIER else x
    set_scaled(trimmed, length, trimmed)
