"""The runs arranged for scoring, and the rules that every view shares."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from olbench.interface.errors import InputError
from olbench.registry.spelling import quote, suggest
from olbench.registry.value_types import ValueType
from olbench.registry.values import convert
from olbench.results.statistic import Statistic
from olbench.results.tables import CELL, Tables, cell_name
from olbench.suite.keys import QUANTILE
from olbench.types import Array

Mask = NDArray[np.bool_]
_NAMES_IN_A_NOTICE = 3


@dataclass(frozen=True)
class CellScores:
    """One cell's regrets. Arrays have a row for every learner of the results."""

    labels: dict[str, Any]
    regrets: Array
    """`(learners, seeds)`; NaN where a run failed, was skipped or is not there."""
    statistic: Statistic

    @property
    def name(self) -> str:
        return cell_name(*(self.labels[column] for column in CELL))

    @cached_property
    def complete(self) -> Mask:
        return np.asarray(~np.isnan(self.regrets).any(axis=1))

    @cached_property
    def values(self) -> Array:
        """Each learner's statistic; NaN unless all its runs are there."""
        return np.where(self.complete, self.statistic.of(self.regrets), np.nan)

    @cached_property
    def medians(self) -> Array:
        return np.where(self.complete, Statistic(0.5).of(self.regrets), np.nan)

    def resampled(self) -> Array:
        """The statistic in each bootstrap resample, `(learners, resamples)`."""
        return np.where(self.complete[:, None], self.statistic.resampled(self.regrets), np.nan)


class Scoring:
    """A set of results, with one statistic and floor."""

    def __init__(self, tables: Tables, quantile: float | str | None = None) -> None:
        suite = tables.manifest["suite"]
        chosen = suite["quantile"] if quantile is None else quantile
        self.tables = tables
        self.statistic = Statistic(read_option("quantile", chosen, QUANTILE))
        self.floor = float(suite["floor"])
        learners = tables.runs.group_by("learner", maintain_order=True).agg(pl.col("oracle").any())
        self.learners: list[str] = learners["learner"].to_list()
        self.oracle: Mask = learners["oracle"].to_numpy()
        self.cells = [
            self._cell(runs) for _, runs in tables.runs.group_by(CELL, maintain_order=True)
        ]

    def index_of(self, label: str) -> int:
        """Return a learner's row, or raise `InputError` with the nearest label."""
        if label not in self.learners:
            hint = suggest(label, self.learners, "learners")
            raise InputError(f"these results have no learner {quote(label)}; {hint}")
        return self.learners.index(label)

    def log(self, regrets: Array) -> Array:
        """Return the logarithm of regrets raised to the floor."""
        return np.asarray(np.log(np.maximum(regrets, self.floor)))

    def notices(self) -> list[str]:
        """Return what a reader of these scores must know."""
        notices = []
        seeds, needed = (
            min(cell.regrets.shape[1] for cell in self.cells),
            self.statistic.seeds_needed,
        )
        if seeds < needed:
            enough = (
                f"{needed} would close them" if np.isfinite(needed) else "no number closes them"
            )
            notices.append(
                f"With {seeds} seeds, exact intervals on the {self.statistic} are open ({enough}), "
                "and the intervals on scores are too narrow."
            )
        findings: dict[str, list[str]] = {}
        for cell in self.cells:
            values = cell.values[cell.complete & ~self.oracle]
            if len(values) and np.isinf(values).all():
                finding = "Every learner diverged, so the score leaves out"
            elif (values < self.floor).sum() > len(values) / 2:
                finding = (
                    f"Most regrets are under the floor of {self.floor:g}, so they score alike "
                    "(if the units are small, lower `floor`), in"
                )
            else:
                continue
            findings.setdefault(finding, []).append(cell.name)
        notices += [f"{finding} {some_of(names)}." for finding, names in findings.items()]
        runs = self.tables.runs
        if (
            no_mean := runs.filter(pl.col("tail") <= 1)["noise"]
            .unique(maintain_order=True)
            .to_list()
        ):
            notices.append(f"Outside the theory, since the noise has no mean: {some_of(no_mean)}.")
        return notices

    def _cell(self, runs: pl.DataFrame) -> CellScores:
        rows = runs["learner"].replace_strict(self.learners, range(len(self.learners))).to_numpy()
        seeds, columns = np.unique(runs["seed"].to_numpy(), return_inverse=True)
        regrets = np.full((len(self.learners), len(seeds)), np.nan)
        regrets[rows, columns] = runs["regret"].to_numpy()
        labels = runs.select("family", *CELL, "tail").row(0, named=True)
        return CellScores(labels | {"overall": "all"}, regrets, self.statistic)


def read_option(name: str, value: Any, expected: ValueType) -> Any:
    """Read an argument by its type, or raise `InputError`."""
    try:
        return convert(value, expected)
    except ValueError as error:
        raise InputError(f"`{name}` {error}") from None


def some_of(names: list[str]) -> str:
    """List the first few names, and count the rest."""
    rest = len(names) - _NAMES_IN_A_NOTICE
    return "; ".join(names[:_NAMES_IN_A_NOTICE]) + (f"; and {rest} more" if rest > 0 else "")


def average_ranks(values: Array) -> Array:
    """Rank from 1, lowest first. Equal values share the mean of their ranks."""
    ordered = np.sort(values)
    below, up_to = (np.searchsorted(ordered, values, side) for side in ("left", "right"))
    return np.asarray((below + up_to + 1) / 2)
