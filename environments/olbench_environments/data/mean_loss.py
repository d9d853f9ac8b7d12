"""A model's mean loss over a whole data set, for gaps and for held-out rows."""

import math
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from olbench.kernels import dots, kernel
from olbench.types import Array
from olbench_environments.data.examples import Examples
from olbench_environments.data.models import Listed, listed
from olbench_environments.data.order import Rows
from olbench_environments.losses import (
    ABSOLUTE,
    HINGE,
    HUBER,
    LOGISTIC,
    PINBALL,
    SOFTMAX,
    SQUARED,
    Terms,
    loss_and_slope,
)


class _Grouped(NamedTuple):
    """A data set with each distinct row of features once, and each of its distinct targets once."""

    rows: Listed
    starts: Rows
    """Where each row's targets begin."""
    targets: Array
    shares: Array


_groups: WeakKeyDictionary[Examples, _Grouped] = WeakKeyDictionary()


def mean_loss(examples: Examples, code: int, terms: Terms, w: Array) -> Array:
    """Return each run's mean loss, for `w` of shape `(runs, dim)`."""
    if examples not in _groups:
        _groups[examples] = _grouped(examples)
    rows, starts, targets, shares = _groups[examples]
    columns = np.require(terms.model(w).T, np.float64, ["C", "W"])
    means = _mean_loss(
        code, terms.setting, *rows, starts, targets, shares, examples.outputs, columns
    )
    return means + terms.l2 / 2 * dots(columns, columns) if terms.l2 else means


def _grouped(examples: Examples) -> _Grouped:
    """Merge repeats, which are common in tables of counts and flags."""
    features, size = examples.features, len(examples.targets)
    groups = np.arange(size)
    if isinstance(features, np.ndarray):
        as_bytes = np.ascontiguousarray(features).view(f"V{8 * features.shape[1]}").ravel()
        _, firsts, groups = np.unique(as_bytes, return_index=True, return_inverse=True)
        features = features[firsts]
    order = np.lexsort((examples.targets, groups))
    groups, targets = groups[order], examples.targets[order]
    new = np.flatnonzero(np.r_[True, (np.diff(groups) != 0) | (np.diff(targets) != 0)])
    starts = np.searchsorted(groups[new], np.arange(features.shape[0] + 1))
    return _Grouped(listed(features), starts, targets[new], np.diff(new, append=size) / size)


@kernel
def _mean_loss(
    code: int,
    setting: float,
    starts: Rows,
    columns: Rows,
    values: Array,
    target_starts: Rows,
    targets: Array,
    shares: Array,
    outputs: int,
    w: Array,
) -> Array:
    width, runs = len(w) // outputs, w.shape[1]
    total, scores = np.zeros(runs), np.empty((outputs, runs))
    common = np.empty(runs)  # the part of a row's loss that is the same for every class
    for row in range(len(starts) - 1):
        scores[:] = 0.0
        for output in range(outputs):
            for entry in range(starts[row], starts[row + 1]):
                value, axis = values[entry], np.uint64(output * width + columns[entry])
                for run in range(runs):
                    scores[output, run] += value * w[axis, run]
        if code == SOFTMAX:
            _log_sum_exp(scores, common)
        elif code == LOGISTIC:
            for run in range(runs):
                common[run] = _decay(abs(scores[0, run]))
            for run in range(runs):
                common[run] = _log1p(common[run])
        for index in range(target_starts[row], target_starts[row + 1]):
            target, share = targets[index], shares[index]
            # A constant code lets each loop use SIMD instructions.
            if code == ABSOLUTE:
                for run in range(runs):
                    total[run] += share * loss_and_slope(ABSOLUTE, scores[0, run], target)[0]
            elif code == HUBER:
                for run in range(runs):
                    total[run] += share * loss_and_slope(HUBER, scores[0, run], target, setting)[0]
            elif code == PINBALL:
                for run in range(runs):
                    total[run] += (
                        share * loss_and_slope(PINBALL, scores[0, run], target, setting)[0]
                    )
            elif code == SQUARED:
                for run in range(runs):
                    total[run] += share * loss_and_slope(SQUARED, scores[0, run], target)[0]
            elif code == HINGE:
                for run in range(runs):
                    total[run] += share * loss_and_slope(HINGE, scores[0, run], target)[0]
            elif code == SOFTMAX:
                for run in range(runs):
                    total[run] += share * (common[run] - scores[int(target), run])
            else:
                for run in range(runs):
                    total[run] += share * (common[run] + max(0.0, -target * scores[0, run]))
    return total


@kernel
def _log_sum_exp(scores: Array, result: Array) -> None:
    outputs, runs = scores.shape
    sums = np.zeros(runs)
    for run in range(runs):
        result[run] = scores[0, run]
    for output in range(1, outputs):
        for run in range(runs):
            result[run] = max(result[run], scores[output, run])
    for output in range(outputs):
        for run in range(runs):
            sums[run] += _decay(result[run] - scores[output, run])
    for run in range(runs):
        result[run] += math.log(sums[run])


# The two series below are within 1e-13. Unlike calls to `math`, they use SIMD instructions,
# without which a logistic gap would take over ten times as long as the rounds.


@kernel
def _decay(x: float) -> float:
    """Return exp(−x) for x ≥ 0, as exp(−x/256) to the power 256."""
    s = (64.0 if x > 64 else x) * (-1 / 256)
    tail = 1 / 24 + s * (1 / 120 + s * (1 / 720 + s * (1 / 5040)))
    root = 1 + s * (1 + s * (1 / 2 + s * (1 / 6 + s * tail)))
    return root**256


@kernel
def _log1p(x: float) -> float:
    """Return ln(1 + x) for x in [0, 1], as 2·atanh(x/(2 + x))."""
    ratio = x / (2.0 + x)
    s = ratio * ratio
    tail = 1 / 13 + s * (1 / 15 + s * (1 / 17 + s * (1 / 19 + s * (1 / 21 + s * (1 / 23)))))
    series = 1 + s * (1 / 3 + s * (1 / 5 + s * (1 / 7 + s * (1 / 9 + s * (1 / 11 + s * tail)))))
    return 2 * ratio * series
