"""The tables of one set of results, and their columns."""

from dataclasses import dataclass
from typing import Any

import polars as pl

FORMAT_VERSION = 1

CELL = ["environment", "noise", "horizon"]
"""The columns that name a cell."""

RUNS = pl.Schema(
    {
        "suite": pl.String(),
        "family": pl.String(),
        "environment": pl.String(),
        "noise": pl.String(),
        "learner": pl.String(),
        "params": pl.String(),
        "horizon": pl.Int64(),
        "dim": pl.Int64(),
        "seed": pl.Int64(),
        "status": pl.String(),
        "reason": pl.String(),
        "loss": pl.Float64(),
        "regret": pl.Float64(),
        "origin_regret": pl.Float64(),
        "max_norm": pl.Float64(),
        "seconds": pl.Float64(),
        "comparator_norm": pl.Float64(),
        "tail": pl.Float64(),
        "algorithm": pl.String(),
        "told": pl.String(),
        "assumed": pl.String(),
        "tuned": pl.String(),
        "oracle": pl.Boolean(),
        "in_sample": pl.Boolean(),
        "cell_id": pl.String(),
        "draw_check": pl.Float64(),
        "traceback": pl.String(),
    }
)
CURVES = pl.Schema(
    {name: RUNS[name] for name in (*CELL, "learner", "seed")}
    | {"round": pl.Int64(), "regret": pl.Float64()}
)
TUNING = pl.Schema(
    {name: RUNS[name] for name in ("learner", *CELL, "params")}
    | {
        "regret": pl.Float64(),
        "failed": pl.Int64(),
        "picked": pl.Boolean(),
        "at_edge": pl.Boolean(),
    }
)


@dataclass(frozen=True)
class Tables:
    """One suite's results, or those of several folders side by side."""

    runs: pl.DataFrame
    curves: pl.LazyFrame
    """Lazy, since it has fifty rows for each run."""
    tuning: pl.DataFrame
    manifest: dict[str, Any]

    @property
    def failed(self) -> int:
        """The number of failed runs, tuning runs included."""
        return int((self.runs["status"] == "failed").sum()) + int(self.tuning["failed"].sum())


def cell_name(environment: str, noise: str, horizon: int) -> str:
    return f"{environment} / {noise} / {horizon:,} rounds"
