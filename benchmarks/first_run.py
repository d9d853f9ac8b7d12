"""Time a newcomer's first `olbench run`, with no kernel compiled yet.

    python benchmarks/first_run.py [--turns N] [PYTHON ...]

Each PYTHON is the interpreter of an install to compare, in rotation; the default is this one.
Figures are the least of the turns, and ratios are to the first install. CPU seconds include the
workers'. The clock means something only on an idle machine. On a busy one, read the critical path,
which adds up the CPU time of the busiest process in each quarter of a second.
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

FIGURES = ("clock", "critical path", "CPU")


def first_run(python: Path) -> tuple[float, float, float]:
    """Return the seconds by the clock, on the critical path, and of CPU."""
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"NUMBA_CACHE_DIR": folder}
        command, start = [str(python), "-m", "olbench", "run"], time.monotonic()
        quiet = subprocess.DEVNULL
        run = psutil.Popen(command, cwd=folder, env=environment, stdout=quiet, stderr=quiet)
        spent: dict[int, float] = {}
        critical = 0.0
        while run.poll() is None:  # workers are killed, so not all are counted when they end
            before = spent.copy()
            with contextlib.suppress(psutil.Error):
                for process in (run, *run.children(recursive=True)):
                    spent[process.pid] = sum(process.cpu_times()[:2])
            critical += max((spent[pid] - before.get(pid, 0) for pid in spent), default=0)
            time.sleep(0.25)
        if run.returncode:
            sys.exit(f"`{' '.join(command)}` ended with status {run.returncode}")
        return time.monotonic() - start, critical, sum(spent.values())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pythons", nargs="*", type=Path, default=[Path(sys.executable)])
    parser.add_argument("--turns", type=int, default=2)
    options = parser.parse_args()
    turns = [[first_run(each.absolute()) for each in options.pythons] for _ in range(options.turns)]
    best = [[min(each) for each in zip(*runs, strict=True)] for runs in zip(*turns, strict=True)]
    for python, figures in zip(options.pythons, best, strict=True):
        print(python)
        for name, seconds, first in zip(FIGURES, figures, best[0], strict=True):
            print(f"  {name:14}{seconds:6.1f} s{seconds / first:6.2f}")


if __name__ == "__main__":
    main()
