"""What `--dry-run` prints."""

from collections.abc import Iterable
from pathlib import Path

import click

from olbench.report.render import terminal
from olbench.report.render.sheet import Sheet
from olbench.running.estimate import estimate
from olbench.running.runner import Runner
from olbench.suite.model import Cell, Suite
from olbench.workers.opening import open_pool

_START_UP_SECONDS = 3  # of the command and its workers


def print_plan(suite: Suite, out: Path | None, workers: int, *, reuse: bool) -> None:
    """Print about how long the runs that are not yet stored will take, and then the cells."""
    runner = Runner(suite, out, reuse=reuse, read_only=True)
    tasks = runner.tasks_left()
    with open_pool(suite, 1) as pool:
        seconds = _START_UP_SECONDS + estimate(suite, tasks, pool, workers)
    scored = len(suite.cells) * len(suite.learners) * suite.seeds
    lines = [
        f"Estimated time with -j {workers}: about {_duration(seconds)}, and the report after that.",
        f"{len(suite.cells):,} cells, {len(suite.learners):,} learners and {suite.seeds:,} seeds "
        f"make {scored:,} runs"
        + f", after {runner.tuning_runs:,} tuning runs" * bool(runner.tuning_runs)
        + f". Still to run: {sum(task.runs for task in tasks):,}.",
        *runner.opening_notices,
        "",
    ]
    click.echo("\n".join(lines))
    terminal.show(terminal.sheet_view(_problem_sheet(suite)))


def _problem_sheet(suite: Suite) -> Sheet:
    """A row for each environment and horizon, so that the estimate stays on the screen."""
    kinds: dict[tuple[str, int], list[Cell]] = {}
    for cell in suite.cells:
        label = cell.environment_entry.label
        key = (label.rpartition("#")[0], 0) if cell.instance else (label, cell.horizon)
        kinds.setdefault(key, []).append(cell)
    rows = [
        [
            label,
            _span(cell.horizon for cell in cells),
            _span(cell.environment.dim for cell in cells),
            f"{len(cells):,}",
        ]
        for (label, _), cells in kinds.items()
    ]
    columns = ["environment", "horizon", "dim", "cells"]
    noise = ", ".join(entry.label for entry in suite.space.noise)
    return Sheet(columns, rows, frozenset(columns[1:]), key=[f"Each meets the noise: {noise}."])


def _span(numbers: Iterable[int]) -> str:
    ordered = sorted(numbers)
    return "–".join(f"{end:,}" for end in dict.fromkeys([ordered[0], ordered[-1]]))


def _duration(seconds: float) -> str:
    if seconds < 100:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:,.1f} h"
