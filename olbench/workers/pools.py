"""Pools on this machine."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from itertools import islice
from typing import Any, TypeVar

from olbench.kernels import fallback
from olbench.workers.child import FALLBACKS
from olbench.workers.packing import PackedJob, Packer
from olbench.workers.sandbox import Sandbox
from olbench.workers.task import Failure, Job

AnyJob = TypeVar("AnyJob", bound=Job[Any])


class Pool(ABC):
    """Somewhere to run tasks."""

    timeout: float | None = None

    @property
    def workers(self) -> int:
        return 1

    @abstractmethod
    def run(self, jobs: Iterable[AnyJob]) -> Iterator[tuple[AnyJob, dict[str, Any]]]:
        """Yield each job with its results, as they finish."""

    def close(self) -> None:  # noqa: B027
        """Stop whatever is still running."""


class InProcess(Pool):
    """Runs tasks in the caller's own process."""

    def __init__(self, debug: bool) -> None:
        self._debug = debug

    def run(self, jobs: Iterable[AnyJob]) -> Iterator[tuple[AnyJob, dict[str, Any]]]:
        return ((job, job.perform(debug=self._debug)) for job in jobs)


class FuturePool(Pool):
    """Keeps its workers fed, and packs no more tasks than that takes."""

    def __init__(self, packer: Packer) -> None:
        self._packer, self.timeout = packer, packer.timeout
        self._running: dict[Any, Any] = {}

    def run(self, jobs: Iterable[AnyJob]) -> Iterator[tuple[AnyJob, dict[str, Any]]]:
        waiting = iter(jobs)
        while True:
            for job in islice(waiting, max(2 * self.workers - len(self._running), 0)):
                self._running[self._submit(self._packer.pack(job))] = job
            if not self._running:
                return
            for future in self._wait():
                results, job = self._results(future), self._running.pop(future)
                if results is not None:
                    fallback.announce(results.pop(FALLBACKS, {}))
                    for key, result in results.items():
                        if isinstance(result, Failure):
                            results[key] = job.failed(result.reason, result.trace)
                    yield job, results

    def close(self) -> None:
        self._packer.blobs.close()

    @abstractmethod
    def _submit(self, packed: PackedJob) -> Any:
        """Start a job, and return its future."""

    @abstractmethod
    def _wait(self) -> Iterable[Any]:
        """Wait a moment at most, and return the finished futures."""

    @abstractmethod
    def _results(self, future: Any) -> dict[str, Any] | None:
        """Return a finished future's results, or None if its job has been submitted again."""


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
        super().close()

    def _submit(self, packed: PackedJob) -> Future[dict[str, Any]]:
        return self._threads.submit(self._run_here, packed)

    def _wait(self) -> Iterable[Any]:
        # polars has system calls restart after Ctrl-C, so an endless wait would never notice it.
        return wait(self._running, timeout=0.1, return_when=FIRST_COMPLETED).done

    def _results(self, future: Future[dict[str, Any]]) -> dict[str, Any]:
        return future.result()

    def _run_here(self, packed: PackedJob) -> dict[str, Any]:
        with self._lock:
            if self._closed:
                raise InterruptedError
            if (thread := threading.get_ident()) not in self._sandboxes:
                self._sandboxes[thread] = Sandbox()
        return self._sandboxes[thread].run(packed)
