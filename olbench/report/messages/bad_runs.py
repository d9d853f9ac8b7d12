"""Runs that failed, diverged, ran away or were skipped, and the commands that replay them."""

import shlex
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

from olbench.report.wording import number
from olbench.results.scoring import CellScores, Scoring
from olbench.results.tables import CELL
from olbench.text.counting import counted, listed

RAN_AWAY = "ran away"
# How many times worse than the best learner, than not moving, and than a floor in every round.
_RUNAWAY_FACTOR = 1000


@dataclass(frozen=True)
class BadRuns:
    """What went wrong for one learner in one cell, and a seed that shows it."""

    learner: str
    cell: CellScores
    status: str
    runs: int
    seed: int
    reason: str

    def replay_command(self, scoring: Scoring, folders: Sequence[Path | str]) -> str:
        """Name only the parts of the cell of which there is a choice."""
        options = {"learner": self.learner}
        for part in CELL:
            if len({cell.labels[part] for cell in scoring.all_cells}) > 1:
                options[part] = str(self.cell.labels[part])
        words = ["olbench", "replay", *map(str, folders)]
        for name, value in (options | {"seed": str(self.seed)}).items():
            words += [f"--{name}={value}"] if value.startswith("-") else [f"--{name}", value]
        return shlex.join(words)


def breakdowns(scoring: Scoring) -> list[BadRuns]:
    """Return the failed runs and then the diverged ones, by cell and learner."""
    cells = {cell.key: cell for cell in scoring.all_cells}
    broken = (
        scoring.tables.runs.filter(pl.col("status").is_in(["failed", "diverged"]))
        .sort(pl.col("status") != "failed", maintain_order=True)
        .group_by("learner", "status", *CELL, maintain_order=True)
        .agg(pl.len(), pl.col("seed").min(), pl.col("reason").sort_by("seed").first())
    )
    return [
        BadRuns(learner, cells[tuple(key)], status, runs, seed, reason or "")
        for learner, status, *key, runs, seed, reason in broken.iter_rows()
    ]


def runaways(scoring: Scoring) -> list[BadRuns]:
    """Return the regrets that are finite but absurd, the most absurd first, whatever ranks."""
    scored = {cell.key for cell in scoring.cells}
    if scoring.measure != "regret":
        scoring = Scoring(scoring.tables, scoring.statistic.quantile, "regret")
    # Of all runs, the one with the least regret loses the fewest digits in this difference.
    idle = (pl.col("regret") - pl.col("origin_regret")).sort_by(
        pl.col("regret").abs(), nulls_last=True
    )
    idle_regrets = scoring.tables.runs.group_by(CELL).agg(idle.first().abs().fill_nan(None))
    not_moving = {tuple(key): regret or 0 for *key, regret in idle_regrets.iter_rows()}
    limits, sizes = {}, {}
    for cell in scoring.cells:
        finite = np.sort(cell.values[np.isfinite(cell.values)])
        if finite.size and cell.key in scored:
            usual = max(finite[0], not_moving[cell.key], cell.floor * cell.labels["horizon"])
            limits[cell.key] = _RUNAWAY_FACTOR * float(usual)
            for row in np.flatnonzero(np.isfinite(cell.values) & (cell.values > limits[cell.key])):
                best = float(max(finite[0], cell.floor))
                sizes[scoring.learners[row], *cell.key] = float(cell.values[row]) / best, cell, row
    worst_runs = (
        scoring.tables.runs.filter(pl.col("learner").is_in({key[0] for key in sizes}), status="ok")
        .group_by("learner", *CELL)
        .agg(pl.col("seed", "max_norm").sort_by(scoring.measure, -pl.col("seed")).last())
        .rows_by_key(["learner", *CELL], unique=True)
    )
    found = []
    for key, (_, cell, row) in sorted(sizes.items(), key=lambda item: -item[1][0]):
        seed, norm = worst_runs[key]
        reason = (
            f"its regret is {number(cell.values[row])} where the best is "
            f"{number(np.nanmin(cell.values))}, and its plays reached a length of {number(norm)}"
        )
        beyond = np.isfinite(cell.per_seed[row]) & (cell.per_seed[row] > limits[cell.key])
        found.append(BadRuns(key[0], cell, RAN_AWAY, int(beyond.sum()), seed, reason))
    return found


def by_learner(cells: list[BadRuns]) -> list[list[BadRuns]]:
    """Gather the cells in which one thing went wrong for one learner, in their order."""
    gathered: dict[tuple[str, str], list[BadRuns]] = {}
    for each in cells:
        gathered.setdefault((each.learner, each.status), []).append(each)
    return list(gathered.values())


def account_of(cells: list[BadRuns], scoring: Scoring, folders: Sequence[Path]) -> str:
    """Tell of one list of `by_learner` by its first cell, and with `folders` how to replay it."""
    first = cells[0]
    replay = f"\n  {first.replay_command(scoring, folders)}" * bool(folders)
    if first.status == RAN_AWAY:
        others = f" and {counted(len(cells) - 1, 'other cell')}" * (len(cells) > 1)
        return f"`{first.learner}` ran away in {first.cell.name}{others}: {first.reason}.{replay}"
    runs = counted(sum(each.runs for each in cells), "run")
    reasons = len({each.reason for each in cells}) if first.status == "failed" else 1
    why = first.reason + f" (and {counted(reasons - 1, 'other reason')})" * (reasons > 1)
    where = first.cell.name if len(cells) == 1 else counted(len(cells), "cell")
    return f"{runs} of `{first.learner}` {first.status}: {why} (in {where}){replay}"


def skips(scoring: Scoring, about: Collection[str] | None = None) -> list[str]:
    """Tell of the skipped runs, with each reason once, however many learners share it."""
    skipped = scoring.tables.runs.filter(status="skipped")
    if about is not None:
        skipped = skipped.filter(pl.col("learner").is_in(about))
    labels = pl.col("learner").unique(maintain_order=True)
    shared = skipped.group_by("reason", maintain_order=True).agg(labels, pl.len())
    return [
        f"{counted(runs, 'run')} of {listed([f'`{each}`' for each in learners])} "
        f"{'was' if runs == 1 else 'were'} skipped: {reason}"
        for reason, learners, runs in shared.iter_rows()
    ]
