"""`olbench compare`."""

from pathlib import Path

import click

from olbench.cli.frame import (
    format_option,
    measure_option,
    no_key_option,
    print_utf8,
    quantile_option,
    width_option,
)


@click.command()
@click.argument(
    "folders", metavar="DIR...", nargs=-1, required=True, type=click.Path(path_type=Path)
)
@click.argument("first", metavar="LEARNER")
@click.argument("second", metavar="LEARNER")
@quantile_option
@measure_option
@format_option
@width_option
@no_key_option
def compare(
    folders: tuple[Path, ...],
    first: str,
    second: str,
    quantile: str | None,
    measure: str | None,
    output_format: str,
    width: float | None,
    no_key: bool,
) -> None:
    """Compare two learners on the same seeds."""
    from olbench.api.results import load_tables
    from olbench.report.messages.notices import notices, warn
    from olbench.report.views.boards import Boards
    from olbench.report.views.comparison import Comparison
    from olbench.results.scoring import Scoring

    scoring = Scoring(load_tables(folders), quantile, measure)
    Comparison(Boards(scoring), first=first, second=second).show(
        output_format, print_utf8, width, no_key=no_key
    )
    warn(line for label in (first, second) for line in notices(scoring, "overall", folders, label))
