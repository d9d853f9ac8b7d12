"""Pools on this machine."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from itertools import islice
from typing import Any

from olbench.engine.outcome import Outcome
from olbench.workers.sandbox import Sandbox
from olbench.workers.task import Packer, Parcel, Task

Finished = Iterator[tuple[Task, dict[str, Outcome]]]


class Pool(ABC):
    """Somewhere to run tasks."""

    @property
    def workers(self) -> int:
        return 1

    @abstractmethod
    def run(self, tasks: Iterable[Task]) -> Finished:
        """Yield each task with its outcomes, as they finish."""

    def close(self) -> None:  # noqa: B027
        """Stop whatever is still running."""


class InProcess(Pool):
    """Runs tasks in the caller's own process."""

    def __init__(self, debug: bool) -> None:
        self._debug = debug

    def run(self, tasks: Iterable[Task]) -> Finished:
        return ((task, task.perform(debug=self._debug)) for task in tasks)


class FuturePool(Pool):
    """Keeps its workers fed, and packs no more tasks than that takes."""

    def __init__(self, packer: Packer) -> None:
        self._packer = packer
        self._running: dict[Any, Task] = {}

    def run(self, tasks: Iterable[Task]) -> Finished:
        waiting = iter(tasks)
        while True:
            for task in islice(waiting, max(2 * self.workers - len(self._running), 0)):
                self._running[self._submit(self._packer.pack(task))] = task
            if not self._running:
                return
            for future in self._wait():
                outcomes = self._outcomes(future, self._running[future])
                yield self._running.pop(future), outcomes

    @abstractmethod
    def _submit(self, parcel: Parcel) -> Any:
        """Start a parcel, and return its future."""

    @abstractmethod
    def _wait(self) -> Iterable[Any]:
        """Wait a moment at most, and return the finished futures."""

    @abstractmethod
    def _outcomes(self, future: Any, task: Task) -> dict[str, Outcome]:
        """Return a finished future's outcomes."""


class LocalPool(FuturePool):
    """Runs tasks in sandboxes, each minded by a thread."""

    def __init__(self, packer: Packer, jobs: int) -> None:
        super().__init__(packer)
        self._jobs = jobs
        self._threads = ThreadPoolExecutor(jobs, "olbench")
        self._sandboxes: dict[int, Sandbox] = {}
        self._lock = threading.Lock()
        self._closed = False

    @property
    def workers(self) -> int:
        return self._jobs

    def close(self) -> None:
        with self._lock:
            self._closed = True
        self._threads.shutdown(wait=False, cancel_futures=True)
        for sandbox in self._sandboxes.values():
            sandbox.close()
        self._threads.shutdown()

    def _submit(self, parcel: Parcel) -> Future[dict[str, Outcome]]:
        return self._threads.submit(self._run_here, parcel)

    def _wait(self) -> Iterable[Any]:
        # polars has system calls restart after Ctrl-C, so an endless wait would never notice it.
        return wait(self._running, timeout=0.1, return_when=FIRST_COMPLETED).done

    def _outcomes(self, future: Future[dict[str, Outcome]], task: Task) -> dict[str, Outcome]:
        return future.result()

    def _run_here(self, parcel: Parcel) -> dict[str, Outcome]:
        with self._lock:
            if self._closed:
                raise InterruptedError
            if (thread := threading.get_ident()) not in self._sandboxes:
                self._sandboxes[thread] = Sandbox()
        return self._sandboxes[thread].run(parcel)
