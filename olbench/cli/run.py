"""`olbench run`."""

import logging
import re
from pathlib import Path

import click

from olbench.cli.frame import FAILED, jobs_option, plugin_option, reuse_option

logger = logging.getLogger("olbench")


@click.command()
@click.argument("file", required=False, type=click.Path(path_type=Path))
@click.option("--suite", "name", metavar="NAME", help="Which suite. [default: the file's first]")
@click.option(
    "--out", metavar="DIR", type=click.Path(path_type=Path), help="[default: results/SUITE]"
)
@jobs_option
@plugin_option
@click.option("--cluster", metavar="ADDRESS", help="Run on the dask scheduler at this address.")
@click.option(
    "--timeout",
    metavar="SECONDS",
    type=float,
    help="Fail a learner that takes longer on a block of seeds.",
)
@click.option("--force", is_flag=True, help="Run everything again, whatever is stored.")
@reuse_option
@click.option("--debug", is_flag=True, help="Run in one process, and let exceptions through.")
@click.option("--dry-run", is_flag=True, help="Print the cells, the runs and a time estimate.")
@click.option("--no-report", is_flag=True, help="Do not write report.html.")
@click.pass_context
def run(
    ctx: click.Context,
    file: Path | None,
    name: str | None,
    out: Path | None,
    jobs: int | None,
    plugins: tuple[Path, ...],
    cluster: str | None,
    timeout: float | None,
    force: bool,
    reuse: bool,
    debug: bool,
    dry_run: bool,
    no_report: bool,
) -> None:
    """Run a suite and show its leaderboard.

    With no FILE, use ./benchmarks.yaml, or else the bundled one.
    """
    from olbench.api.running import run_suite
    from olbench.cli.summaries import print_plan
    from olbench.interface.working import showing_work
    from olbench.registry.registry import Registry
    from olbench.report.views.boards import Boards
    from olbench.report.views.summary import Summary
    from olbench.suite.reader import read_suite
    from olbench.workers.opening import open_pool, worker_count

    ctx.meta["debug"] = debug
    with showing_work():
        suite = read_suite(file, name, Registry(plugins))
    out = suite.registry.anchored(out or Path("results", folder_name(suite.name)))
    if dry_run:
        print_plan(suite, None if force else out, worker_count(jobs), reuse=reuse)
        return
    with open_pool(suite, jobs, cluster, timeout, debug=debug) as pool:
        scoring = run_suite(
            suite, pool, out, force=force, reuse=reuse, report=not no_report, progress=True
        )
    Summary(Boards(scoring), [out]).print_with_notices()
    logger.info("Results are in %s", out)
    if scoring.tables.failed:
        logger.info("Tracebacks are in runs.parquet and the report. --debug stops at the first.")
        ctx.exit(FAILED)


def folder_name(suite: str) -> str:
    """Return one harmless path component, whatever the suite is called."""
    return re.sub(r"[^\w.+=,-]+", "-", suite)[:60].strip(".-") or "suite"
