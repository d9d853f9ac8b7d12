"""`run`: a suite in, results out."""

import contextlib
import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

import joblib

from olbench.api.results import PathLike, Results
from olbench.files import write_atomically
from olbench.interface.working import showing_work
from olbench.registry.reads.trails import reads_of
from olbench.registry.registry import Registry
from olbench.report.figures.folder import FIGURES, remove_figures
from olbench.report.messages.notices import notices, warn
from olbench.report.render.formats import to_csv
from olbench.results import folder
from olbench.results.leaderboard import leaderboard
from olbench.results.scoring import Scoring
from olbench.results.tables import Tables
from olbench.running.origins import entries_in
from olbench.running.runner import Runner
from olbench.running.store import Store
from olbench.suite.model import Suite
from olbench.suite.reader import SuiteSource, read_suite
from olbench.text.value_types import type_of_annotation
from olbench.text.values import read_option
from olbench.types import Count, Positive
from olbench.workers.cluster import ClusterPool
from olbench.workers.parcel import Packer
from olbench.workers.pools import InProcess, LocalPool, Pool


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
    plugins: Iterable[PathLike] = (),
    cluster: str | None = None,
    timeout: float | None = None,
    force: bool = False,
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
        learners, environments, noise_models: further classes, by the name that the suite uses.
        plugins: Python files to load as plugins.
        cluster: the address of a dask scheduler to run on.
        timeout: the seconds that a learner may take on one block of seeds before those runs fail.
        force: run everything again, whatever is stored.
        debug: run in this process, and let a learner's exception through.
        report: write `report.html` into `out`.
        progress: show on stderr what data was read, and how far the run is.

    Raises:
        InputError: if the suite or an argument is wrong. Nothing has been run.
    """
    registry = Registry([plugins] if isinstance(plugins, str | os.PathLike) else plugins)
    registry.add_classes("learner", learners or {})
    registry.add_classes("environment", environments or {})
    registry.add_classes("noise", noise_models or {})
    with showing_work(progress):
        loaded = read_suite(source, suite, registry)
    pool = open_pool(
        loaded, jobs, cluster, timeout, debug=debug, in_process=jobs == 1 and not timeout
    )
    target = None if out is None else Path(out)
    tables = run_suite(loaded, pool, target, force=force, report=report, progress=progress)
    warn(notices(Scoring(tables)))
    return Results(tables)._remembering(loaded)


def worker_count(jobs: int | None) -> int:
    """As in joblib, -1 means every core."""
    if jobs in (None, -1):
        return int(joblib.cpu_count())
    return int(read_option("jobs", jobs, type_of_annotation(Count)))


def open_pool(
    suite: Suite,
    jobs: int | None,
    cluster: str | None,
    timeout: float | None,
    *,
    debug: bool,
    in_process: bool = False,
) -> Pool:
    workers = worker_count(jobs)
    timeout = read_option("timeout", timeout, type_of_annotation(Positive | None))
    if debug or (in_process and not cluster):
        return InProcess(debug)
    packer = Packer(suite.registry, timeout)
    if not cluster:
        return LocalPool(packer, workers)
    roots = {root for entry in entries_in(suite) for root in suite.registry.roots(entry.component)}
    packages = {root.module.partition(".")[0] for root in roots} & suite.registry.packages.keys()
    sources = (source for reads in reads_of(roots).values() for source in reads)
    libraries = {source.name for source in sources if source.kind == "library"}
    plugins = suite.registry.packages.keys()
    return ClusterPool(packer, cluster, packages | (libraries & plugins), libraries - plugins)


def run_suite(
    suite: Suite,
    pool: Pool,
    out: Path | None,
    *,
    force: bool,
    report: bool,
    progress: bool,
    complete: Callable[[Tables], Tables] | None = None,
) -> Tables:
    """Run a validated suite, write its folder, and close the pool.

    `complete` may change the tables before anything is written.
    """
    with contextlib.closing(pool), folder.claimed(out) if out else contextlib.nullcontext():
        runner = Runner(suite, Store(out / folder.PARTS if out else None))
        tables = runner.run(pool, force=force, show_progress=progress)
        pool.close()
        tables = complete(tables) if complete else tables
        results = Results(tables)
        if out:
            remove_figures(out / FIGURES)  # they show the runs that are being replaced
            folder.write_tables(tables, out)
            write_atomically(
                out / folder.LEADERBOARD, to_csv(leaderboard(Scoring(tables))).encode()
            )
            if report:
                results.write_report(out / folder.REPORT)
    return tables
