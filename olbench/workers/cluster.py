"""Runs jobs on dask.distributed."""

import contextlib
import importlib
import logging
import pickle
import time
import uuid
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from dataclasses import replace
from typing import Any

import olbench
from olbench.engine.outcome import one_line
from olbench.interface.errors import InputError
from olbench.registry.libraries import CORE, library_version, package_fingerprint, versions
from olbench.suite.model import Suite
from olbench.workers import dask_worker
from olbench.workers.packing import PackedJob, Packer
from olbench.workers.pools import FuturePool
from olbench.workers.task import Failure

logger = logging.getLogger("olbench")

_CONNECT_SECONDS = 5
_SECONDS_BETWEEN_COUNTS, _SECONDS_BETWEEN_REMINDERS = 1, 300


class ClusterPool(FuturePool):
    """A connection to a scheduler whose workers have the same olbench, plugins and libraries."""

    def __init__(self, packer: Packer, address: str, suite: Suite) -> None:
        super().__init__(packer)
        try:
            self._dask: Any = importlib.import_module("distributed")
        except ImportError:
            raise InputError(
                "a cluster needs dask; in olbench's clone, `pip install '.[cluster]'`"
            ) from None
        self._address, self._run = address, uuid.uuid4().hex
        footprints = [suite.code(entry).footprint for entry in suite.entries]
        libraries = {name for each in footprints for name in each.libraries}
        plugins = {(entry.component.plugin or "").partition(".")[0] for entry in suite.entries}
        packages = plugins & suite.registry.packages
        self._needs = dask_worker.Needs(
            olbench.__version__,
            versions()["python"],
            {name: library_version(name) for name in sorted({*CORE, *libraries})},
            {name: package_fingerprint(name) for name in sorted({"olbench", *packages})},
        )
        self._submitted: dict[Any, tuple[PackedJob, float]] = {}
        self._sent: dict[tuple[str, str], float] = {}
        self._counted = 0.0
        self._deserted: float | None = None
        """When we last said that there is no worker."""
        try:
            self._client = self._dask.Client(
                address, timeout=_CONNECT_SECONDS, set_as_default=False
            )
        except (OSError, ValueError, TypeError) as error:
            raise InputError(
                f"cannot reach a dask scheduler at {address} ({one_line(error)}); start one with "
                "`dask scheduler`, and give the address that it prints"
            ) from None
        try:
            self._check_workers()
        except BaseException:
            self.close()
            raise

    @property
    def workers(self) -> int:
        with self._connected():
            return max(int(sum(self._client.nthreads().values())), 1)

    def close(self) -> None:
        if self._client.status == "running":
            with contextlib.suppress(Exception):  # a worker that we cannot reach tidies up later
                self._client.cancel(list(self._running))
                self._client.run(*_call(dask_worker.leave, self._run), on_error="ignore")
        self._client.close()
        super().close()

    def _check_workers(self) -> None:
        if not self._client.nthreads():
            logger.warning(
                "The scheduler at %s has no workers yet; waiting for one.", self._address
            )
            self._client.wait_for_workers(1)
        answers = self._client.run(*_call(dask_worker.verify, self._needs), on_error="return")
        for worker, answer in answers.items():
            if isinstance(answer, Exception) and not isinstance(answer, OSError):
                raise _unfit(f"the worker {worker}", answer)

    def _submit(self, packed: PackedJob, worker: str | None = None) -> Any:
        call = _call(dask_worker.perform, self._run, self._needs, replace(packed, folder=None))
        place = {"workers": [worker], "allow_other_workers": True} if worker else {}
        with self._connected():
            future = self._client.submit(*call, key=f"olbench-{uuid.uuid4().hex}", **place)
        self._submitted[future] = packed, time.monotonic()
        return future

    def _wait(self) -> Iterable[Any]:
        while not (done := [future for future in self._running if future.done()]):
            time.sleep(0.02)
            if time.monotonic() - self._counted > _SECONDS_BETWEEN_COUNTS:
                self._count_workers()
        return done

    def _count_workers(self) -> None:
        with self._connected():
            present = bool(self._client.nthreads())
        self._counted = now = time.monotonic()
        if present and self._deserted is not None:
            logger.warning("A worker has joined; going on.")
            self._deserted = None
        elif not present and (
            not self._deserted or now - self._deserted > _SECONDS_BETWEEN_REMINDERS
        ):
            logger.warning(
                "The scheduler at %s has lost its last worker, so there are no workers; waiting "
                "for one to join. Start one, or stop with Ctrl-C and later run the same command.",
                self._address,
            )
            self._deserted = now

    def _results(self, future: Any) -> dict[str, Any] | None:
        packed, submitted = self._submitted.pop(future)
        try:
            with self._connected():
                answer: dict[str, Any] | dask_worker.Lacking = pickle.loads(future.result())
        except self._dask.KilledWorker as error:
            return dict.fromkeys(packed.recipes, Failure.of(error))
        except (InputError, ImportError) as error:
            raise _unfit("a worker that joined later", error) from None
        if isinstance(answer, dict):
            return answer
        for name in answer.blobs:
            # Several jobs may have found it lacking before it arrived.
            if self._sent.get((answer.worker, name), 0) < submitted:
                self._send(name, answer.worker)
        self._running[self._submit(packed, answer.worker)] = self._running[future]
        return None

    def _send(self, name: str, worker: str) -> None:
        call = _call(
            dask_worker.keep, self._run, name, (self._packer.blobs.folder / name).read_bytes()
        )
        with self._connected():
            answer = self._client.run(*call, workers=[worker], on_error="return").get(worker)
            if isinstance(answer, Exception) and worker in self._client.nthreads():
                raise OSError(f"the worker {worker} cannot keep the data ({one_line(answer)})")
        self._sent[worker, name] = time.monotonic()

    @contextlib.contextmanager
    def _connected(self) -> Iterator[None]:
        try:
            yield
        except (Exception, CancelledError) as error:
            if self._client.status == "running" and not isinstance(error, CancelledError | OSError):
                raise
            raise ConnectionError(
                f"lost the cluster at {self._address}: {one_line(error)}"
            ) from None


def _call(function: Callable[..., Any], *arguments: Any) -> tuple[Callable[[bytes], bytes], bytes]:
    """Wrap a call in a function that travels as code, so that the scheduler needs no olbench."""

    def call(payload: bytes) -> bytes:
        function, arguments = pickle.loads(payload)
        return pickle.dumps(function(*arguments))

    return call, pickle.dumps((function, arguments))


def _unfit(who: str, error: Exception) -> InputError:
    fault = (
        error if isinstance(error, InputError) else f"cannot load this olbench ({one_line(error)})"
    )
    return InputError(
        f"{who} {fault}; install olbench {olbench.__version__} on every worker, with the same "
        "Python, libraries and plugins, and restart them"
    )
