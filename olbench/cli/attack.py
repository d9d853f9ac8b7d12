"""`olbench attack`."""

from pathlib import Path

import click

from olbench.cli.frame import FAILED, jobs_option, learner_option, set_option, timeout_option
from olbench.cli.rank import assignments
from olbench.cli.run import folder_name


@click.command()
@click.argument("learner", metavar="FILE.py|NAME")
@click.option("--against", metavar="RIVAL", help="A file, a name or a label. [default: zero]")
@click.option("--bound", is_flag=True, help="Attack its own `olbench_bound`, in place of a rival.")
@click.option("--suite", metavar="NAME|FILE", help="One with `instances`. [default: arena-1]")
@click.option("--budget", metavar="N", type=int, help="How many cells to try. [default: 360]")
@set_option
@learner_option
@click.option(
    "--out", metavar="DIR", type=click.Path(path_type=Path), help="[default: results/attack-NAME]"
)
@jobs_option
@timeout_option
@click.pass_context
def attack(
    ctx: click.Context,
    learner: str,
    against: str | None,
    bound: bool,
    suite: str | None,
    budget: int | None,
    fixed: tuple[str, ...],
    name: str | None,
    out: Path | None,
    jobs: int | None,
    timeout: float | None,
) -> None:
    """Find where a learner is at its worst, or a counterexample to its bound."""
    from olbench.api.attack import carry_out, prepare
    from olbench.workers.opening import open_pool

    field = prepare(learner, against, suite, assignments("--set", fixed), name, bound=bound)
    out = out or Path("results", folder_name(f"attack-{field.learners[0].label}"))
    with open_pool(field, jobs, None, timeout) as pool:
        found = carry_out(field, pool, budget, out, progress=True)
    click.echo(found.summary)
    if found.broken or any(each.status == "failed" for each in found.findings):
        ctx.exit(FAILED)
