"""The runs arranged for scoring, and the rules that every view shares."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
import polars as pl
from numpy.typing import NDArray

from olbench.interface.errors import InputError
from olbench.results.floors import choose_floors, offered_floors
from olbench.results.statistic import Statistic
from olbench.results.tables import CELL, Tables, cell_name
from olbench.suite.keys import MEASURE, QUANTILE, WHERE_MEASURED
from olbench.text.spelling import quote, suggest
from olbench.text.value_types import type_of_annotation
from olbench.text.values import read_option
from olbench.types import Array

Mask = NDArray[np.bool_]
GROUPING = type_of_annotation(Literal["noise", "environment", "family", "overall"])


@dataclass(frozen=True)
class CellScores:
    """One cell's figures, in one measure. Arrays have a row for every learner of the results."""

    labels: dict[str, Any]
    per_seed: Array
    """`(learners, seeds)`; NaN where a run failed, was skipped or is not there."""
    statistic: Statistic
    floor: float
    measured: bool
    """False if the cell has no such measure."""

    @property
    def key(self) -> tuple[Any, ...]:
        return tuple(self.labels[column] for column in CELL)

    @property
    def name(self) -> str:
        return cell_name(*self.key)

    @cached_property
    def complete(self) -> Mask:
        return np.asarray(~np.isnan(self.per_seed).any(axis=1))

    @cached_property
    def values(self) -> Array:
        """Each learner's statistic; NaN unless all its runs are there."""
        return np.where(self.complete, self.statistic.of(self.per_seed), np.nan)

    @cached_property
    def medians(self) -> Array:
        return np.where(self.complete, Statistic(0.5).of(self.per_seed), np.nan)

    def resampled(self) -> Array:
        """The statistic in each bootstrap resample, `(learners, resamples)`."""
        return np.where(self.complete[:, None], self.statistic.resampled(self.per_seed), np.nan)

    def log(self, figures: Array) -> Array:
        """Return the logarithm of figures raised to the floor."""
        return np.asarray(np.log(np.maximum(figures, self.floor)))


class Scoring:
    """A set of results, with one measure and one statistic; by default, the suite's own."""

    def __init__(
        self, tables: Tables, quantile: float | str | None = None, measure: str | None = None
    ) -> None:
        suite = tables.manifest["suite"]
        quantile = suite["quantile"] if quantile is None else quantile
        measure = suite.get("measure", "regret") if measure is None else measure
        self.tables = tables
        self.statistic = Statistic(read_option("quantile", quantile, QUANTILE))
        self.measure: str = read_option("measure", measure, MEASURE)
        learners = tables.runs.group_by("learner", maintain_order=True).agg(
            pl.col("oracle").any(), pl.col("tuned", "tuned_for").first().fill_null("")
        )
        self.learners: list[str] = learners["learner"].to_list()
        self.oracle: Mask = learners["oracle"].to_numpy()
        """The references, which are outside the ranking: tuned for each cell or environment."""
        self.tune_per: list[str] = [tuned.rpartition(" per ")[2] for tuned in learners["tuned"]]
        """For each learner: suite, environment, cell, or nothing if it was not tuned."""
        self.tuned_for: list[str] = sorted(set(learners["tuned_for"]) - {""})
        """The measures that tuning picked by."""
        self.all_cells = self._all_cells()
        self.cells = [cell for cell in self.all_cells if cell.measured]
        if not self.cells:
            old = tables.manifest.get("format_version") == 1
            fix = (
                "they are of format 1, so run the suite again" if old else "choose another measure"
            )
            raise InputError(
                f"no cell of these results has `{self.measure}`, which needs "
                f"{WHERE_MEASURED[self.measure]}; {fix}"
            )

    def index_of(self, label: str) -> int:
        """Return a learner's row, or raise `InputError` with the nearest label."""
        if label not in self.learners:
            hint = suggest(label, self.learners, "learners")
            raise InputError(f"these results have no learner {quote(label)}; {hint}")
        return self.learners.index(label)

    def groups(self, by: str) -> dict[str, list[CellScores]]:
        """Return the cells by noise, environment or family, or under `all` for overall."""
        by = read_option("by", by, GROUPING)
        groups: dict[str, list[CellScores]] = {}
        for cell in self.cells:
            groups.setdefault(cell.labels[by], []).append(cell)
        return groups

    def _all_cells(self) -> list[CellScores]:
        floors = choose_floors(offered_floors(self.tables), self.measure)
        rows = pl.col("learner").replace_strict(self.learners, range(len(self.learners)))
        ok, value = pl.col("status") == "ok", pl.col(self.measure).fill_nan(None)
        cells = (
            self.tables.runs.lazy()
            .with_columns(row=rows, ok=ok, value=value)
            .group_by(CELL, maintain_order=True)
            .agg(
                pl.col("family", "tail").first(),
                pl.col("row", "seed", "value"),
                measured=pl.col("value").is_finite().any() | ~pl.col("ok").any(),
            )
            .collect()
        )
        scores = []
        for at, labels in enumerate(cells.select("family", *CELL, "tail").to_dicts()):
            row, seed, values = (cells[name][at].to_numpy() for name in ("row", "seed", "value"))
            seeds, column = np.unique(seed, return_inverse=True)
            per_seed = np.full((len(self.learners), len(seeds)), np.nan)
            if measured := cells["measured"][at]:
                per_seed[row, column] = values
            # A cell has no floor of its own only if its environment failed, and every run with it.
            key = tuple(labels[name] for name in CELL)
            floor = floors[key].value if key in floors else 1.0
            labels |= {"overall": "all"}
            scores.append(CellScores(labels, per_seed, self.statistic, floor, measured))
        return scores


def average_ranks(values: Array) -> Array:
    """Rank from 1, lowest first. Equal values share the mean of their ranks."""
    ordered = np.sort(values)
    below, up_to = (np.searchsorted(ordered, values, side) for side in ("left", "right"))
    return np.asarray((below + up_to + 1) / 2)
