"""Measures how time and memory grow, what a second worker buys, and how fast olbench starts.

    ./uvw run python benchmarks/scaling.py

Run it on an idle machine. It does not run on Windows, which lacks `resource`.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

STEPS = [0.03, 0.1, 0.3, 1, 3, 10, 30, 100]
USUAL = {"horizon": 10_000, "seeds": 256, "dim": 10}
EXTREMES = [
    {"horizon": 10**7, "seeds": 4, "dim": 10},
    {"horizon": 1000, "seeds": 10_000, "dim": 10},
    {"horizon": 200, "seeds": 64, "dim": 10_000},
]
# The first is one batch, so two workers must both make its draws. The second is four batches.
LONG_CELLS = [{"horizon": 1_000_000, "seeds": 256}, {"horizon": 250_000, "seeds": 1024}]
WARM_RUN = """
import json, logging, resource, sys, time, olbench
logging.disable()
suite = json.loads(sys.argv[1])
olbench.run(suite | {"horizon": 2, "seeds": 2}, jobs=1, progress=False)
started = time.process_time()
olbench.run(suite, jobs=1, progress=False)
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(time.process_time() - started, peak / 2 ** (20 if sys.platform == "darwin" else 10))
"""


def suite(horizon: int, seeds: int, dim: int, learners: Any = None) -> str:
    return json.dumps(
        {
            "horizon": horizon,
            "seeds": seeds,
            "environments": [{"name": "regression", "dim": dim}],
            "learners": learners or [{"name": "adagrad", "eta": STEPS}],
        }
    )


def in_one_process(text: str) -> list[float]:
    """Return a warm run's CPU seconds, and its process's peak memory in MiB."""
    output = subprocess.check_output([sys.executable, "-c", WARM_RUN, text], text=True)
    return [float(word) for word in output.split()]


def command(*arguments: object, cache: Path | None = None) -> float:
    """Return the wall seconds of an olbench command."""
    environment = os.environ | ({"NUMBA_CACHE_DIR": str(cache)} if cache else {})
    started = time.perf_counter()
    line = [sys.executable, "-m", "olbench", *map(str, arguments)]
    subprocess.run(line, env=environment, check=True, capture_output=True)
    return time.perf_counter() - started


def growth() -> None:
    usual = min(in_one_process(suite(**USUAL))[0] for _ in range(3))
    print(f"the speed workload: {usual:.2f} CPU s")
    for key, size in USUAL.items():
        seconds = min(in_one_process(suite(**USUAL | {key: 10 * size}))[0] for _ in range(2))
        print(f"ten times the {key}: {seconds / usual:.1f} times as long")


def memory() -> None:
    for sizes in EXTREMES:
        peak = in_one_process(suite(**sizes, learners=["adagrad", "heavy-tail-adaptive"]))[1]
        print(f"peak memory at {sizes}: {peak:.0f} MiB")


def workers(folder: Path) -> None:
    file = folder / "long.yaml"
    options = ("--out", folder / "long", "--force", "--no-report")
    for sizes in LONG_CELLS:
        file.write_text(suite(**USUAL | sizes))
        turns = [[command("run", file, "-j", jobs, *options) for jobs in (1, 2)] for _ in range(3)]
        one, two = map(min, zip(*turns, strict=True))
        each = ", ".join(f"{alone / paired:.2f}" for alone, paired in turns)
        print(
            f"one cell of {sizes}: {one:.1f} s on one worker, {two:.1f} s on two "
            f"({one / two:.2f}x; by turn {each})"
        )


def start_up(folder: Path) -> None:
    print(f"olbench --help: {min(command('--help') for _ in range(5)):.2f} s")
    cache, quick = (
        folder / "cache",
        ("run", "--suite", "quick", "--out", folder / "quick", "--force"),
    )
    cold = command(*quick, cache=cache)
    compiled = {path: path.stat().st_mtime_ns for path in cache.rglob("*-*")}
    warm = min(command(*quick, cache=cache) for _ in range(3))
    bare = min(command(*quick, "--no-report", cache=cache) for _ in range(3))
    again = sum(compiled.get(path) != path.stat().st_mtime_ns for path in cache.rglob("*-*"))
    print(f"quick: {cold:.1f} s the first time, then {warm:.1f} s ({again} kernels compiled)")
    print(f"quick with --no-report: {bare:.1f} s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        start_up(Path(scratch))
        growth()
        workers(Path(scratch))
        memory()
