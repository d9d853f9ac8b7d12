"""Finds the best point of a grid, and with `tune_race` stops early on points that cannot be it.

The 0.95 quantile of 80 runs is their fifth largest, so the fifth largest of the first few is a
lower bound on it. A point whose bounds are already worse than another's finished figures would
lose whatever its other seeds gave. So a race makes the very picks that playing every seed would.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import polars as pl

from olbench.results.floors import floor_for
from olbench.results.order import order_keys
from olbench.results.statistic import Statistic
from olbench.suite.model import Suite
from olbench.suite.pairing import Pairing
from olbench.types import Array

Obtain = Callable[[list[Pairing], range], pl.DataFrame]
"""Returns some pairings' runs on some seeds, from the store or by playing them."""

# The seeds of each heat but the last, in units of the number of runs that decide the quantile.
_HEATS = (1.6, 4.8)
_SMALLEST_HEAT = 8
_SURVIVING_SHARE = 0.2  # of the later heats' work, on the bundled suites


def tuning_seeds(suite: Suite) -> range:
    """Negative numbers stay apart from the scored seeds, however many of those are added."""
    return range(-1, -1 - suite.tune_seeds, -1)


class Evidence:
    """The tuning runs so far."""

    def __init__(self, suite: Suite, obtain: Obtain) -> None:
        self._obtain, self._seeds, self.measure = obtain, tuning_seeds(suite), suite.measure
        self._statistic = Statistic(suite.quantile)
        self._recorded = {each.column: each for each in suite.recorded}
        self._stated = {} if suite.floor is None else {suite.measure: suite.floor}
        self._runs: dict[str, dict[str, Any]] = {}
        self.heats = heats(suite)

    def gather(self, trials: Iterable[Pairing], seeds: int) -> None:
        """Bring these trials up to that many seeds."""
        wanted = [trial for trial in trials if self.seeds_played(trial) < seeds]
        if not wanted:
            return
        runs = self._obtain(wanted, self._seeds[:seeds]).sort("seed", descending=True)
        figures = dict.fromkeys((self.measure, "regret", "floor"))
        failures = pl.col("reason").filter(pl.col("status") == "failed")
        for row in runs.group_by("key").agg(*figures, failures).iter_rows(named=True):
            self._runs[row["key"]] = row | {name: np.array(row[name], float) for name in figures}

    def seeds_played(self, trial: Pairing) -> int:
        return len(self._runs[trial.key]["regret"]) if trial.key in self._runs else 0

    def failures(self, trial: Pairing) -> list[str]:
        return list(self._runs[trial.key]["reason"])

    def statistic(self, trial: Pairing) -> float:
        """Return a trial's figure for the suite's measure; NaN unless it played every seed."""
        finished = self.seeds_played(trial) == len(self._seeds)
        return self.bound(trial, self.measure) if finished else math.nan

    def bound(self, trial: Pairing, measure: str) -> float:
        """Return the least that a trial's figure can come to; NaN if a run has none."""
        values = self._runs[trial.key][measure]
        if np.isnan(values).any():
            return math.nan
        unplayed = np.full(len(self._seeds) - len(values), -np.inf)
        return float(self._statistic.of(np.concatenate([values, unplayed])))

    def has(self, trials: list[Pairing], measure: str) -> bool:
        return any(not np.isnan(self._runs[trial.key][measure]).all() for trial in trials)

    def floor(self, trials: list[Pairing], measure: str) -> float:
        """Return the floor of some trials' cell. As in scoring, the first seed gives its own."""
        own = np.fmax.reduce([self._runs[trial.key]["floor"][0] for trial in trials])
        horizon = trials[0].stage.cell.horizon
        own = float(np.nan_to_num(own, nan=1.0))
        return floor_for(self._recorded[measure], horizon, own, self._stated)


def heats(suite: Suite) -> list[int]:
    """Return how many seeds a point has played after each heat.

    A mean has no bound to race on. With no floor, one point's figure can change the others' keys.
    """
    seeds = suite.tune_seeds
    floor = suite.floor or any(m.floor for m in suite.recorded if m.column == suite.measure)
    if not (suite.tune_race and floor) or isinstance(suite.quantile, str):
        return [seeds]
    deciding = seeds - int(Statistic(suite.quantile).of(np.arange(float(seeds))))
    early = {max(round(size * deciding), _SMALLEST_HEAT) for size in _HEATS}
    return [*sorted(size for size in early if 2 * size <= seeds), seeds]


