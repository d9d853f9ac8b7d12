"""The kernels' disk cache.

numba's own goes stale when a callee in another file changes, and crashes on a damaged file. This
one names each file by everything that went into it, and checks its content before use.
"""

import contextlib
import hashlib
import inspect
import os
import pickle
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import numba
import numpy as np
import platformdirs
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

from olbench.files import write_atomically

_CHECKSUM_BYTES = 32


class KernelCache(NullCache):  # type: ignore[misc]
    """Stores one function's machine code. Any fault in the cache only costs a compilation."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._source = _source_of(function)

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        target_context.refresh()
        with contextlib.suppress(Exception):
            stored = self._path(signature, target_context.codegen()).read_bytes()
            checksum, payload = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
            if hashlib.sha256(payload).digest() == checksum:
                return CompileResult._rebuild(target_context, *pickle.loads(payload))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(Exception):
            if compiled.library.has_dynamic_globals:
                return
            path = self._path(signature, compiled.codegen)
            path.parent.mkdir(parents=True, exist_ok=True)
            payload = dumps(compiled._reduce())
            write_atomically(path, hashlib.sha256(payload).digest() + payload)

    def _path(self, signature: Any, codegen: Any) -> Path:
        platform = (sys.version, numba.__version__, np.__version__, codegen.magic_tuple())
        digest = hashlib.sha256(repr((platform, signature, numba.config.BOUNDSCHECK)).encode())
        for ingredient in self._ingredients(set()):
            digest.update(ingredient)
        root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("olbench")
        return Path(root, "kernels", f"{self._function.__name__}-{digest.hexdigest()[:32]}")

    def _ingredients(self, seen: set["KernelCache"]) -> Iterator[bytes]:
        """Yield its source, and the kernels and constants that numba freezes into it."""
        if self._source is None:
            raise OSError("a function with no source file is not cached")
        seen.add(self)
        yield f"{self._function.__module__}.{self._function.__qualname__}".encode()
        yield self._source
        for value in _globals_used(self._function):
            if hasattr(value, "py_func"):
                callee = value._cache
                if not isinstance(callee, KernelCache):
                    yield inspect.getsource(value.py_func).encode()
                elif callee not in seen:
                    yield from callee._ingredients(seen)
            elif isinstance(value, np.ndarray):
                yield value.tobytes()
            elif isinstance(value, int | float | str | tuple | np.generic):
                yield repr(value).encode()


def _source_of(function: Callable[..., Any]) -> bytes | None:
    """Read the source at import, so that an edit to the file cannot mislabel older code."""
    try:
        return Path(function.__code__.co_filename).read_bytes()
    except OSError:
        return None


def _globals_used(function: Callable[..., Any]) -> Iterator[Any]:
    names = sorted(set(_names_in(function.__code__)))
    for name in names:
        value = function.__globals__.get(name)
        if isinstance(value, ModuleType):
            yield from (vars(value).get(attribute) for attribute in names)
        else:
            yield value
    yield from (cell.cell_contents for cell in function.__closure__ or ())


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)
