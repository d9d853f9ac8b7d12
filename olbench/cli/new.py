"""`olbench new`."""

from pathlib import Path

import click


@click.command()
@click.argument(
    "kind", type=click.Choice(["learner", "environment", "noise", "measure"], case_sensitive=False)
)
@click.argument("name")
@click.option(
    "--template",
    metavar="NAME",
    help="Start a learner from `simplex`, `bandit` or `features`, or an environment from `domain`.",
)
def new(kind: str, name: str, template: str | None) -> None:
    """Write a plugin package that works as it is.

    The folder NAME gets one class, its entry point, a test and a suite.
    """
    from olbench.authoring.new import create_package

    folder = create_package(kind, name, Path(), template)
    [module] = folder.glob("olbench_*.py")
    click.echo(
        f"Wrote {folder}. Put your code in {module}, then, in olbench's environment:\n"
        f"  pip install -e ./{name}\n"
        f"  olbench check {name}\n"
        f"  olbench run {name}/suite.yaml"
    )
