"""Time a newcomer's first `olbench run`, with no kernel compiled yet.

    python benchmarks/first_run.py [--turns N] [PYTHON ...]

Each PYTHON is the interpreter of an install to compare, in rotation; the default is this one.
Figures are the least of the turns, and ratios are to the first install. CPU seconds include the
workers'. Only an idle machine gives the clock's seconds any meaning.
"""

import argparse
import contextlib
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil


def first_run(python: Path) -> tuple[float, float]:
    """Return the seconds by the clock, and of CPU."""
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"NUMBA_CACHE_DIR": folder, "XDG_CACHE_HOME": folder}
        command, start = [str(python), "-m", "olbench", "run"], time.monotonic()
        quiet = subprocess.DEVNULL
        run = psutil.Popen(command, cwd=folder, env=environment, stdout=quiet, stderr=quiet)
        spent: dict[int, float] = {}
        while run.poll() is None:  # workers are killed, so not all are counted when they end
            with contextlib.suppress(psutil.Error):
                for process in (run, *run.children(recursive=True)):
                    spent[process.pid] = sum(process.cpu_times()[:2])
            time.sleep(0.05)
        if run.returncode:
            sys.exit(f"`{' '.join(command)}` ended with status {run.returncode}")
        return time.monotonic() - start, sum(spent.values())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pythons", nargs="*", type=Path, default=[Path(sys.executable)])
    parser.add_argument("--turns", type=int, default=2)
    options = parser.parse_args()
    turns = [[first_run(each.absolute()) for each in options.pythons] for _ in range(options.turns)]
    best = [[min(each) for each in zip(*runs, strict=True)] for runs in zip(*turns, strict=True)]
    for python, (clock, cpu) in zip(options.pythons, best, strict=True):
        print(
            f"{python}: {clock:.1f} s by the clock ({clock / best[0][0]:.2f}), "
            f"{cpu:.1f} s of CPU ({cpu / best[0][1]:.2f})"
        )


if __name__ == "__main__":
    main()
