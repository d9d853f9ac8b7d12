"""`olbench leaderboard`."""

import pkgutil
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
from olbench.report.views import VIEWS


@click.command()
@folders_argument
@click.option(
    "--by",
    type=click.Choice(["noise", "environment", "family", "overall"], case_sensitive=False),
    default="noise",
    show_default=True,
    help="How to group the cells.",
)
@quantile_option
@measure_option
@click.option(
    "--relative-to",
    metavar="best|oracle|LABEL",
    default="best",
    show_default=True,
    help="Score against each cell's best ranked learner, its best oracle, or one learner.",
)
@click.option(
    "--view",
    type=click.Choice(list(VIEWS), case_sensitive=False),
    help="; ".join(f"{name}: {shows}" for name, (_, shows) in VIEWS.items())
    + ". [default: summary; for csv and json, scores]",
)
@click.option(
    "--columns",
    metavar="A,B,...",
    multiple=True,
    help="The columns to show: noise regimes or environments by label; all those of noise, "
    "environment or family; overall; or figures such as interval, worst, median and told.",
)
@output_options
def leaderboard(
    folders: tuple[Path, ...],
    by: str,
    quantile: str | None,
    measure: str | None,
    relative_to: str,
    view: str | None,
    columns: tuple[str, ...],
    **output: Any,
) -> None:
    """Show stored results, from one folder or several."""
    from olbench.api.results import load_tables
    from olbench.report.messages.notices import notices, warn
    from olbench.report.views.boards import Boards
    from olbench.report.views.summary import Summary
    from olbench.report.views.view import MACHINE_FORMATS
    from olbench.results.scoring import Scoring

    boards = Boards(Scoring(load_tables(folders), quantile, measure), by, relative_to)
    boards.scoring.divisors(relative_to)  # refuses an unknown one, whatever the view
    if view is None and output == {"output_format": "table", "width": None, "no_key": False}:
        Summary(boards, folders, columns).print_with_notices()
        return
    usual = "scores" if output["output_format"] in MACHINE_FORMATS and not columns else "summary"
    cls = pkgutil.resolve_name(f"olbench.report.views.{VIEWS[view or usual][0]}")
    cls(boards, folders, columns).show(print_utf8, **output)
    if not cls.has_notices:
        warn(notices(boards.scoring, by, folders))
