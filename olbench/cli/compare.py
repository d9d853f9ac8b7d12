"""`olbench compare`."""

from pathlib import Path
from typing import Any

import click

from olbench.cli.frame import (
    folders_argument,
    measure_option,
    output_options,
    print_utf8,
    quantile_option,
)


@click.command()
@folders_argument
@click.argument("first", metavar="LEARNER")
@click.argument("second", metavar="LEARNER")
@quantile_option
@measure_option
@output_options
def compare(
    folders: tuple[Path, ...],
    first: str,
    second: str,
    quantile: str | None,
    measure: str | None,
    **output: Any,
) -> None:
    """Compare two learners on the same seeds."""
    from olbench.api.results import load_tables
    from olbench.report.messages.notices import notices, warn
    from olbench.report.views.boards import Boards
    from olbench.report.views.comparison import Comparison
    from olbench.results.scoring import Scoring

    scoring = Scoring(load_tables(folders), quantile, measure)
    Comparison(Boards(scoring), first=first, second=second).show(print_utf8, **output)
    warn(line for label in (first, second) for line in notices(scoring, "overall", folders, label))
