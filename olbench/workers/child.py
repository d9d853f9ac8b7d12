"""The inside of a worker process."""

import contextlib
import ctypes
import faulthandler
import mmap
import os
import signal
import sys
import threading
import time
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import psutil

from olbench.kernels import fallback
from olbench.kernels.compiler import around_compiling
from olbench.workers.packing import PackedJob

NOBODY = 2**32 - 1
"""In the turn file, in place of a learner's index."""
TURN_BYTES = 4
FALLBACKS = "fallbacks"
"""Among a job's results, the key of what the worker has to say about numba."""
_PR_SET_PDEATHSIG = 1


def bind_to_parent(parent: int) -> None:
    """Die with the parent, leave Ctrl-C to it, and keep learners' prints out of its results."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    fallback.logger.disabled = True  # receipts take its notices to the host
    with contextlib.suppress(OSError):
        os.dup2(2, 1)
    if sys.platform == "linux":  # this works even while a kernel holds the interpreter's lock
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    threading.Thread(target=_exit_when_orphaned, args=(parent,), daemon=True).start()


def _exit_when_orphaned(parent: int) -> None:
    # Not `getppid`, which on Windows goes on naming a parent that has died.
    with contextlib.suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.5)
    os._exit(1)


def perform(packed: PackedJob, turn_file: Path, trace_file: Path) -> dict[str, Any]:
    """Run a job, leaving in two files whose turn it is and where the process died, if it does."""
    with (
        turn_file.open("r+b") as turns,
        mmap.mmap(turns.fileno(), TURN_BYTES) as whose_turn,
        trace_file.open("w") as trace,
    ):
        faulthandler.enable(trace)
        try:
            job, failures = packed.unpack()
            if job is None:
                return failures
            places = [list(packed.recipes).index(key) for key in job.recipes]
            watch = _Watch(whose_turn, trace.fileno(), packed.timeout)
            unclocked = around_compiling(watch.pause, watch.resume)
            with unclocked if packed.timeout else contextlib.nullcontext():
                results = job.perform(lambda index: watch.turn(places[index]))
            return failures | results | {FALLBACKS: fallback.losses}
        finally:
            faulthandler.disable()
            sys.stdout.flush()


class _Watch:
    """Ends the process when a learner has used up its time. numba's compiling does not count."""

    def __init__(self, whose_turn: mmap.mmap, trace: int, timeout: float | None) -> None:
        self._whose_turn, self._trace, self._timeout = whose_turn, trace, timeout
        self._spent: dict[int, float] = defaultdict(float)
        self._index, self._since, self._compiling = NOBODY, 0.0, 0

    @contextlib.contextmanager
    def turn(self, index: int) -> Iterator[None]:
        self._pass_to(index)
        self._start_clock()
        try:
            yield
        finally:
            self._stop_clock()
            self._pass_to(NOBODY)

    def pause(self) -> None:
        self._stop_clock()
        self._compiling += 1

    def resume(self) -> None:
        self._compiling -= 1
        self._start_clock()

    def _pass_to(self, index: int) -> None:
        self._index, self._whose_turn[:] = index, index.to_bytes(TURN_BYTES)

    def _start_clock(self) -> None:
        if self._timeout and self._index != NOBODY and not self._compiling:
            self._since = time.monotonic()
            left = min(max(self._timeout - self._spent[self._index], 1e-3), 1e9)
            # faulthandler's timer is a C thread, so it fires whatever the learner is stuck in.
            faulthandler.dump_traceback_later(left, exit=True, file=self._trace)

    def _stop_clock(self) -> None:
        if self._timeout and self._index != NOBODY and not self._compiling:
            faulthandler.cancel_dump_traceback_later()
            self._spent[self._index] += time.monotonic() - self._since
