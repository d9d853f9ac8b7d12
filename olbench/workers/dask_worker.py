"""What a run does on a dask worker.

Each of dask's threads minds a sandbox, as a local thread does, so a learner that crashes or hangs
never takes a dask worker with it. Each run has sandboxes of its own, so none meets a plugin as an
earlier run left it.
"""

import importlib
import multiprocessing
import threading
import time
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import olbench
from olbench.files import write_atomically
from olbench.interface.errors import InputError
from olbench.registry.libraries import MISSING, library_version, package_fingerprint, versions
from olbench.workers.blobs import Blobs
from olbench.workers.packing import PackedJob
from olbench.workers.sandbox import Sandbox

# After this long with nothing to do, a run is taken for dead when another comes.
_IDLE_SECONDS = 60
# A worker keeps the code that it first imported, whatever is installed later.
_first_fingerprint = cache(package_fingerprint)


@dataclass(frozen=True)
class Needs:
    """What a worker must have installed for its results to be ours."""

    version: str
    python: str
    libraries: dict[str, str]
    packages: dict[str, str]


@dataclass(frozen=True)
class Lacking:
    """The answer of a worker that must first be sent some blobs."""

    worker: str
    blobs: list[str]


@dataclass
class _Visit:
    blobs: Blobs = field(default_factory=Blobs)
    sandboxes: dict[int, Sandbox] = field(default_factory=dict)
    busy: int = 0
    last_used: float = field(default_factory=time.monotonic)


_visits: dict[str, _Visit] = {}
_lock = threading.RLock()


def verify(needs: Needs) -> None:
    """Raise `InputError` with what is wrong here, worded to follow the worker's name."""
    if olbench.__version__ != needs.version:
        raise InputError(f"has olbench {olbench.__version__}")
    python = versions()["python"]
    if python.split(".")[:2] != needs.python.split(".")[:2]:
        raise InputError(f"has Python {python}, and this machine {needs.python}")
    for name, wanted in needs.libraries.items():
        if (found := library_version(name)) != wanted:
            has = f"lacks {name}" if found == MISSING else f"has {name} {found}"
            raise InputError(f"{has}, and this machine has {wanted}")
    for name, fingerprint in needs.packages.items():
        try:
            importlib.import_module(name)
        except ImportError:
            raise InputError(f"lacks the plugin package `{name}`") from None
        if _first_fingerprint(name) != fingerprint:
            raise InputError(f"has another version of the code in `{name}`")


def perform(run: str, needs: Needs, packed: PackedJob) -> dict[str, Any] | Lacking:
    with _lock:
        if run not in _visits:
            verify(needs)
        visit = _visit(run)
        folder, thread = visit.blobs.folder, threading.get_ident()
        if lacking := [name for name in packed.blobs if not (folder / name).exists()]:
            return Lacking(importlib.import_module("distributed").get_worker().address, lacking)
        if thread not in visit.sandboxes:
            multiprocessing.current_process().daemon = False  # or it may have no children
            visit.sandboxes[thread] = Sandbox()
        visit.busy += 1
    try:
        return visit.sandboxes[thread].run(replace(packed, folder=folder))
    finally:
        with _lock:
            visit.busy, visit.last_used = visit.busy - 1, time.monotonic()


def keep(run: str, name: str, blob: bytes) -> None:
    if visit := _visits.get(run):
        write_atomically(visit.blobs.folder / name, blob)


def leave(run: str) -> None:
    """End a run's processes, and remove its data."""
    with _lock:
        visit = _visits.pop(run, None)
    if visit:
        for sandbox in visit.sandboxes.values():
            sandbox.close()
        visit.blobs.close()


def _visit(run: str) -> _Visit:
    if run not in _visits:
        for other, visit in list(_visits.items()):
            if not visit.busy and time.monotonic() - visit.last_used > _IDLE_SECONDS:
                leave(other)
        _visits[run] = _Visit()
    return _visits[run]
