"""Each learner's figure in each cell, with its interval."""

import numpy as np
import polars as pl

from olbench.results.scoring import Scoring
from olbench.results.tables import CELL, RUNS
from olbench.results.traits import median_wealth


def cell_table(scoring: Scoring) -> pl.DataFrame:
    """Return one row for each cell and learner, best first. No figure is floored."""
    measure, frames = scoring.measure, []
    for cell in scoring.all_cells:
        ends = np.array(scoring.statistic.interval(cell.per_seed))
        if cell.per_seed.shape[1] > 1:  # runs that never differ leave no doubt
            ends = np.where(cell.steady, cell.values, ends)
        low, high = (np.where(cell.complete, end, np.nan) for end in ends)
        figures = {
            measure: cell.values,
            f"{measure}_low": low,
            f"{measure}_high": high,
            "median": cell.medians,
            "floor": cell.floor if cell.measured and cell.floor else np.nan,
            "measured": cell.measured,
        }
        frame = pl.DataFrame({"learner": scoring.learners, **figures}).fill_nan(None)
        labels = (pl.lit(label, RUNS[name]).alias(name) for name, label in cell.where.items())
        frames.append(
            frame.sort(measure, nulls_last=True, maintain_order=True).select(*labels, pl.all())
        )
    statuses = ("diverged", "failed", "skipped")
    counts = scoring.tables.runs.group_by(*CELL, "learner").agg(
        *((pl.col("status") == status).sum().cast(pl.Int64).alias(status) for status in statuses),
        wealth=median_wealth(scoring.tables.runs),
    )
    table = pl.concat(frames).join(counts, on=[*CELL, "learner"], maintain_order="left")
    return table.select(pl.exclude("floor", "measured"), "floor", "measured")
