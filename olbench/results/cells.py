"""Each learner's regret in each cell, with its interval."""

import numpy as np
import polars as pl

from olbench.results.scoring import Scoring
from olbench.results.tables import CELL, RUNS


def cell_table(scoring: Scoring) -> pl.DataFrame:
    """Return one row for each cell and learner, best first. No figure is floored."""
    frames = []
    for cell in scoring.cells:
        low, high = (
            np.where(cell.complete, end, np.nan) for end in scoring.statistic.interval(cell.regrets)
        )
        figures = {
            "regret": cell.values,
            "regret_low": low,
            "regret_high": high,
            "median": cell.medians,
        }
        frame = pl.DataFrame({"learner": scoring.learners, **figures}).fill_nan(None)
        labels = (pl.lit(cell.labels[name], RUNS[name]).alias(name) for name in CELL)
        frames.append(
            frame.sort("regret", nulls_last=True, maintain_order=True).select(*labels, pl.all())
        )
    counts = scoring.tables.runs.group_by(*CELL, "learner").agg(
        (pl.col("status") == status).sum().cast(pl.Int64).alias(status)
        for status in ("diverged", "failed", "skipped")
    )
    return pl.concat(frames).join(counts, on=[*CELL, "learner"], maintain_order="left")


def problem_table(scoring: Scoring) -> pl.DataFrame:
    """Return the failed and skipped runs, counted by learner and reason."""
    unplayed = scoring.tables.runs.filter(pl.col("status").is_in(["failed", "skipped"]))
    return unplayed.group_by("learner", "status", "reason", maintain_order=True).agg(
        runs=pl.len().cast(pl.Int64),
        cells=pl.struct(CELL).n_unique().cast(pl.Int64),
        traceback=pl.col("traceback").first(),
    )
