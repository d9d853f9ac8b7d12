"""The kernels' disk cache.

numba's own goes stale when a callee or a constant in another file changes, and crashes on a damaged
file. This one names each file by everything that went into it, and checks its content before use.

It rests on numba's internals. Where they have moved, it raises, and `compiler` does without it.
"""

import contextlib
import gc
import hashlib
import itertools
import os
import pickle
import re
import secrets
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import filelock
import llvmlite
import numba
import numpy as np
import platformdirs
from numba.core.bytecode import FunctionIdentity
from numba.core.caching import FunctionCache, NullCache
from numba.core.compiler import Compiler, CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.serialize import dumps
from numba.extending import is_jitted
from numba.np.ufunc._internal import _DUFunc
from numba.np.ufunc.dufunc import DUFunc
from numba.np.ufunc.ufuncbuilder import parse_identity

from olbench.files import write_atomically
from olbench.kernels import linking
from olbench.kernels.ingredients import Ingredients, Uncacheable

_FORMAT = 2
_CHECKSUM_BYTES = 32
_PATIENCE_SECONDS = 20
_SETTINGS = ("BOUNDSCHECK", "OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "DISABLE_INTEL_SVML")

# numba tells functions of one name apart by a count, which is part of their machine code's symbols.
# If every process counted from 1, code that two of them cached could be linked to the wrong one.
# So while we compile, it counts from a random place beyond this.
_OUR_COUNTS = 2**48
_COUNT_IN_SYMBOL = re.compile(r"B\d+v(\d+)B")

_loaded: dict[bytes, Any] = {}
"""The machine code that is in this process, by its stored form."""


@contextlib.contextmanager
def in_place_for(dispatcher: Any) -> Iterator[None]:
    """Set numba up to compile one function. No other thread compiles until all is put back."""
    with global_compiler_lock, contextlib.ExitStack() as scope:
        count = itertools.count(_OUR_COUNTS + secrets.randbits(48))
        _replace(scope, FunctionIdentity, "_unique_ids", count)
        _replace(scope, dispatcher, "_cache", KernelCache(dispatcher, scope))
        if dispatcher._compiler.pipeline_class is Compiler:
            _replace(scope, dispatcher._compiler, "pipeline_class", linking.Pipeline)
        if gc.isenabled():  # it would take an eighth of the time, and find little
            gc.disable()
            scope.callback(gc.enable)
        # Nothing calls a kernel from C, and that wrapper slows compilation.
        if "no_cfunc_wrapper" not in (options := dispatcher.targetoptions):
            options["no_cfunc_wrapper"] = True
            scope.callback(options.pop, "no_cfunc_wrapper")
        yield


def drop_numbas(function: Any) -> bool:
    """Take numba's cache from a function for good, and tell whether it had one."""
    if not (is_jitted(function) or isinstance(function, DUFunc)):
        return False
    owner = function if is_jitted(function) else function._dispatcher
    if found := isinstance(getattr(owner, _cache_name(owner)), FunctionCache):
        setattr(owner, _cache_name(owner), NullCache())
    return found


def compile_afresh(function: Any) -> None:
    """Replace a function's machine code. With signatures given, it has some from the start."""
    if not isinstance(function, DUFunc):
        function.recompile()
    elif signatures := list(function._dispatcher.overloads):
        frozen = function._frozen
        function._dispatcher.overloads.clear()
        function._lower_me.libs.clear()
        plain = function.identity is not None or not function.reorderable
        identity = parse_identity(function.identity if plain else "reorderable")
        _DUFunc.__init__(function, function._dispatcher, identity=identity)  # with no loops
        for signature in signatures:
            function.add(signature)
        if frozen:
            function.disable_compile()


class KernelCache(NullCache):  # type: ignore[misc]
    """Stores one function's machine code. A fault on the disk only costs a compilation."""

    def __init__(self, dispatcher: Any, scope: contextlib.ExitStack) -> None:
        self._dispatcher, self._scope = dispatcher, scope
        self._paths: dict[Any, Path] = {}
        self._all_ours = True

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        target_context.refresh()
        self._paths.pop(signature, None)
        with contextlib.suppress(Uncacheable, OSError, ImportError):  # of a kernel's own module
            path = self._paths[signature] = self._path(signature, target_context.codegen())
            if not path.exists():
                self._wait_for_others(path)
            stored = path.read_bytes()
            checksum, payload = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
            if hashlib.sha256(payload).digest() == checksum:
                return _load(pickle.loads(payload), target_context)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        path, library = self._paths.pop(signature, None), compiled.library
        if not path or library.has_dynamic_globals or compiled.lifted:
            return
        symbols = " ".join(function.name for function in library.get_defined_functions())
        if min(map(int, _COUNT_IN_SYMBOL.findall(symbols))) < _OUR_COUNTS:
            return
        with contextlib.suppress(OSError, pickle.PicklingError):
            pieces = [*linking.pieces_called_by(compiled), dumps(compiled._reduce())]
            _loaded[pieces[-1]] = compiled
            linking.offer(compiled, pieces)
            payload = pickle.dumps(pieces)
            write_atomically(path, hashlib.sha256(payload).digest() + payload)

    def _wait_for_others(self, path: Path) -> None:
        """Let a process that is compiling this finish. Others then wait for us in the same way."""
        path.parent.mkdir(parents=True, exist_ok=True)
        lock = filelock.FileLock(f"{path}.lock", _PATIENCE_SECONDS, fallback_to_soft=False)
        self._scope.enter_context(lock.acquire(poll_interval=0.01))

    def _path(self, signature: Any, codegen: Any) -> Path:
        versions = (sys.version, numba.__version__, llvmlite.__version__, np.__version__)
        settings = [getattr(numba.config, name, None) for name in _SETTINGS]
        ingredients = Ingredients(self._visit).digest(self._dispatcher, signature)
        if not self._all_ours:
            raise Uncacheable
        whole = repr((_FORMAT, versions, settings, codegen.magic_tuple(), ingredients))
        name = f"{self._dispatcher.__name__}-{hashlib.sha256(whole.encode()).hexdigest()[:32]}"
        root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("olbench")
        return Path(root, "kernels", name)

    def _visit(self, callee: Any) -> None:
        """A callee with `cache=True` could bring stale code into a kernel."""
        if isinstance(getattr(callee, _cache_name(callee)), FunctionCache):
            _replace(self._scope, callee, _cache_name(callee), NullCache())
        # So could one that was compiled outside any call of ours.
        self._all_ours &= all(each.fndesc.uid >= _OUR_COUNTS for each in callee.overloads.values())


def _load(pieces: linking.Pieces, target_context: Any) -> Any:
    for piece in pieces:
        if piece not in _loaded or piece is pieces[-1]:
            compiled = CompileResult._rebuild(target_context, *pickle.loads(piece))
            _loaded.setdefault(piece, compiled)
    linking.offer(compiled, pieces)
    return compiled


def _cache_name(dispatcher: Any) -> str:
    return "_cache" if is_jitted(dispatcher) else "cache"  # as `vectorize` has it


def _replace(scope: contextlib.ExitStack, owner: Any, name: str, value: Any) -> None:
    scope.callback(setattr, owner, name, getattr(owner, name))
    setattr(owner, name, value)
