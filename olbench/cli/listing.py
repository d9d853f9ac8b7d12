"""`olbench list` and `olbench schema`."""

import json
from pathlib import Path

import click

from olbench.cli.frame import plugin_option, print_utf8


@click.command("list")
@plugin_option
@click.option(
    "--format",
    "output_format",
    type=click.Choice(["table", "json"], case_sensitive=False),
    default="table",
    show_default=True,
)
def list_plugins(plugins: tuple[Path, ...], output_format: str) -> None:
    """List the learners, environments and noise models."""
    from olbench.registry.registry import Registry
    from olbench.report.catalogue import catalogue, catalogue_view
    from olbench.report.render.terminal import show

    entries = catalogue(Registry(plugins))
    if output_format == "json":
        print_utf8(json.dumps(entries, indent=2, ensure_ascii=False) + "\n")
    else:
        show(catalogue_view(entries))


@click.command()
@plugin_option
def schema(plugins: tuple[Path, ...]) -> None:
    """Print a JSON Schema of suite files, for editors."""
    from olbench.registry.registry import Registry
    from olbench.suite.schema import suite_schema

    print_utf8(json.dumps(suite_schema(Registry(plugins)), indent=2) + "\n")
