"""Intervals and ties over problems: Student's t, on one number for each instance or environment.

With six instances, a bootstrap's 95% interval covers only 86%.
"""

from collections.abc import Sequence

import numpy as np

from olbench.results.order import gaps_in_merit
from olbench.results.scoring import CellScores
from olbench.results.statistic import TAIL_SHARE
from olbench.types import Array


def by_problem(cells: Sequence[CellScores], figures: Array) -> Array:
    """Average a figure of each cell over each environment's cells, on the last axis."""
    labels = np.array([cell.labels["environment"] for cell in cells])
    with np.errstate(invalid="ignore"):
        return np.stack([figures[..., labels == each].mean(-1) for each in np.unique(labels)], -1)


def interval_over_problems(cells: Sequence[CellScores], figures: Array) -> tuple[Array, Array]:
    """Return a 95% interval on the mean of the last axis; NaN for one problem or an infinity."""
    from scipy.special import stdtrit  # slow to import

    samples = by_problem(cells, figures)
    with np.errstate(invalid="ignore"):
        reach = stdtrit(samples.shape[-1] - 1, 1 - TAIL_SHARE) * _standard_error(samples)
        return figures.mean(axis=-1) - reach, figures.mean(axis=-1) + reach


def chance_ahead(first: Array, second: Array, same: float) -> float:
    """Return the confidence that the first leads, from each one's merits `(3, problems)`.

    The first term in which they differ decides. One problem gives NaN, unless they are level.
    """
    from scipy.special import stdtr

    for gaps in gaps_in_merit(first, second):
        if (abs(gaps) > same).any():
            if len(gaps) > 1 and np.isinf(gaps).any():
                return float(np.unique(gaps[np.isinf(gaps)] > 0).mean())  # ½ if each diverged
            with np.errstate(divide="ignore"):
                return float(stdtr(len(gaps) - 1, gaps.mean() / _standard_error(gaps)))
    return 0.5


def _standard_error(samples: Array) -> Array:
    if (count := samples.shape[-1]) < 2:
        return np.full(samples.shape[:-1], np.nan)
    return np.asarray(samples.std(axis=-1, ddof=1) / np.sqrt(count))
