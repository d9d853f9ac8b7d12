"""Copies of a plugin's classes that share no state with them, as a new process would have."""

import builtins
import functools
import io
import pickle
import re
import sys
import time
from collections.abc import Callable, Collection
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

from numba.extending import is_jitted

from olbench.registry.pickling import by_value, dumps, own_modules
from olbench.registry.reach import PLUGIN

Twins = dict[type, type]
"""Each class's copy."""

_LATER = 1e7 / 7  # seconds: no round number, so that no remainder of the time stays the same
_MAY_DRAW = re.compile(rb"rand|rvs|time|uuid|secrets")


class Frozen:
    """Some classes, with the variables that their code uses, as they are now."""

    def __init__(self, classes: Collection[type]) -> None:
        self._classes = list(classes)
        homes = {cls.__module__.split(".")[0] for cls in classes} - {"olbench", "__main__"}
        with by_value([*own_modules(), *filter(None, map(sys.modules.get, homes))]):
            self._pickled = dumps(self._classes)

    def thaw(self, *, later: bool = False) -> Twins:
        """Return new copies. With `later`, their code reads a clock that is some days ahead."""
        copies = _Thawer(io.BytesIO(self._pickled), _later_clock() if later else time).load()
        return dict(zip(self._classes, copies, strict=True))


class _Thawer(pickle.Unpickler):
    def __init__(self, file: io.BytesIO, clock: ModuleType) -> None:
        super().__init__(file)
        self._clock = clock

    def find_class(self, module: str, name: str) -> Any:
        found = super().find_class(module, name)
        if module == "time":
            return getattr(self._clock, name)
        if module.startswith("cloudpickle") and name == "subimport":
            return lambda wanted: self._clock if wanted == "time" else found(wanted)
        if module.startswith("cloudpickle") and name == "_make_function":
            return _function
        if module.startswith("cloudpickle") and name.startswith("_make_skeleton"):
            # Given a class's id, cloudpickle would return the original from this process.
            return lambda *arguments: found(*arguments[:-2], None, arguments[-1])
        return found


def _function(code: CodeType, scope: dict[str, Any], *details: Any) -> FunctionType:
    """A plugin file's function keeps that file's `__import__`."""
    names = getattr(sys.modules.get(scope.get("__name__", "")), "__builtins__", None)
    scope["__builtins__"] = names if isinstance(names, dict) and PLUGIN in names else builtins
    return FunctionType(code, scope, *details)


def may_draw_on_import(cls: type) -> bool:
    """Importing again takes time and may have effects, so it is done only where it may tell."""
    file = getattr(sys.modules.get(cls.__module__), "__file__", None) or ""
    return file.endswith(".py") and bool(_MAY_DRAW.search(Path(file).read_bytes()))


def imported_again(classes: Collection[type], *, later: bool = False) -> Twins:
    """Run the classes' modules once more, apart from the imported ones, and return the new ones."""
    modules = {name: _run_again(name, later) for name in {cls.__module__ for cls in classes}}
    return {cls: modules[cls.__module__][cls.__qualname__] for cls in classes}


def _run_again(module_name: str, later: bool) -> dict[str, Any]:
    old = vars(sys.modules[module_name])
    new = {key: old.get(key) for key in ("__name__", "__file__", "__package__", "__spec__")}
    names = old.get("__builtins__", builtins)
    names = dict(names if isinstance(names, dict) else vars(names))
    usual, clock = names["__import__"], _later_clock() if later else time

    def import_with_clock(name: str, *details: Any, **named: Any) -> Any:
        module = usual(name, *details, **named)
        return clock if module is time else module

    quiet = functools.partial(print, file=io.StringIO())
    new["__builtins__"] = names | {"__import__": import_with_clock, "print": quiet}
    search_path = list(sys.path)
    try:
        exec(compile(Path(old["__file__"]).read_bytes(), old["__file__"], "exec"), new)
    finally:
        sys.path[:] = search_path
    new |= {key: value for key, value in old.items() if is_jitted(value)}  # compiled already
    return new


def _later_clock() -> ModuleType:
    def ahead(read: Callable[[], float], by: float) -> Callable[[], float]:
        return lambda: read() + by

    clock = ModuleType("time")
    vars(clock).update(vars(time))
    for name in ("time", "monotonic", "perf_counter"):
        setattr(clock, name, ahead(getattr(time, name), _LATER))
        setattr(clock, f"{name}_ns", ahead(getattr(time, f"{name}_ns"), round(_LATER * 1e9)))
    return clock
