"""Prints one table in any of the five formats."""

import logging

import click
import polars as pl
from rich.console import RenderableType

from olbench.report import formats, terminal
from olbench.report.sheets import Sheet
from olbench.results.cells import problem_table
from olbench.results.scoring import Scoring

logger = logging.getLogger("olbench")


def print_table(
    table: pl.DataFrame, sheet: Sheet, output_format: str, view: RenderableType | None = None
) -> None:
    """CSV and JSON get every column at full precision; the other formats get the sheet."""
    if output_format == "table":
        terminal.show(view or terminal.sheet_view(sheet))
    elif output_format in ("csv", "json"):
        click.echo((formats.to_csv if output_format == "csv" else formats.to_json)(table), nl=False)
    else:
        write = formats.to_markdown if output_format == "markdown" else formats.to_latex
        click.echo(write(sheet), nl=False)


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
