"""The runs arranged for scoring, and the rules that every view shares."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
import polars as pl

from olbench.interface.errors import InputError
from olbench.results.floors import choose_floors, floor_for, offered_floors
from olbench.results.order import Mask, has_ratios, merits, order_terms
from olbench.results.statistic import Statistic
from olbench.results.tables import CELL, Tables, cell_name
from olbench.suite.keys import QUANTILE
from olbench.text.spelling import find_name, quote, suggest
from olbench.text.values import read_option
from olbench.types import Array

GROUPING = Literal["noise", "environment", "family", "overall"]
BEST, ORACLE = "best", "oracle"
_IDLE = "zero"
_ROUNDING = 1e-6  # by which seeds may differ that only turn a problem about


@dataclass(frozen=True)
class CellScores:
    """One cell's figures, in one measure. Arrays have a row for every learner of the results."""

    labels: dict[str, Any]
    per_seed: Array
    """`(learners, seeds)`; NaN where a run failed, was skipped or is not there."""
    statistic: Statistic
    floor: float
    """0 if the measure has none."""
    regrets: Array
    """Like `per_seed`."""
    measured: bool
    """False if the cell has no such measure."""
    cap: tuple[float, float] | None = None
    """The least and the most that a ratio counts for in a score."""

    @property
    def key(self) -> tuple[Any, ...]:
        return tuple(self.labels[column] for column in CELL)

    @property
    def where(self) -> dict[str, Any]:
        """Filters a table down to its rows."""
        return {column: self.labels[column] for column in CELL}

    @property
    def name(self) -> str:
        return cell_name(*self.key)

    def group(self, by: str) -> str:
        """Name its group. An entry's instances are one environment."""
        label: str = self.labels[by]
        return (
            label.rpartition("#")[0] if by == "environment" and self.labels["instance"] else label
        )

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

    @cached_property
    def floored(self) -> Mask:
        return (self.values < self.floor) & (self.floor > 0)

    @cached_property
    def has_ratios(self) -> bool:
        return has_ratios(self.values, self.floor)

    @cached_property
    def steady(self) -> Mask:
        """The learners whose runs do not differ from seed to seed, and so have no interval."""
        both = np.array([self.per_seed, self.regrets])  # a count may well be the same by chance
        return np.asarray(
            np.isclose(both, both[..., :1], _ROUNDING, 0).all((0, 2)) | ~self.complete
        )

    def resampled(self) -> Array:
        """The statistic in each bootstrap resample, `(learners, resamples)`."""
        return np.where(self.complete[:, None], self.statistic.resampled(self.per_seed), np.nan)

    def log(self, figures: Array) -> Array:
        """Return the logarithm of figures raised to the floor."""
        with np.errstate(divide="ignore"):
            return np.asarray(np.log(np.maximum(figures, self.floor)))

    def log_ratios(self, figures: Array, divisors: Mask) -> Array:
        """Return each floored figure over the least of the divisors', as a logarithm."""
        logs = self.log(figures)
        with np.errstate(invalid="ignore"):
            return np.asarray(logs - np.fmin.reduce(logs[divisors], axis=0, initial=np.inf))

    def held(self, figures: Array, divisors: Mask) -> Array:
        """Return figures as a score counts them: moved to where their ratios meet the cap.

        Where no divisor is finite there is no ratio, so all come out level.
        """
        if not (self.cap and self.has_ratios):
            return figures
        raised = np.maximum(figures, self.floor)
        least = np.fmin.reduce(raised[divisors], axis=0, initial=np.inf)
        with np.errstate(invalid="ignore", over="ignore"):
            bounded = np.clip(raised, self.cap[0] * least, self.cap[1] * least)
        held = np.where(bounded == raised, figures, bounded)
        return np.where(np.isfinite(least) | np.isnan(figures), held, np.inf)

    def merits(self, figures: Array, among: Mask) -> Array:
        """Return the terms that order some learners' figures. All are infinite if the figure is."""
        terms = merits(figures, self.floor, ratios=self.has_ratios, among=among)
        return np.where(np.isposinf(figures), np.inf, terms)


