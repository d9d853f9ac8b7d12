"""Warnings that go with a set of scores."""

import logging

import polars as pl

from olbench.results.cells import problem_table
from olbench.results.scoring import Scoring

logger = logging.getLogger("olbench")


def warn_about(scoring: Scoring) -> None:
    """Say what limits these scores, and which runs are not in them."""
    for notice in scoring.notices():
        logger.warning("%s", notice)
    problems = problem_table(scoring).group_by("learner", "status", maintain_order=True)
    summary = problems.agg(pl.col("runs").sum(), pl.col("reason").first(), reasons=pl.len())
    for learner, status, runs, reason, reasons in summary.iter_rows():
        verb = "failed" if status == "failed" else "were skipped"
        others = f" (and {reasons - 1} other reasons)" * (reasons > 1)
        logger.warning("%s runs of `%s` %s: %s%s", f"{runs:,}", learner, verb, reason, others)
