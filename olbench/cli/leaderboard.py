"""`olbench leaderboard`."""

from pathlib import Path

import click

from olbench.cli.frame import format_option, quantile_option
from olbench.interface.errors import InputError


@click.command()
@click.argument(
    "folders", metavar="DIR...", nargs=-1, required=True, type=click.Path(path_type=Path)
)
@click.option(
    "--by",
    type=click.Choice(["noise", "environment", "family", "overall"], case_sensitive=False),
    default="noise",
    show_default=True,
    help="How to group the cells.",
)
@quantile_option
@click.option(
    "--relative-to",
    type=click.Choice(["best", "oracle"], case_sensitive=False),
    default="best",
    show_default=True,
    help="Score against each cell's best ranked learner, or its best oracle.",
)
@click.option(
    "--view",
    type=click.Choice(["scores", "ranks", "cells", "rates", "tuning"], case_sensitive=False),
    default="scores",
    show_default=True,
    help="Scores, ranks side by side, regret in each cell, growth exponents, or tuning picks.",
)
@format_option
def leaderboard(
    folders: tuple[Path, ...],
    by: str,
    quantile: str | None,
    relative_to: str,
    view: str,
    output_format: str,
) -> None:
    """Show stored results, from one folder or several."""
    from olbench.api.results import load_tables
    from olbench.cli.output import print_table
    from olbench.report import sheets, terminal
    from olbench.report.caveats import warn_about
    from olbench.results import leaderboard as boards
    from olbench.results.cells import cell_table
    from olbench.results.rates import rate_table
    from olbench.results.scoring import Scoring

    scoring = Scoring(load_tables(folders), quantile)
    if view == "scores":
        table = boards.leaderboard(scoring, by, relative_to)
        shown = terminal.leaderboard_view(scoring, table, relative_to)
        print_table(
            table, sheets.leaderboard_sheet(scoring, table, relative_to), output_format, shown
        )
    elif view == "ranks":
        table = boards.rank_table(boards.leaderboard(scoring, by, relative_to))
        print_table(table, sheets.rank_sheet(table), output_format, terminal.rank_view(table))
    elif view == "cells":
        table = cell_table(scoring)
        print_table(table, sheets.cell_sheet(scoring, table), output_format)
    elif view == "rates":
        if (table := rate_table(scoring)).is_empty():
            raise InputError("exponents need several horizons, as in `horizon: [1000, 10000]`")
        print_table(table, sheets.rate_sheet(scoring, table), output_format)
    else:
        if (table := scoring.tables.tuning).is_empty():
            raise InputError("no learner in these results was tuned")
        print_table(table, sheets.tuning_sheet(table.filter("picked")), output_format)
    warn_about(scoring)
