"""Quantiles of regret over time."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from olbench.report.figures.selection import key_of
from olbench.results.scoring import CellScores, Scoring
from olbench.results.statistic import Statistic
from olbench.results.tables import CELL, CURVES
from olbench.types import Array

_USUAL_EDGE = 0.95


@dataclass(frozen=True)
class Band:
    """One learner's regret at each recorded round, in one cell."""

    rounds: Array
    low: Array
    median: Array
    high: Array


Bands = dict[int, Band]
"""By the row of each learner that finished all its runs."""


def band_edges(statistic: Statistic) -> tuple[float, float]:
    """Return the quantile that ranks and its mirror image; for the mean or median, the usual."""
    quantile = statistic.quantile
    edge = _USUAL_EDGE if isinstance(quantile, str) or quantile == 0.5 else quantile
    low, high = sorted((edge, round(1 - edge, 12)))
    return low, high


def read_bands(scoring: Scoring, cells: list[CellScores]) -> list[Bands]:
    """Return the bands of each cell, from one pass over the curves."""
    lines = [
        (at, int(row)) for at, cell in enumerate(cells) for row in np.flatnonzero(cell.complete)
    ]
    labels = pl.LazyFrame(
        [(*key_of(cells[at]), scoring.learners[row]) for at, row in lines],
        {name: CURVES[name] for name in (*CELL, "learner")},
        orient="row",
    )
    # The filter reaches the source. The join puts one number in place of four labels on each row.
    wanted = (pl.col(part).is_in({cell.labels[part] for cell in cells}) for part in CELL)
    points = (
        scoring.tables.curves.filter(wanted)
        .join(labels.with_row_index("line"), on=[*CELL, "learner"])
        .select("line", "round", pl.col("regret").fill_nan(np.inf))
        .collect(engine="streaming")
    )
    low, high = band_edges(scoring.statistic)
    bands: list[Bands] = [{} for _ in cells]
    for (line,), group in points.group_by("line"):
        (at, row), ordered = lines[line], group.sort("round")
        seeds = cells[at].regrets.shape[1]
        regrets = ordered["regret"].to_numpy().reshape(-1, seeds)
        quantiles = (Statistic(quantile).of(regrets).copy() for quantile in (low, 0.5, high))
        bands[at][row] = Band(ordered["round"].to_numpy()[::seeds].copy(), *quantiles)
    return bands