def expected_cost(suite: Suite, seeds: Sequence[int]) -> float:
    """Return what runs on these seeds will cost with the heats that follow them, as a multiple."""
    first = heats(suite)[0]
    if not -first <= seeds[0] < 0:
        return 1.0
    return 1 + _SURVIVING_SHARE * (suite.tune_seeds - first) / first


@dataclass(eq=False)
class Contest:
    """The cells that share one pick. Each has a trial for each point of the grid."""

    cap: float | None = None
    """The most that a point's ratio to the best point in a cell counts for."""
    cells: list[list[Pairing]] = field(default_factory=list)

    @property
    def points(self) -> range:
        return range(len(self.cells[0]))

    def trials(self, points: Iterable[int]) -> list[Pairing]:
        return [cell[point] for point in points for cell in self.cells]

    def is_measured(self, evidence: Evidence) -> bool:
        """False if it was played, but none of its cells has the suite's measure."""
        trials = self.trials(self.points)
        return evidence.has(trials, evidence.measure) or not evidence.has(trials, "regret")

    def is_decided(self, evidence: Evidence) -> bool:
        """True if its points cannot all come to the same, whatever unplayed seeds would give."""
        bounds, winner = self._bounds(evidence)[0], self.winner(evidence)
        finished = bounds[:, self.finished(evidence)]
        beaten = (bounds > bounds[:, [winner]]).any()
        return bool(beaten) or any(np.unique(row).size > 1 for row in finished)

    def finished(self, evidence: Evidence) -> list[int]:
        """Return the points that have played every seed."""
        seeds = evidence.heats[-1]
        return [
            at
            for at in self.points
            if all(evidence.seeds_played(each) == seeds for each in self.trials([at]))
        ]

    def winner(self, evidence: Evidence) -> int:
        keys = self.keys(evidence)
        return keys.index(min(keys))

    def keys(self, evidence: Evidence) -> list[tuple[float, ...]]:
        """Order the points as a leaderboard would. More seeds can only raise a point's key."""
        bounds, floors = self._bounds(evidence)
        unplayed = np.isnan(bounds)
        bounds = np.where(unplayed, np.inf, bounds)
        if self.cap:
            best = np.maximum(bounds.min(axis=1), floors)
            with np.errstate(over="ignore"):
                bounds = np.minimum(bounds, self.cap * best[:, None])
        keys = order_keys(bounds, floors)
        return [(unplayed[:, at].sum(), *key, at) for at, key in enumerate(keys)]

    def _bounds(self, evidence: Evidence) -> tuple[Array, Array]:
        """Return `(cells, points)` and the floors, for the cells that have the measure."""
        measure = evidence.measure if self.is_measured(evidence) else "regret"
        cells = [cell for cell in self.cells if evidence.has(cell, measure)] or self.cells
        bounds = [[evidence.bound(trial, measure) for trial in cell] for cell in cells]
        return np.array(bounds), np.array([evidence.floor(cell, measure) for cell in cells])


def race(contests: list[Contest], evidence: Evidence) -> None:
    """Gather runs until each contest's lowest key is that of a point that played every seed."""
    first, *later = evidence.heats
    evidence.gather((trial for each in contests for cell in each.cells for trial in cell), first)
    for seeds in later:
        # The favourites finish first, since only finished figures can rule other points out.
        favourites = {each: each.winner(evidence) for each in contests}
        evidence.gather(
            (t for each, at in favourites.items() for t in each.trials([at])), later[-1]
        )
        hopefuls = (t for each in contests for t in each.trials(_hopefuls(each, evidence)))
        evidence.gather(hopefuls, seeds)
    # Only finished figures can show that all points are level, so that no pick is at an edge.
    level = [each for each in contests if later and not each.is_decided(evidence)]
    evidence.gather((t for each in level for t in each.trials(each.points)), evidence.heats[-1])


def _hopefuls(contest: Contest, evidence: Evidence) -> list[int]:
    if contest.cap:  # any point may be a cell's best, and so decide where the others are capped
        return list(contest.points)
    keys = contest.keys(evidence)
    to_beat = min(keys[at] for at in contest.finished(evidence))
    return [at for at, key in enumerate(keys) if key < to_beat]
