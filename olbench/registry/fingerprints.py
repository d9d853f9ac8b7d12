"""Hashes of the code behind a class: stored runs are reused only while it is unchanged."""

import os
import re
import sys
import uuid
from collections.abc import Callable, Collection, Iterable, Iterator
from functools import cache
from pathlib import Path
from types import ModuleType
from weakref import WeakKeyDictionary

import olbench
from olbench.interface.errors import InputError
from olbench.registry.digests import digest, file_digest, files_in, walk
from olbench.registry.pickling import dumps_with_code, is_installed
from olbench.registry.plugin_file import PluginFile, local_sources

# The parts of the host that decide a run's result.
_ENGINE_FOLDERS = ("interface", "kernels", "engine")
_imported_sources: WeakKeyDictionary[ModuleType, bytes] = WeakKeyDictionary()


@cache
def engine_fingerprint() -> str:
    root = Path(olbench.__file__).parent
    return digest([file_digest(root / folder) for folder in _ENGINE_FOLDERS])


def package_fingerprint(top: str) -> str:
    """Hash an imported top-level package or module, as it now is on disk."""
    return digest([file_digest(path) for path in _roots(top)])


def source_as_imported(top: str) -> bytes:
    """Return a package's source as it was when first asked for, which is at its import."""
    module = sys.modules[top]
    if module not in _imported_sources:
        _imported_sources[module] = _package_source(top)
    return _imported_sources[module]


def value_fingerprint(value: object, importable: Collection[str]) -> str:
    """Hash a function, class or other object by what a worker would receive."""
    return digest(_pickled(value, importable))


def class_fingerprint(
    cls: type,
    files: Iterable[PluginFile],
    plugin_packages: Collection[str],
    importable: Collection[str],
    hash_package: Callable[[str], str],
) -> str:
    """Hash a class's own code, and that of every plugin package that it builds on."""
    by_module = {file.module_name: file for file in files}
    top = cls.__module__.split(".")[0]
    packages = {base.__module__.split(".")[0] for base in cls.__mro__} & set(plugin_packages)
    own = source = b""
    if top in by_module:
        own, source = by_module[top].fingerprint.encode(), b"".join(by_module[top].sources.values())
    elif top in plugin_packages or (is_installed(top) and _importable(cls)):
        packages.add(top)
    else:  # from a script or notebook; a method may import a neighbour only when it runs
        neighbours = b"".join(path.read_bytes() for path in _files_of(cls.__module__)[1:])
        own = source = _pickled(cls, importable) + neighbours
    waiting = packages | _mentioned(source, plugin_packages)
    packages = set()
    while waiting:
        packages.add(name := waiting.pop())
        waiting |= _mentioned(source_as_imported(name), plugin_packages) - packages
    return digest(cls.__qualname__, own, [hash_package(name) for name in sorted(packages)])


def unchanged_package_fingerprint(top: str) -> str:
    """Refuse a package whose code in this process is not the code that workers would import."""
    # Hashing takes longer than a small run, so it is repeated only when a file was touched.
    return _unchanged_fingerprint(top, sys.modules[top], tuple(_stamps(top)))


def _stamps(top: str) -> Iterator[tuple[str, int, int]]:
    for root in _roots(top):
        for file in walk(root) if root.is_dir() else [str(root)]:
            status = os.stat(file)  # noqa: PTH116
            yield file, status.st_ctime_ns, status.st_size


@cache
def _unchanged_fingerprint(top: str, *_identity: object) -> str:
    if _package_source(top) != source_as_imported(top):
        raise InputError(f"the package `{top}` has changed since it was imported; restart Python")
    return package_fingerprint(top)


def _pickled(value: object, importable: Collection[str]) -> bytes:
    try:
        pickled = dumps_with_code(value, importable)
    except Exception:  # it can still run in this process, but its runs are never reused
        return uuid.uuid4().bytes
    return re.sub(
        rb"\x8c\x20[0-9a-f]{32}", b"", pickled
    )  # cloudpickle gives each class a random id


def _importable(cls: type) -> bool:
    return getattr(sys.modules.get(cls.__module__), cls.__name__, None) is cls


def _files_of(module: str) -> list[Path]:
    """Return a module's file, then the neighbours that it imports, unless it is installed."""
    path = Path(getattr(sys.modules.get(module), "__file__", None) or "")
    if not path.is_file():
        return []
    neighbours = [] if is_installed(module) else sorted(local_sources(path).keys() - {path.name})
    return [path, *(path.parent / name for name in neighbours)]


def _roots(top: str) -> list[Path]:
    folders = getattr(sys.modules[top], "__path__", None)
    if folders is None:
        return _files_of(top)
    return [Path(folder) for folder in folders if Path(folder).exists()]


def _package_source(top: str) -> bytes:
    files = [file for root in _roots(top) for file in (files_in(root) if root.is_dir() else [root])]
    return b"".join(file.read_bytes() for file in files if file.suffix == ".py")


def _mentioned(source: bytes, packages: Collection[str]) -> set[str]:
    return {name for name in packages if name.encode() in source}
