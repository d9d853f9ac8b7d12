"""Chooses a pool, and closes it however the run ends."""

import contextlib
import multiprocessing
import signal
import threading
from collections.abc import Iterator

import joblib

from olbench.interface.errors import InputError
from olbench.suite.model import Suite
from olbench.text.values import read_option
from olbench.types import Count, Positive
from olbench.workers.cluster import ClusterPool
from olbench.workers.packing import Packer
from olbench.workers.pools import InProcess, LocalPool, Pool


def worker_count(jobs: int | None) -> int:
    """As in joblib, -1 means every core."""
    if jobs in (None, -1):
        return int(joblib.cpu_count())
    return int(read_option("jobs", jobs, Count))


@contextlib.contextmanager
def open_pool(
    suite: Suite,
    jobs: int | None,
    cluster: str | None = None,
    timeout: float | None = None,
    *,
    debug: bool = False,
    in_process: bool = False,
) -> Iterator[Pool]:
    workers = worker_count(jobs)
    timeout = read_option("timeout", timeout, Positive | None)
    if multiprocessing.current_process().daemon and not (cluster or debug):
        in_process = True  # as in a `multiprocessing.Pool`, it may have no children
        if timeout:
            raise InputError("this process may start no workers; give jobs=1, and no `timeout`")
    if debug or (in_process and not (cluster or timeout)):
        yield InProcess(debug)
        return
    with _tidy_when_terminated():
        packer = Packer(suite, timeout)
        pool = ClusterPool(packer, cluster, suite) if cluster else LocalPool(packer, workers)
        with contextlib.closing(pool):
            yield pool


class _Terminated(BaseException):
    pass


@contextlib.contextmanager
def _tidy_when_terminated() -> Iterator[None]:
    """Unwind on a signal that would end the process, as on Ctrl-C, and then let it do so."""
    received: list[int] = []

    def unwind(number: int, _: object) -> None:
        received.append(number)
        if len(received) == 1:
            raise _Terminated

    endings = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    may_handle = threading.current_thread() is threading.main_thread()
    handled = [each for each in endings if may_handle and signal.getsignal(each) is signal.SIG_DFL]
    try:
        for each in handled:
            signal.signal(each, unwind)
        yield
    finally:
        for each in handled:
            signal.signal(each, signal.SIG_DFL)
        if received:
            signal.raise_signal(received[0])
