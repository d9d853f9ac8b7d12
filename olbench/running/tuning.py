"""Picks each tuned learner's parameters, from runs on seeds that are never scored."""

import json
import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import polars as pl

from olbench.registry.spelling import spell
from olbench.results.scoring import average_ranks, some_of
from olbench.results.statistic import Statistic
from olbench.results.tables import TUNING
from olbench.running.pairing import Pairing
from olbench.suite.model import Entry, Suite, grid_values, plain
from olbench.types import Array

Trials = dict[str, list[list[Pairing]]]
"""For each tuned learner's label: for each cell, a pairing for each point of the grid."""


@dataclass
class Picks:
    """What tuning chose, and why."""

    chosen: dict[str, list[dict[str, Any]]] = field(default_factory=dict)
    """For each tuned learner's label, its parameters in each cell."""
    table: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema=TUNING))
    notices: list[str] = field(default_factory=list)


def tuning_seeds(suite: Suite) -> range:
    """Negative numbers stay apart from the scored seeds, however many of those are added."""
    return range(-1, -1 - suite.tune_seeds, -1)


def pick(suite: Suite, trials: Trials, runs: pl.DataFrame) -> Picks:
    """Choose from the trials' runs, by the suite's statistic."""
    statistic, picks, rows = Statistic(suite.quantile), Picks(), []
    values, failures = {}, {}
    for (key,), group in runs.group_by("key"):
        regrets = group["regret"].to_numpy()
        values[key] = math.nan if np.isnan(regrets).any() else float(statistic.of(regrets))
        failures[key] = group.filter(pl.col("status") == "failed")["reason"]
    for learner in (learner for learner in suite.learners if learner.candidates):
        cells = trials[learner.label]
        grid = np.array([[values[trial.key] for trial in cell] for cell in cells])
        if learner.oracle:
            best = [_best(row[None], suite.floor) for row in grid]
        else:
            best = [_best(grid, suite.floor)] * len(cells)
        picks.chosen[learner.label] = [learner.candidates[at] for at in best]
        # A pick that is no better than the rest of its grid does not call for a wider one.
        differs = np.array([np.unique(row).size > 1 for row in grid])
        decided = differs if learner.oracle else np.full(len(grid), differs.any())
        edges = [
            _edges(learner, at) if sure else [] for at, sure in zip(best, decided, strict=True)
        ]
        for cell, chosen, at_edges in zip(cells, best, edges, strict=True):
            played = cell[0].stage.cell
            labels = (
                learner.label,
                played.environment_entry.label,
                played.noise_entry.label,
                played.horizon,
            )
            rows += [
                (
                    *labels,
                    json.dumps(plain(learner.candidates[at])),
                    values[trial.key],
                    len(failures[trial.key]),
                    at == chosen,
                    at == chosen and bool(at_edges),
                )
                for at, trial in enumerate(cell)
            ]
        reasons = [reason for cell in cells for trial in cell for reason in failures[trial.key]]
        picks.notices += _notices(learner, edges, reasons)
    picks.table = pl.DataFrame(rows, TUNING, orient="row").fill_nan(None)
    return picks


def _best(grid: Array, floor: float) -> int:
    """Return the best column of `(cells, candidates)`, ranked as a leaderboard would."""
    unplayed = np.isnan(grid).sum(axis=0)
    regrets = np.where(np.isnan(grid), np.inf, grid)
    scored = regrets[np.isfinite(regrets).any(axis=1)]
    scores = np.log(np.maximum(scored, floor)).sum(axis=0)
    ranks = np.sum([average_ranks(row) for row in regrets], axis=0)
    return int(np.lexsort((ranks, scores, unplayed))[0])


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
