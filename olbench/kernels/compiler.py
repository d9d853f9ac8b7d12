"""The `kernel` decorator, and the guards around all that needs numba's internals."""

import contextlib
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, TypeVar, cast

import numba
from numba.extending import is_jitted

from olbench.kernels import fallback

try:
    from olbench.kernels import cache

    _import_error = None
except Exception as error:
    _import_error = error

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a function with numba on first use, and keep the machine code on disk.

    Arithmetic is IEEE's, as in NumPy: division by zero gives inf or NaN, and nothing is reordered.
    """
    dispatcher: Any = numba.njit(error_model="numpy")(function)
    if is_jitted(dispatcher):  # not under NUMBA_DISABLE_JIT
        dispatcher.compile = partial(_compile, dispatcher)
    return cast(Function, dispatcher)


def take_over_cache(value: object, module_name: str) -> None:
    """Keep a function with `cache=True` from going stale, if this module of ours defines it.

    Other values are left alone. This never raises.
    """
    if not type(value).__module__.startswith("numba."):
        return
    try:
        if value.__module__ != module_name:
            return
        if _import_error:
            raise _import_error
        if cache.drop_numbas(value):
            if is_jitted(value):
                vars(value)["compile"] = partial(_compile, value)
            cache.compile_afresh(value)
    except Exception as error:
        fallback.lose(fallback.STALE, error)


@contextlib.contextmanager
def around_compiling(start: Callable[[], None], end: Callable[[], None]) -> Iterator[None]:
    """Call two functions before and after each of numba's compilations, which may nest."""
    with contextlib.ExitStack() as scope:
        try:
            from numba.core import event

            methods = {"on_start": lambda *_: start(), "on_end": lambda *_: end()}
            listener = type("Listener", (event.Listener,), methods)()
            scope.enter_context(event.install_listener("numba:compiler_lock", listener))
        except Exception as error:
            fallback.lose(fallback.TIMED, error)
        yield


def _compile(dispatcher: Any, *arguments: Any, **options: Any) -> Any:
    """Compile with our cache. If that fails and numba alone does not, the fault was the cache's."""
    plainly = partial(type(dispatcher).compile, dispatcher, *arguments, **options)
    fault = _import_error
    if not fault:
        try:
            with cache.in_place_for(dispatcher):
                return plainly()
        except numba.NumbaError:  # about the function, which would only fail again
            raise
        except Exception as error:
            fault = error
    compiled = plainly()
    fallback.lose(fallback.NO_CACHE, fault)
    return compiled
