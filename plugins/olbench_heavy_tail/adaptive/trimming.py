"""Rescales the gradients, and trims outliers as far as they have been symmetric.

Trimming symmetric outliers costs no bias and removes nearly all their variance. Trimming skewed
ones leaves a bias. The directions of past outliers tell the two apart:

    h ← max(h, a third of the shorter of this gradient and the last)
    x = |g|/h,    h ← h·(1 + (min(x, 3) − 1)/√k)
    n ← (1 − γ)·n,    U ← (1 − γ)·U;    if x > 3:  n ← n + 1,  U ← U + g/|g|
    ω = min(1, 2·|U|⁴/n³)
    the trimmed length is x, or 3 + ω·(x − 3) if x > 3

h is the typical length, and starts from the longer of the first two gradients. k counts those that
are not zero. The skew ω is 1 for outliers on one side, of order 1/n for symmetric ones, and tends
to 1 when they lean one way by any fixed share.
"""

import math

import numpy as np

from olbench.kernels import kernel, norms
from olbench.types import Array, Shape
from olbench_heavy_tail.adaptive.schedules import forgetting

OUTLIER = 3.0
SKEW = 2.0
# The unit of the plays follows 1/h for this many gradients, which outlasts a freak first one.
SETTLING = 16
# Both 1/|g| and x² must be finite, so a shorter gradient counts as zero, and x stops here.
_SHORTEST, _LONGEST = 1e-305, 1e100

# The rows of `Trimmer.summary`.
ROUNDS = 0  # t: 1, plus the rounds since any leading zeros
INVERSE_NORM = 1  # 1/|g|, or 0
LENGTH = 2  # x
TRIMMED_LENGTH = 3
SKEWNESS = 4  # ω
UNIT = 5  # epsilon/h, which turns the layers' plays into the caller's units


class Trimmer:
    """After `update`, `summary` describes each run's gradient to the other layers."""

    def __init__(self, shape: Shape, epsilon: float) -> None:
        self.summary = np.zeros((6, shape[0]))
        self.summary[ROUNDS] = 1
        self._epsilon = float(epsilon)
        self._outlier_sum = np.zeros(shape[::-1])
        self._state = np.zeros((4, shape[0]))

    def update(self, gradient: Array) -> None:
        _update(self.summary, self._state, self._outlier_sum, gradient, self._epsilon)


@kernel
def _update(
    summary: Array, state: Array, outlier_sum: Array, gradient: Array, epsilon: float
) -> None:
    dim, runs = gradient.shape
    typical, previous, seen, outliers = state[0], state[1], state[2], state[3]
    sizes = norms(gradient)
    kept, added, squares = np.empty(runs), np.empty(runs), np.empty(runs)
    for run in range(runs):
        size, h = sizes[run], typical[run]
        zero = size < _SHORTEST
        seen[run] += not zero
        h = max(h, size if seen[run] <= 2 else min(size, previous[run]) * (1 / OUTLIER))
        x = min(size / h, _LONGEST)
        typical[run] = (
            typical[run] if zero else h + h * (min(x, OUTLIER) - 1) / math.sqrt(seen[run])
        )
        previous[run] = previous[run] if zero else size
        summary[LENGTH, run] = 0.0 if zero else x
        summary[INVERSE_NORM, run] = 0.0 if zero else 1 / size
    for run in range(runs):
        summary[ROUNDS, run] += seen[run] > 0
        settling = 0 < seen[run] <= SETTLING
        summary[UNIT, run] = epsilon / typical[run] if settling else summary[UNIT, run]
    for run in range(runs):
        outlier = 1.0 if summary[LENGTH, run] > OUTLIER else 0.0
        kept[run] = 1 - forgetting(summary[ROUNDS, run])
        outliers[run] = kept[run] * outliers[run] + outlier
        added[run], squares[run] = outlier * summary[INVERSE_NORM, run], 0.0
    for axis in range(dim):
        for run in range(runs):
            total = kept[run] * outlier_sum[axis, run] + added[run] * gradient[axis, run]
            outlier_sum[axis, run] = total
            squares[run] += total * total
    for run in range(runs):
        x, n = summary[LENGTH, run], outliers[run]
        skewness = min(1.0, SKEW * squares[run] * squares[run] / (n * n * n if n > 0 else 1.0))
        summary[SKEWNESS, run] = skewness
        summary[TRIMMED_LENGTH, run] = OUTLIER + skewness * (x - OUTLIER) if x > OUTLIER else x
