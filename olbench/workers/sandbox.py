"""One worker process, which may die or hang without harm to any other learner.

A joblib pool loses all its tasks with one worker, and cannot time out one task. So each sandbox is
a pool of joblib's (loky) with a single process.
"""

import multiprocessing.resource_tracker
import os
import re
import signal
import tempfile
import threading
from dataclasses import replace
from pathlib import Path
from typing import Any

from joblib.externals import loky
from joblib.externals.loky.backend import resource_tracker

from olbench.workers import child
from olbench.workers.packing import PackedJob
from olbench.workers.task import Failure

_THREAD_VARIABLES = ("OMP", "OPENBLAS", "MKL", "NUMBA", "NUMEXPR")
_ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in _THREAD_VARIABLES} | {
    "POLARS_MAX_THREADS": "1",
    "PJRT_NPROC": "1",  # JAX
    "VECLIB_MAXIMUM_THREADS": "1",  # Apple's Accelerate
}
# glibc would hand each chunk's arrays back to the system, and spend a seventh of a run on that.
_KEEP_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**26)}


class Sandbox:
    """Runs jobs for one thread, which must live as long as the process is wanted."""

    def __init__(self) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="olbench-", ignore_cleanup_errors=True)
        self._turn_file, self._trace_file = (
            Path(self._folder.name, name) for name in ("turn", "trace")
        )
        self._executor: Any = None
        self._lock = threading.Lock()
        self._closed = False

    def run(self, packed: PackedJob, retried: bool = False) -> dict[str, Any]:
        """Run a job. A learner that ends the process fails, and the rest start again."""
        try:
            results: dict[str, Any] = self._submit(packed).result()
            return results
        except loky.BrokenProcessPool as error:
            self._stop()
            exit_code = re.search(r"\{(\w+)\(.*\}", str(error))
        index = int.from_bytes(self._turn_file.read_bytes())
        trace = self._trace_file.read_text(errors="replace")
        keys = list(packed.recipes)
        suspects = keys if index == child.NOBODY else [keys[index]]
        timed_out = trace.startswith("Timeout")
        if timed_out or (retried and suspects == keys):
            cause = f" ({exit_code[1]})" if exit_code and exit_code[1] != "EXIT" else ""
            reason = (
                f"it timed out after {packed.timeout or 0:g} s"
                if timed_out
                else f"its process died{cause}"
            )
            results = dict.fromkeys(suspects, Failure(reason, trace or None))
        else:  # the process may have been killed from outside
            results = self.run(_only(packed, suspects), retried=True)
        others = [key for key in keys if key not in suspects]
        return results | self.run(_only(packed, others)) if others else results

    def close(self) -> None:
        """End the process at once, from any thread."""
        with self._lock:
            self._closed = True
        self._stop()
        self._folder.cleanup()

    def _submit(self, packed: PackedJob) -> Any:
        with self._lock:
            if self._closed:
                raise InterruptedError
            self._turn_file.write_bytes(child.NOBODY.to_bytes(child.TURN_BYTES))
            self._trace_file.write_bytes(b"")
            if self._executor is None:
                _shield_children_from_ctrl_c()
                self._executor = loky.ProcessPoolExecutor(
                    max_workers=1,
                    initializer=child.bind_to_parent,
                    initargs=(os.getpid(),),
                    env=_ONE_THREAD | _KEEP_MEMORY,
                )
            return self._executor.submit(child.perform, packed, self._turn_file, self._trace_file)

    def _stop(self) -> None:
        with self._lock:
            executor, self._executor = self._executor, None
        if executor is not None:
            executor.shutdown(kill_workers=True)


def _only(packed: PackedJob, keys: list[str]) -> PackedJob:
    return replace(packed, recipes={key: packed.recipes[key] for key in keys})


def _shield_children_from_ctrl_c() -> None:
    """A child inherits this thread's signal mask, so it prints no traceback while it starts."""
    if hasattr(signal, "pthread_sigmask"):
        # Starting these would clear the mask.
        resource_tracker.ensure_running()
        multiprocessing.resource_tracker.ensure_running()
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
