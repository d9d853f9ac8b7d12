"""Picks each tuned learner's parameters, from runs on seeds that are never scored."""

import json
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from olbench.interface.environment import has
from olbench.interface.errors import InputError
from olbench.results.tables import TUNING, schema_of
from olbench.running.tuning.racing import Contest, Evidence, Obtain, race, tuning_seeds
from olbench.suite.model import Cell, Entry, Suite, grid_values, plain
from olbench.suite.pairing import Pairer, Pairing
from olbench.text.spelling import some_of, spell


@dataclass
class Picks:
    """What tuning chose, and why."""

    chosen: dict[str, list[dict[str, Any]]] = field(default_factory=dict)
    """For each tuned learner's label, its parameters in each cell."""
    table: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema=TUNING))
    notices: list[str] = field(default_factory=list)


class Tuner:
    """A suite's trials: each point of each grid, in each cell that serves its pick."""

    def __init__(self, suite: Suite, pairer: Pairer) -> None:
        self._suite, self.seeds = suite, tuning_seeds(suite)
        self._learners = [learner for learner in suite.learners if learner.candidates]
        if self._learners and suite.measure == "test_loss":
            _refuse_tuning_on_scored_rows(pairer)
        self._trials = {
            learner.label: [
                [pairer.pair(stage, learner, candidate) for candidate in learner.candidates]
                for stage in (
                    pairer.stages_apart if self._is_apart(learner) else pairer.tuning_stages
                )
            ]
            for learner in self._learners
        }

    @property
    def trials(self) -> list[Pairing]:
        return [trial for cells in self._trials.values() for cell in cells for trial in cell]

    def tune(self, obtain: Obtain) -> Picks:
        """Get the runs that decide each pick, and choose by the suite's measure and statistic."""
        evidence, picks, rows = Evidence(self._suite, obtain), Picks(), []
        contests = {learner.label: self._contests(learner) for learner in self._learners}
        race([each for pools in contests.values() for each in dict.fromkeys(pools)], evidence)
        for learner in self._learners:
            pools, cells = contests[learner.label], self._trials[learner.label]
            winners = {each: each.winner(evidence) for each in dict.fromkeys(pools)}
            if unmeasured := [each for each in winners if not each.is_measured(evidence)]:
                picks.notices.append(self._unmeasured_notice(learner, unmeasured))
            serving = pools[:1] * len(self._suite.cells) if self._is_apart(learner) else pools
            picks.chosen[learner.label] = [learner.candidates[winners[each]] for each in serving]
            # A pick that is no better than the rest of its grid does not call for a wider one.
            edges_of = {
                each: _edges(learner, at) if each.is_decided(evidence) else []
                for each, at in winners.items()
            }
            for cell, contest in zip(cells, pools, strict=True):
                rows += _rows(cell, evidence, winners[contest], bool(edges_of[contest]))
            failures = [why for cell in cells for each in cell for why in evidence.failures(each)]
            picks.notices += _notices(learner, [edges_of[each] for each in pools], failures)
        picks.table = pl.DataFrame(rows, schema_of("tuning", self._suite.recorded)).fill_nan(None)
        return picks

    def _is_apart(self, learner: Entry) -> bool:
        """True if its pick is made on instances that are never scored."""
        return bool(self._suite.tuning_cells) and not learner.oracle

    def _contests(self, learner: Entry) -> list[Contest]:
        """Return, for each cell, the contest that makes its pick."""
        pools: dict[object, Contest] = {}
        cap = self._suite.cap[1] if self._suite.cap and not learner.oracle else None
        contests = []
        for trials in self._trials[learner.label]:
            pool = _pool(trials[0].stage.cell, learner.tune_per)
            contests.append(pools.setdefault(pool, Contest(cap)))
            contests[-1].cells.append(trials)
        return contests

    def _unmeasured_notice(self, learner: Entry, contests: list[Contest]) -> str:
        cells = (cell[0].stage.cell for contest in contests for cell in contest.cells)
        names = list(dict.fromkeys(cell.environment_entry.label for cell in cells))
        return (
            f"`{learner.label}` was tuned for regret where there is no `{self._suite.measure}` to "
            f"tune for: {some_of(names)}."
        )


def _refuse_tuning_on_scored_rows(pairer: Pairer) -> None:
    for scored, tuned in zip(pairer.stages, pairer.tuning_stages, strict=True):
        environment = scored.game.environment
        if has(environment, "held_out_loss") and tuned.game.environment is environment:
            raise InputError(
                f"tuning for `test_loss` would pick on the data that `"
                f"{scored.cell.environment_entry.label}` scores; give its class a method "
                "`validation` that returns a copy which holds out other data, or tune nothing"
            )


def _pool(cell: Cell, tune_per: str) -> object:
    if tune_per == "environment":
        return cell.environment_entry.label, cell.horizon
    return id(cell) if tune_per == "cell" else None


def _rows(
    trials: list[Pairing], evidence: Evidence, picked: int, at_edge: bool
) -> list[dict[str, Any]]:
    cell, learner = trials[0].stage.cell, trials[0].learner
    return [
        {
            "learner": learner.label,
            "environment": cell.environment_entry.label,
            "noise": cell.noise_entry.label,
            "horizon": cell.horizon,
            "params": json.dumps(plain(learner.candidates[at])),
            evidence.measure: evidence.statistic(trial),
            "failed": len(evidence.failures(trial)),
            "picked": at == picked,
            "at_edge": at == picked and at_edge,
            "seeds": evidence.seeds_played(trial),
        }
        for at, trial in enumerate(trials)
    ]


def _edges(learner: Entry, chosen: int) -> list[str]:
    """Return the numeric parameters whose pick is the least or greatest of their grid."""
    edges = []
    for key, value in learner.candidates[chosen].items():
        numbers = [
            each for each in grid_values(learner.candidates, key) if type(each) in (int, float)
        ]
        if len(numbers) > 1 and value in (min(numbers), max(numbers)):
            edges.append(f"{key}={spell(value)}")
    return edges


def _notices(learner: Entry, edges: list[list[str]], failures: list[str]) -> list[str]:
    notices = []
    if any(edges):
        picked = some_of(list(dict.fromkeys(edge for cell in edges for edge in cell)))
        where = f" in {sum(map(bool, edges))} of {len(edges)} cells" if learner.oracle else ""
        notices.append(
            f"`{learner.label}` was tuned to the edge of its grid{where} ({picked}); a wider grid "
            "may do better."
        )
    if failures:
        notices.append(f"{len(failures):,} tuning runs of `{learner.label}` failed: {failures[0]}")
    return notices
