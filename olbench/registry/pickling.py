"""Pickling code that a worker could not import, or might import in another version."""

import contextlib
import dis
import functools
import io
import re
import sys
import threading
import uuid
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle
from numba.extending import is_jitted

from olbench.registry.digests import digest
from olbench.registry.libraries import is_installed, own_packages

_CACHED = type(functools.cache(len))
_CLASS_ID = rb"\x8c\x20[0-9a-f]{32}"  # cloudpickle gives each class a random one
_lock = threading.RLock()  # cloudpickle's list of modules to copy is global


class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Copies functools' caches too, empty. `set_aside` may give an id in place of a part."""

    def __init__(self, file: io.BytesIO, set_aside: Callable[[object], object] | None) -> None:
        self._set_aside = set_aside
        super().__init__(file)

    def persistent_id(self, part: object) -> object:
        return self._set_aside(part) if self._set_aside else None

    def reducer_override(self, part: Any) -> Any:
        if isinstance(part, functools.cached_property):
            return type(part), (part.func,), {"attrname": part.attrname}
        if isinstance(part, _CACHED) and not _can_be_imported(part):
            return _cached, (part.__wrapped__, part.cache_parameters())
        return super().reducer_override(part)


def dumps(value: object, set_aside: Callable[[object], object] | None = None) -> bytes:
    Pickler(buffer := io.BytesIO(), set_aside).dump(value)
    return buffer.getvalue()


def own_modules(importable: Collection[str] = ()) -> list[ModuleType]:
    """Return the loaded modules that are not installed, nor ours, nor within `importable`."""
    left_out = own_packages().union(importable)
    return [
        module
        for name, module in list(sys.modules.items())
        # Not `getattr`, which would wake a lazy module.
        if str(file := getattr(module, "__dict__", {}).get("__file__")).endswith(".py")
        and name.partition(".")[0] not in left_out
        and not is_installed(str(file))
        and getattr(module, "__name__", None) == name
    ]


@contextlib.contextmanager
def by_value(modules: Collection[ModuleType]) -> Iterator[None]:
    """Have cloudpickle copy whatever it meets of these modules."""
    with _lock, contextlib.ExitStack() as undo:
        for module in modules:
            if module.__name__ not in cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(module)
                undo.callback(cloudpickle.unregister_pickle_by_value, module)
        yield


def value_fingerprint(value: object, importable: Collection[str]) -> str:
    """Hash a function or other object by what a worker would receive. Cell ids rest on this."""
    try:
        with by_value(own_modules(importable)):
            return digest(re.sub(_CLASS_ID, b"", dumps(value)))
    except Exception:  # it can still run in this process, but equals nothing
        return uuid.uuid4().hex


@dataclass
class Survey:
    """What a class or other value in memory is made of."""

    fingerprint: str = ""
    """A hash of its code and variables, whatever the file and the lines that they stand in."""
    holds: set[str] = field(default_factory=set)
    """The top-level modules that it holds something of."""
    imports: set[str] = field(default_factory=set)
    """Those that its functions import when they are called."""

    @classmethod
    def of(cls, value: object) -> "Survey":
        survey = cls()
        try:
            with by_value(own_modules()):
                pickled = dumps(value, survey._note)
        except Exception:  # it can still run in this process, but equals nothing
            pickled = uuid.uuid4().bytes
        # Classes and ufuncs have random ids, and a plugin file's module has a hash in its name.
        survey.fingerprint = digest(re.sub(rb"[0-9a-f-]{32,36}|_[0-9a-f]{12}", b"", pickled))
        survey.holds.discard("cloudpickle")
        return survey

    def _note(self, part: Any) -> object:
        if isinstance(part, ModuleType | FunctionType | type):
            name = part.__name__ if isinstance(part, ModuleType) else part.__module__
            self.holds.add(str(name).partition(".")[0])
        if is_jitted(part):  # numba gives it a random id
            return [part.py_func, sorted(map(repr, part.targetoptions.items()))]
        if isinstance(part, CodeType):
            names = [s.argval for s in dis.get_instructions(part) if s.opname == "IMPORT_NAME"]
            names += part.co_consts if {"import_module", "__import__"} & {*part.co_names} else ()
            self.imports |= {name.partition(".")[0] for name in names if isinstance(name, str)}
            return [part.co_code, part.co_consts, part.co_names, part.co_varnames]
        if type(part) is dict and "__module__" in part:  # copying an object adds to its class
            return [item for item in part.items() if item[0] != "__slotnames__"]
        if type(part) in (set, frozenset) and all(type(item) is str for item in part):
            return repr(sorted(part))  # their order differs between processes
        # Equal strings may or may not be one object, which would show in a pickle.
        is_place = type(part) is str and part.endswith((".py", ".pyc"))
        return b"" if is_place else part.encode(errors="replace") if type(part) is str else None


def _can_be_imported(function: Any) -> bool:
    module, name = function.__module__, getattr(function, "__qualname__", "")
    copied = module in ("__main__", *cloudpickle.list_registry_pickle_by_value())
    return not copied and getattr(sys.modules.get(module), name, None) is function


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)
