"""Progress on stderr: a bar in a terminal, an occasional line in a log."""

import contextlib
import time
from collections.abc import Callable, Iterator

from rich.console import Console
from rich.progress import (
    BarColumn,
    Progress,
    TaskProgressColumn,
    TimeElapsedColumn,
    TimeRemainingColumn,
)

_SECONDS_BETWEEN_LINES = 10


@contextlib.contextmanager
def progress(title: str, total: float, *, shown: bool) -> Iterator[Callable[[float], None]]:
    """Yield a function to call with each amount of work done."""
    console = Console(stderr=True, quiet=not shown)
    columns = (title, BarColumn(), TaskProgressColumn(), TimeElapsedColumn(), TimeRemainingColumn())
    live = shown and console.is_terminal
    bar = Progress(
        *columns, console=console, transient=True, disable=not live, redirect_stdout=False
    )
    task = bar.add_task(title, total=total)
    last_line = time.monotonic()

    def advance(amount: float) -> None:
        nonlocal last_line
        bar.advance(task, amount)
        if not live and time.monotonic() - last_line > _SECONDS_BETWEEN_LINES:
            last_line = time.monotonic()
            console.print(f"{title}: {bar.tasks[0].percentage:.0f}%", highlight=False)

    with bar if live else contextlib.nullcontext():
        yield advance
