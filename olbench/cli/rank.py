"""`olbench rank`."""

from pathlib import Path
from typing import Any

import click

from olbench.cli.frame import (
    FAILED,
    jobs_option,
    learner_option,
    reuse_option,
    set_option,
    timeout_option,
)
from olbench.cli.run import folder_name
from olbench.interface.errors import InputError


@click.command()
@click.argument("learner", metavar="FILE.py|NAME")
@click.option(
    "--suite", metavar="NAME", default="standard", show_default=True, help="Which bundled suite."
)
@click.option(
    "--tune",
    metavar="KEY=A,B,...",
    multiple=True,
    help="Pick a parameter's best value for the whole suite. May be repeated.",
)
@set_option
@learner_option
@click.option("--label", metavar="TEXT", help="What to call it in the results.")
@click.option(
    "--out", metavar="DIR", type=click.Path(path_type=Path), help="[default: results/SUITE-LEARNER]"
)
@jobs_option
@timeout_option
@click.option("--run-rivals", is_flag=True, help="Run the rivals too, in place of shipped runs.")
@reuse_option
@click.option("--debug", is_flag=True, help="Run in one process, and let exceptions through.")
@click.option("--dry-run", is_flag=True, help="Print the cells, the runs and a time estimate.")
@click.option("--report", is_flag=True, help="Write report.html too.")
@click.pass_context
def rank(
    ctx: click.Context,
    learner: str,
    suite: str,
    tune: tuple[str, ...],
    fixed: tuple[str, ...],
    name: str | None,
    label: str | None,
    out: Path | None,
    jobs: int | None,
    timeout: float | None,
    run_rivals: bool,
    reuse: bool,
    debug: bool,
    dry_run: bool,
    report: bool,
) -> None:
    """Show a learner's place among the built-in ones.

    Only that learner is run: its rivals' runs ship with olbench.
    """
    from olbench.api.rank import prepare
    from olbench.cli.summaries import print_plan
    from olbench.report.render import terminal
    from olbench.report.views.own_place import own_place_view
    from olbench.workers.opening import open_pool, worker_count

    ctx.meta["debug"] = debug
    grid, params = assignments("--tune", tune), assignments("--set", fixed)
    match = prepare(learner, suite, grid, params, name, label, run_rivals=run_rivals)
    out = out or Path("results", folder_name(f"{match.suite.name}-{match.label}"))
    out = match.suite.registry.anchored(out)
    if dry_run:
        print_plan(match.suite, out, worker_count(jobs), reuse=reuse)
        return
    with open_pool(match.suite, jobs, None, timeout, debug=debug) as pool:
        scoring = match.play(pool, out, reuse=reuse, report=report, progress=True)
    terminal.show(own_place_view(scoring, match.label, [out], terminal.lines_left([])))
    if scoring.tables.failed:
        ctx.exit(FAILED)


def assignments(option: str, given: tuple[str, ...]) -> dict[str, Any]:
    """Read each `key=a,b`. Values are read as they would be in a suite file."""
    from olbench.text.values import Unquoted

    assigned: dict[str, Any] = {}
    for each in given:
        key, _, text = (part.strip() for part in each.partition("="))
        values = [Unquoted(value.strip()) for value in text.strip("[]").split(",")]
        if not (key and all(values)):
            example = "eta=0.01,0.1,1" if option == "--tune" else "eta=0.1"
            raise InputError(f"cannot read `{option} {each}`; write it as `{option} {example}`")
        if key in assigned:
            raise InputError(f"`{option}` has `{key}` twice; give it once")
        assigned[key] = values if len(values) > 1 else values[0]
    return assigned
