"""What code stands behind an entry of a suite, and whether it is all olbench's own."""

import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from types import ModuleType
from weakref import WeakKeyDictionary

import olbench
from olbench.interface.errors import InputError
from olbench.registry.digests import code_digest, digest
from olbench.registry.footprint import Footprint
from olbench.registry.libraries import CORE, own_packages, package_fingerprint, versions

# The parts of the host that decide a run's result.
_ENGINE_FOLDERS = ("domains", "interface", "kernels", "measures", "engine")
_HOLD_DATA = {"builtins", "pathlib", "numpy", "scipy", "pandas", "polars", "pyarrow"}
_as_imported: WeakKeyDictionary[ModuleType, str] = WeakKeyDictionary()


@dataclass(frozen=True)
class Code:
    """A class, and the functions and objects among its parameters."""

    fingerprint: str
    """A hash of the file, package or class that it comes from."""
    footprint: Footprint
    is_ours: bool
    """False if anyone else's code takes part, whose runs olbench cannot vouch for."""
    imported: frozenset[str]
    """The user's modules that a worker imports. It gets a copy of the rest of the footprint's."""

    @cached_property
    def digest(self) -> str:
        return digest(self.fingerprint, self.footprint.digest())


@cache
def engine_fingerprint() -> str:
    """Hash all that the runs of built-ins rest on."""
    host = code_digest(Path(olbench.__file__).parent / folder for folder in _ENGINE_FOLDERS)
    plugins = map(package_fingerprint, sorted(own_packages() - {"olbench"}))
    return digest(host, *plugins, olbench.__version__, [versions()[name] for name in CORE])


def fingerprint_as_imported(top: str, *, strict: bool = False) -> str:
    """Return a package's fingerprint when it was first asked for, which is at its import."""
    module = sys.modules[top]
    if module not in _as_imported:
        _as_imported[module] = package_fingerprint(top)
    elif strict and _as_imported[module] != package_fingerprint(top):
        raise InputError(f"the package `{top}` has changed since it was imported; restart Python")
    return _as_imported[module]


def code_among(value: object) -> Iterator[object]:
    """Yield the functions and objects within a parameter's value that are more than data."""
    if type(value) in (list, tuple) or isinstance(value, Mapping):
        for item in value.values() if isinstance(value, Mapping) else value:  # type: ignore[attr-defined]
            yield from code_among(item)
    elif callable(value) or type(value).__module__.split(".")[0] not in _HOLD_DATA | own_packages():
        yield value