class Scoring:
    """A set of results, with one measure and one statistic; by default, the suite's own."""

    def __init__(
        self, tables: Tables, quantile: float | str | None = None, measure: str | None = None
    ) -> None:
        suite = tables.manifest["suite"]
        quantile = suite["quantile"] if quantile is None else quantile
        self.tables = tables
        self.statistic = Statistic(read_option("quantile", quantile, QUANTILE))
        self.measure = _column(tables, measure)
        """A column of the runs."""
        self.description = tables.measures[self.measure]
        learners = tables.runs.group_by("learner", maintain_order=True).agg(
            pl.col("oracle").any(), pl.col("tune_per", "tuned_for").first().fill_null("")
        )
        self.learners: list[str] = learners["learner"].to_list()
        self.yardsticks = self._listed("yardsticks", [tables.manifest])
        ranked = self._listed("learners", tables.manifests)
        unranked = self._listed("yardsticks", tables.manifests) & ~ranked
        self._tuned_finely: Mask = learners["oracle"].to_numpy()
        self.oracle: Mask = self._tuned_finely | unranked
        """The references, outside the ranking: yardsticks, or tuned by cell or environment."""
        self.cap: list[float] | None = suite.get("cap")
        self.idle = next(
            (
                self.learners.index(entry["label"])
                for entry in suite.get("yardsticks", ())
                if entry["name"] == _IDLE and entry["label"] in self.learners
            ),
            None,
        )
        """The row of the yardstick that never moves, against which harm is counted."""
        self.tune_per: list[str] = learners["tune_per"].to_list()
        """For each learner: suite, environment, cell, or nothing if it was not tuned."""
        self.tuned_for: list[str] = sorted(set(learners["tuned_for"]) - {""})
        """The columns of the measures that tuning picked by."""
        self.all_cells = self._all_cells()
        self.cells = [cell for cell in self.all_cells if cell.measured]
        if not self.cells:
            old = tables.manifest.get("format_version") == 1
            fix = (
                "they are of format 1, so run the suite again" if old else "choose another measure"
            )
            raise InputError(f"no cell of these results has {self.measure_and_needs}; {fix}")

    @property
    def measure_and_needs(self) -> str:
        needs = self.description.needs
        return f"`{self.description.label}`" + f", which needs {needs}" * bool(needs)

    @property
    def steady(self) -> bool:
        """True if no run differs from one seed to the next."""
        return all(cell.steady.all() for cell in self.cells)

    @cached_property
    def has_instances(self) -> bool:
        """If so, intervals and ties on scores are over instances, and not over seeds."""
        return any(cell.labels["instance"] for cell in self.cells)

    def lacks_intervals(self, cells: list[CellScores] | None = None) -> bool:
        """Tell whether a score over these cells, by default all, has nothing to vary over."""
        cells = cells or self.cells
        if self.has_instances:
            return len({cell.labels["environment"] for cell in cells}) < 2
        return all(cell.steady.all() for cell in cells)

    def divisors(self, relative_to: str = BEST) -> Mask:
        """Return the learners by whose best figure a score divides."""
        keyword = find_name(str(relative_to), (BEST, ORACLE))
        if keyword == BEST:
            return self.yardsticks if self.yardsticks.any() else ~self.oracle
        if keyword is None:
            if relative_to not in self.learners:
                hint = suggest(str(relative_to), [BEST, ORACLE, *self.learners], "choices")
                raise InputError(f"`relative_to` cannot be {quote(relative_to)}; {hint}")
            return np.array([label == relative_to for label in self.learners])
        oracles: Mask = self._tuned_finely & (np.array(self.tune_per) != "environment")
        if not oracles.any():
            raise InputError("these results hold no oracle; add a learner with `tune_per: cell`")
        return oracles

    def finishing(self, divisors: Mask, cells: list[CellScores]) -> Mask:
        """Keep those that finished all these cells. A yardstick serves wherever it finished."""
        return np.asarray(divisors & (np.all([c.complete for c in cells], 0) | self.yardsticks))

    def order_terms(self, cells: list[CellScores], among: Mask | None = None) -> Array:
        """Return what orders the learners over some cells, as their scores count them."""
        divisors = self.finishing(self.divisors(), cells)
        held = [cell.held(cell.values, divisors) for cell in cells]
        return order_terms(np.array(held), np.array([cell.floor for cell in cells]), among)

    def floors(self, column: str) -> dict[tuple[Any, ...], float]:
        """Return each cell's floor for one of the measures."""
        measure = self.tables.measures[column]
        chosen = choose_floors(offered_floors(self.tables), measure)
        # A cell has no floor of its own only if its environment failed, and every run with it.
        return {
            key: chosen[key].value if key in chosen else floor_for(measure, key[-1], 1.0, {})
            for key in self.tables.runs.select(CELL).unique().iter_rows()
        }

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
            groups.setdefault(cell.group(by), []).append(cell)
        return groups

    def _listed(self, key: str, manifests: list[dict[str, Any]]) -> Mask:
        labels = {entry["label"] for each in manifests for entry in each["suite"].get(key, ())}
        return np.array([label in labels for label in self.learners], bool)

    def _all_cells(self) -> list[CellScores]:
        low, high = self.cap or (0.0, np.inf)
        cap = (low, high) if self.cap or self.yardsticks.any() else None
        floors = self.floors(self.measure)
        rows = pl.col("learner").replace_strict(self.learners, range(len(self.learners)))
        ok, value = pl.col("status") == "ok", pl.col(self.measure).fill_nan(None)
        cells = (
            self.tables.runs.lazy()
            .with_columns(row=rows, ok=ok, value=value)
            .group_by(CELL, maintain_order=True)
            .agg(
                pl.col("family", "tail", "instance", "drawn").first(),
                pl.col("row", "seed", "value", "regret"),
                measured=pl.col("value").is_finite().any() | ~pl.col("ok").any(),
            )
            .collect()
        )
        scores = []
        described = cells.select("family", *CELL, "tail", "instance", "drawn")
        for at, labels in enumerate(described.to_dicts()):
            row, seed, *values = (
                cells[name][at].to_numpy() for name in ("row", "seed", "value", "regret")
            )
            seeds, column = np.unique(seed, return_inverse=True)
            per_seed, regrets = both = np.full((2, len(self.learners), len(seeds)), np.nan)
            if measured := cells["measured"][at]:
                both[:, row, column] = values
            floor = floors[tuple(labels[name] for name in CELL)]
            labels |= {"overall": "all"}
            scores.append(
                CellScores(labels, per_seed, self.statistic, floor, regrets, measured, cap)
            )
        return scores


def _column(tables: Tables, typed: str | None) -> str:
    if typed is None:
        return tables.own_measure
    if (column := find_name(str(typed), tables.measures)) is None:
        hint = suggest(str(typed), (each.label for each in tables.measures.values()), "measures")
        raise InputError(
            f"these results hold no measure {quote(typed)}; {hint}. To record another, list it "
            "under the suite's `measures`"
        )
    return column
