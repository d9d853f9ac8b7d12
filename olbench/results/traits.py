"""What the runs say of each learner in a group of cells, apart from its score."""

import polars as pl

from olbench.results.scoring import Scoring
from olbench.results.tables import CELL, cell_frame

# Plays shorter than this share of the comparator's norm are negligible.
_NEGLIGIBLE = 1e-3

DEFAULTS = {
    "diverged": 0,
    "barely_moved": False,
    **dict.fromkeys(("told", "assumed", "tuned", "saw"), ""),
    "saw_more": False,
}
"""The traits, and their values for a learner that has no run in the group."""


def traits(scoring: Scoring, by: str) -> pl.DataFrame:
    """Return a row for each group and learner."""
    both = pl.col("saw").str.contains("gradient") & pl.col("saw").str.contains("loss")
    less = (pl.col("saw") != "") & ~both
    tuned = pl.col("tuned").first()
    return (
        _in_each_cell(scoring, by)
        .with_columns(saw_more=both & less.any().over(CELL))
        .group_by(pl.col("group").alias(by), "learner")
        .agg(
            diverged=pl.col("diverged").sum().cast(pl.Int64),
            barely_moved=pl.col("still").all() & pl.col("still").is_not_null().any(),
            told=_union("told"),
            assumed=_union("assumed"),
            tuned=pl.when(pl.col("in_sample").any()).then(tuned + ", in sample").otherwise(tuned),
            saw=_union("saw"),
            saw_more=pl.col("saw_more").any(),
            wealth=pl.col("wealth").log().mean().exp(),
        )
        .collect()
    )


def _in_each_cell(scoring: Scoring, by: str) -> pl.LazyFrame:
    runs = scoring.tables.runs
    cells = cell_frame([cell.key for cell in scoring.cells]).lazy()
    cells = cells.with_columns(group=pl.Series([cell.group(by) for cell in scoring.cells]))
    # A comparator at 0 gives no length to compare with, so the nearest other one stands in.
    length = pl.when(pl.col("comparator_norm") > 0).then("comparator_norm")
    nearest = length.filter(pl.col("status") == "ok").min()
    return (
        runs.lazy()
        .with_columns(
            diverged=pl.col("status") == "diverged",
            still=pl.col("max_norm") <= _NEGLIGIBLE * pl.coalesce(length, nearest, 0.0),
        )
        .group_by(*CELL, "learner", maintain_order=True)
        .agg(
            pl.col("told", "assumed", "tuned", "in_sample", "saw").first(),
            pl.col("diverged").sum(),
            pl.col("still").min(),
            wealth=median_wealth(runs),
        )
        .join(cells, on=CELL, maintain_order="left")
    )


def median_wealth(runs: pl.DataFrame) -> pl.Expr:
    """Over a learner's runs in a cell: the wealth of the one with the median loss."""
    wealth = pl.col("wealth")
    if runs["wealth"].null_count() == runs.height:
        return wealth.first()
    return pl.when(wealth.null_count() == 0).then(wealth.quantile(0.5, "higher"))


def _union(column: str) -> pl.Expr:
    words = pl.col(column).unique(maintain_order=True).str.join(", ").str.split(", ")
    return words.list.unique(maintain_order=True).list.filter(pl.element() != "").list.join(", ")
