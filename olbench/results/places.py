"""Where one learner stands among the others."""

from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from olbench.results.scoring import Scoring
from olbench.results.tables import CELL, RUNS, cell_frame

_SCHEMA = {name: RUNS[name] for name in CELL} | {
    "rank": pl.Int64(),
    "of": pl.Int64(),
    "value": pl.Float64(),
    "rival": pl.String(),
    "rival_value": pl.Float64(),
    "ratio": pl.Float64(),
    "floored": pl.Boolean(),
}


def cell_places(scoring: Scoring, label: str) -> pl.DataFrame:
    """Return the cells that a learner finished, by its ratio to their best rival, best first."""
    own = scoring.index_of(label)
    rows: list[tuple[Any, ...]] = []
    for cell in scoring.cells:
        rivals = np.flatnonzero(cell.complete & ~scoring.oracle)
        rivals = rivals[rivals != own]
        if not (cell.complete[own] and len(rivals)):
            continue
        best = min(rivals, key=lambda at: (cell.values[at], scoring.learners[at]))
        ours, theirs = cell.log(cell.values[[own, best]])
        # As on the leaderboard, figures that differ by rounding alone are level.
        level = np.isclose(cell.values[rivals], cell.values[own], scoring.tables.rounding, 0)
        ahead = (cell.values[rivals] < cell.values[own]) & ~level
        with np.errstate(over="ignore", invalid="ignore"):
            ratio = 1.0 if ours == theirs else np.exp(ours - theirs)
        place = 1 + int(ahead.sum()), 1 + len(rivals)
        figures = cell.values[own], scoring.learners[best], cell.values[best]
        floored = bool(cell.floored[[own, best]].any())
        rows.append((*cell.key, *place, *figures, ratio if cell.has_ratios else None, floored))
    table = pl.DataFrame(rows, _SCHEMA, orient="row")
    return table.sort("ratio", "rank", nulls_last=True, maintain_order=True)


def where_finished(scoring: Scoring, label: str) -> Scoring | None:
    """Return the scoring of only those cells in which a learner finished every run, if any."""
    own = scoring.index_of(label)
    finished = [cell.key for cell in scoring.cells if cell.complete[own]]
    if len(finished) in (0, len(scoring.cells)):
        return scoring if finished else None
    runs = scoring.tables.runs.join(
        cell_frame(finished), on=CELL, how="semi", maintain_order="left"
    )
    return Scoring(replace(scoring.tables, runs=runs), scoring.statistic.quantile, scoring.measure)


def seen_beyond_rivals(scoring: Scoring, label: str) -> dict[str, tuple[int, int]]:
    """Return what a learner saw that some rival did not, with how many did not, and of how many."""
    seen = (
        scoring.tables.runs.select(*CELL, "learner", "saw")
        .unique()
        .filter(pl.col("saw") != "")
        .with_columns(pl.col("saw").str.split(", "))
    )
    ours, rivals = seen.filter(learner=label), seen.filter(pl.col("learner") != label)
    lacking = rivals.join(ours, on=CELL, suffix="_own").select(
        "learner", more=pl.col("saw_own").list.set_difference("saw")
    )
    counts = lacking.explode("more").drop_nulls().unique().group_by("more").len().sort("more")
    return {name: (count, rivals["learner"].n_unique()) for name, count in counts.iter_rows()}
