"""`olbench check`."""

import textwrap
from collections import Counter
from pathlib import Path

import click

from olbench.cli.frame import FAILED, plugin_option

_INDENT = " " * 4


@click.command()
@click.argument("name", required=False)
@plugin_option
@click.pass_context
def check(ctx: click.Context, name: str | None, plugins: tuple[Path, ...]) -> None:
    """Test that plugins keep to their interface.

    With no NAME, test all that the --plugin files register, or else all that is installed.
    """
    from olbench.api.check import counts_as_failure, verdicts

    counts: Counter[str] = Counter()
    failed = False
    for heading, verdict in verdicts(name, plugins, {}):
        click.echo(f"{verdict.status:<11} {heading}")
        for detail in verdict.details():
            click.echo(textwrap.indent(_wrapped(detail), _INDENT))
        counts[verdict.status] += 1
        failed |= counts_as_failure(verdict, named=name is not None)
    omitted = f", {counts['not checked']} not checked" if counts["not checked"] else ""
    click.echo(f"{counts['ok']} passed, {counts['FAILED']} failed{omitted}")
    if failed:
        ctx.exit(FAILED)


def _wrapped(text: str) -> str:
    """Fit 80 columns, but leave a path whole so that an editor can open it."""
    return textwrap.fill(text, 80 - len(_INDENT), break_long_words=False, break_on_hyphens=False)
