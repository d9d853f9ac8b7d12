"""What `olbench run` prints."""

from pathlib import Path

import click

from olbench.report.render import terminal
from olbench.report.render.sheet import Sheet
from olbench.report.views.boards import Boards
from olbench.report.views.summary import Summary
from olbench.results.scoring import Scoring
from olbench.results.tables import Tables
from olbench.running.estimate import estimate
from olbench.running.runner import Runner
from olbench.suite.model import Suite
from olbench.workers.opening import open_pool

_START_UP_SECONDS = 3  # of the command and its workers


def print_results(tables: Tables, folder: Path | None = None) -> None:
    """Print the leaderboard by noise."""
    Summary(Boards(Scoring(tables)), [folder] if folder else []).print_with_notices()


def print_plan(suite: Suite, out: Path | None, workers: int, *, reuse: bool) -> None:
    """Print the cells, the number of runs, and about how long those not yet stored will take."""
    rows = [
        [
            cell.environment_entry.label,
            cell.noise_entry.label,
            f"{cell.horizon:,}",
            f"{cell.environment.dim:,}",
        ]
        for cell in suite.cells
    ]
    columns = ["environment", "noise", "horizon", "dim"]
    terminal.show(terminal.sheet_view(Sheet(columns, rows, frozenset(columns[2:]))))
    runner = Runner(suite, out, reuse=reuse, read_only=True)
    tasks = runner.tasks_left()
    with open_pool(suite, 1) as pool:
        seconds = _START_UP_SECONDS + estimate(suite, tasks, pool, workers)
    scored = len(suite.cells) * len(suite.learners) * suite.seeds
    lines = [
        "",
        *runner.opening_notices(),
        f"{len(suite.cells):,} cells, {len(suite.learners):,} learners and {suite.seeds:,} seeds "
        f"make {scored:,} runs"
        + f", after {runner.tuning_runs:,} tuning runs" * bool(runner.tuning_runs)
        + ".",
        f"Still to run: {sum(task.runs for task in tasks):,}. Estimated time with -j {workers}: "
        f"about {_duration(seconds)}, and the report after that.",
    ]
    click.echo("\n".join(lines))


def _duration(seconds: float) -> str:
    if seconds < 100:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:,.1f} h"
