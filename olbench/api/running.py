"""`run`: a suite in, results out."""

import contextlib
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

from olbench.api.results import PathLike, Results
from olbench.files import write_atomically
from olbench.interface.working import showing_work
from olbench.registry.reach import plugins_in_reach
from olbench.registry.registry import Registry
from olbench.report.figures.folder import FIGURES, remove_figures
from olbench.report.messages.notices import notices, warn
from olbench.report.render.formats import to_csv
from olbench.results import folder
from olbench.results.leaderboard import leaderboard
from olbench.results.scoring import Scoring
from olbench.results.tables import Tables
from olbench.running.runner import Runner
from olbench.suite.model import Suite
from olbench.suite.reader import SuiteSource, read_suite
from olbench.workers.opening import open_pool
from olbench.workers.pools import Pool


@plugins_in_reach()
def run(
    source: SuiteSource = None,
    /,
    *,
    suite: str | None = None,
    out: PathLike | None = None,
    jobs: int | None = None,
    learners: Mapping[str, type] | None = None,
    environments: Mapping[str, type] | None = None,
    noise_models: Mapping[str, type] | None = None,
    measures: Mapping[str, type] | None = None,
    plugins: Iterable[PathLike] = (),
    cluster: str | None = None,
    timeout: float | None = None,
    force: bool = False,
    reuse: bool = False,
    debug: bool = False,
    report: bool = True,
    progress: bool = True,
) -> Results:
    """Run a suite, given as a YAML file or a dict; by default, the first of `benchmarks.yaml`.

    Args:
        suite: which of a file's suites to run.
        out: a folder to store results in, and to resume from. Without it nothing is written.
        jobs: worker processes; by default, one for each core. With 1 and no `timeout`, learners run
            in this process.
        learners, environments, noise_models, measures: further classes, by the suite's names.
        plugins: Python files to load as plugins.
        cluster: the address of a dask scheduler to run on.
        timeout: the seconds that a learner may take on one block of seeds before those runs fail.
        force: run everything again, whatever is stored.
        reuse: keep the stored runs of plugins and of your own classes too, if a sample agrees.
        debug: run in this process, and let a learner's exception through.
        report: write `report.html` into `out`.
        progress: show on stderr what data was read, and how far the run is.

    Raises:
        InputError: if the suite or an argument is wrong. Nothing has been run.
    """
    registry = Registry(
        plugins, learner=learners, environment=environments, noise=noise_models, measure=measures
    )
    with showing_work(progress):
        loaded = read_suite(source, suite, registry)
    target = None if out is None else Path(out)
    with open_pool(loaded, jobs, cluster, timeout, debug=debug, in_process=jobs == 1) as pool:
        scoring = run_suite(
            loaded, pool, target, force=force, reuse=reuse, report=report, progress=progress
        )
    warn(notices(scoring))
    return Results(scoring.tables)._remembering(loaded)


def run_suite(
    suite: Suite,
    pool: Pool,
    out: Path | None,
    *,
    force: bool = False,
    reuse: bool = False,
    report: bool,
    progress: bool,
    complete: Callable[[Tables], Tables] | None = None,
) -> Scoring:
    """Run a validated suite, write its folder, and close the pool.

    `complete` may change the tables before anything is written.
    """
    with folder.claimed(suite.registry.anchored(out)) if out else contextlib.nullcontext():
        out = out and suite.registry.directory / out  # a learner in this process may chdir
        runner = Runner(suite, out, force=force, reuse=reuse)
        tables = runner.run(pool, show_progress=progress)
        pool.close()
        tables = complete(tables) if complete else tables
        if out:
            remove_figures(out / FIGURES)  # they show the runs that are being replaced
            folder.write_tables(tables, out)
        scoring = Scoring(tables)
        if out:
            write_atomically(out / folder.LEADERBOARD, to_csv(leaderboard(scoring)).encode())
            if report:
                Results(tables).write_report(out / folder.REPORT)
        runner.finish()
    return scoring
