"""A measure over time, as a line in a band, from each seed's curve or else from stored bands."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import polars as pl

from olbench.results.scoring import CellScores, Scoring
from olbench.results.statistic import Statistic
from olbench.results.tables import CELL, CURVES
from olbench.text.values import read_option
from olbench.types import Array

_USUAL_EDGE = 0.95
_CENTRES = Literal["median", "mean"]
_BANDS = Literal["quantiles", "sd", "interval", "none"]


@dataclass(frozen=True)
class Band:
    """One learner's measure at each recorded round, in one cell."""

    rounds: Array
    low: Array
    centre: Array
    high: Array
    """Each is NaN if only quantiles were stored, and it is not among them."""


Bands = dict[int, Band]
"""By the row of each learner that finished all its runs."""


def band_edges(statistic: Statistic) -> tuple[float, float]:
    """Return the quantile that ranks and its mirror image; for the mean or median, the usual."""
    quantile = statistic.quantile
    edge = _USUAL_EDGE if isinstance(quantile, str) or quantile == 0.5 else quantile
    low, high = sorted((edge, round(1 - edge, 12)))
    return low, high


@dataclass(frozen=True)
class Spread:
    """What a line and its band say of the seeds."""

    centre: Statistic
    band: str
    edges: tuple[float, float]

    @classmethod
    def of(cls, ranking: Statistic, centre: str | None = None, band: str = "quantiles") -> "Spread":
        """By default the line is the median, or the mean if that ranks."""
        chosen = ranking.quantile if centre is None else read_option("centre", centre, _CENTRES)
        line = Statistic("mean" if chosen == "mean" else 0.5)
        return cls(line, read_option("band", band, _BANDS), band_edges(ranking))

    def __str__(self) -> str:
        line = "median" if self.centre.quantile == 0.5 else "mean"
        return {
            "quantiles": f"{line}; quantiles {self.edges[0]:g}–{self.edges[1]:g}",
            "sd": "median; " * (line == "median") + "mean ± sd",
            "interval": f"{line}; 95% interval",
            "none": line,
        }[self.band]

    def of_seeds(self, values: Array) -> list[Array]:
        """Return the low edge, the line and the high edge of `(rounds, seeds)`."""
        low = high = np.full(len(values), np.nan)
        if self.band == "quantiles":
            low, high = (Statistic(level).of(values).copy() for level in self.edges)
        elif self.band == "interval" and values.shape[1] >= self.centre.seeds_needed:
            low, high = self.centre.interval(values)
        elif self.band == "sd" and values.shape[1] > 1:
            with np.errstate(invalid="ignore", over="ignore"):
                low, high = values.mean(axis=1) + np.outer([-1, 1], values.std(axis=1, ddof=1))
        return [low, self.centre.of(values).copy(), high]

    def of_quantiles(self, values: Array, levels: list[float]) -> list[Array]:
        """Return the same, from `(rounds, levels)`."""
        stored: dict[object, Array] = dict(zip(levels, values.T, strict=True))
        low, high = self.edges if self.band == "quantiles" else (None, None)
        absent = np.full(len(values), np.nan)
        return [stored.get(level, absent) for level in (low, self.centre.quantile, high)]


def read_bands(
    scoring: Scoring, cells: list[CellScores], measure: str, spread: Spread
) -> list[Bands]:
    """Return the bands of each cell. They are empty where it has no curves of the measure."""
    bands: list[Bands] = [{} for _ in cells]
    lines = [
        (at, int(row)) for at, cell in enumerate(cells) for row in np.flatnonzero(cell.complete)
    ]
    labels = pl.LazyFrame(
        [(*cells[at].key, scoring.learners[row]) for at, row in lines],
        {name: CURVES[name] for name in (*CELL, "learner")},
        orient="row",
    )

    def points(table: pl.LazyFrame, across: str) -> pl.DataFrame:
        # The filter reaches the source. The join puts one number in place of four labels.
        wanted = (pl.col(part).is_in({cell.labels[part] for cell in cells}) for part in CELL)
        return (
            table.filter(*wanted, pl.col(measure).is_not_null())
            .join(labels.with_row_index("line"), on=[*CELL, "learner"])
            .select("line", "round", across, pl.col(measure).fill_nan(np.inf))
            .collect(engine="streaming")
        )

    for name, across in (("bands", "quantile"), ("curves", "seed")):
        for (line,), group in points(scoring.tables.table(name), across).group_by("line"):
            (at, row), ordered = lines[line], group.sort("round", across)
            rounds = np.unique(ordered["round"].to_numpy())
            values = ordered[measure].to_numpy().reshape(len(rounds), -1)
            if across == "seed":
                edges = spread.of_seeds(values)
            else:
                edges = spread.of_quantiles(values, ordered[across][: values.shape[1]].to_list())
            bands[at][row] = Band(rounds, *edges)
    return bands
