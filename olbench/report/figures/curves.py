"""Quantiles of regret over time."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from olbench.report.figures.selection import key_of
from olbench.results.scoring import CellScores, Scoring
from olbench.results.statistic import Statistic
from olbench.results.tables import CELL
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
    by_key = {key_of(cell): cell for cell in cells}
    wanted = pl.any_horizontal(
        pl.all_horizontal(pl.col(part) == label for part, label in zip(CELL, key, strict=True))
        for key in by_key
    )
    curves = scoring.tables.curves
    grouped = (
        (curves if len(by_key) == len(scoring.cells) else curves.filter(wanted))
        .group_by(*CELL, "learner", "round")
        .agg(pl.col("regret").fill_nan(np.inf))
        .collect(engine="streaming")
    )
    low, high = band_edges(scoring.statistic)
    bands: dict[tuple[Any, ...], Bands] = {key: {} for key in by_key}
    for (*labels, learner), points in grouped.sort("round").group_by(*CELL, "learner"):
        key, row = tuple(labels), scoring.index_of(learner)
        if by_key[key].complete[row]:
            regrets = points["regret"].list.to_array(by_key[key].regrets.shape[1]).to_numpy()
            quantiles = (Statistic(quantile).of(regrets) for quantile in (low, 0.5, high))
            bands[key][row] = Band(points["round"].to_numpy(), *quantiles)
    return [bands[key_of(cell)] for cell in cells]
