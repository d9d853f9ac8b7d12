"""The modules that the user has imported. They run as they are in memory, on workers too."""

import contextlib
import enum
import importlib
import inspect
import pickle
import sys
import time
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import reduce
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any
from weakref import WeakKeyDictionary

import psutil
from numba.extending import is_jitted

from olbench.interface.errors import InputError
from olbench.kernels.compiler import take_over_cache
from olbench.registry.digests import bytes_digest, file_digest
from olbench.registry.footprint import PREFIX
from olbench.registry.libraries import own_packages, place_of
from olbench.registry.pickling import Survey, dumps
from olbench.registry.plugin_file import PluginFile
from olbench.text.spelling import some_of

Name = tuple[str, ...]
"""The attributes that lead from a module to a value."""

_first_seen: WeakKeyDictionary[ModuleType, tuple[object, str]] = WeakKeyDictionary()
_compiled_from: WeakKeyDictionary[object, str] = WeakKeyDictionary()


def imported_by_user(places: Mapping[str, Path]) -> list[ModuleType]:
    """Return the loaded modules that lie at these places, each after those that it imported."""
    loaded = (top for top in places.keys() & sys.modules.keys() if not top.startswith(PREFIX))
    theirs = {top for top in loaded if place_of(top) == places[top]}
    return [
        module
        for name, module in list(sys.modules.items())
        if name.partition(".")[0] in theirs and getattr(module, "__name__", None) == name
    ]


def check_for_edits(modules: Iterable[ModuleType], copied: Collection[str]) -> Iterator[str]:
    """Refuse a module that workers would read anew from an edited file. Yield what is in doubt."""
    edits = {module.__name__: _was_edited(module) for module in modules}
    for name in (name for name, edited in edits.items() if edited):
        if name.partition(".")[0] not in copied:
            raise InputError(
                f"the module `{name}` has been edited since you imported it; reload it with "
                f"`importlib.reload({name})`, or restart Python"
            )
    if doubted := [f"`{name}`" for name, edited in edits.items() if edited is not False]:
        yield (
            f"{some_of(doubted)} may have been edited since you imported it; if so, reload it "
            "with `importlib.reload`, or restart Python."
        )


def compile_again(modules: Iterable[ModuleType]) -> None:
    """numba freezes the variables that a function reads, so follow a change since the last run."""
    for value in (each for module in modules for each in list(vars(module).values())):
        if is_jitted(value) and value.__module__.partition(".")[0] not in own_packages():
            now = Survey.of(value).fingerprint
            if _compiled_from.setdefault(value, now) != now:
                value.recompile()
                _compiled_from[value] = now


def ignored_settings(file: PluginFile, fresh: ModuleType) -> Iterator[str]:
    """Yield a line if the user has imported a plugin file too, and their copy has other values."""
    for module in imported_by_user({file.path.stem: file.path}):
        for key, value in vars(module).items():
            is_plain = isinstance(value, str | int | float | tuple | list | dict | None)
            if is_plain and not key.startswith("__") and repr(value) != repr(vars(fresh).get(key)):
                yield (
                    f"{file.path.name} is read from its source, so `{module.__name__}.{key}` is "
                    "not as you have it in memory. To run that, pass the class, not the file."
                )
                return


def _was_edited(module: ModuleType) -> bool | None:
    """Tell whether a module's file has changed since its import; None if that cannot be told."""
    file = Path(vars(module).get("__file__") or "")
    if not file.is_file():
        return False
    if _first_seen.get(module, [None])[0] is not module.__spec__:  # a reload makes a new spec
        _first_seen[module] = module.__spec__, file_digest(file)
    if _first_seen[module][1] != file_digest(file):
        return True
    saved = max(file.stat().st_mtime, file.stat().st_ctime)
    started = psutil.Process().create_time()
    if sys.platform == "linux":  # it counts in ticks of 0.01 s, from a boot time in whole seconds
        started += time.time() - time.clock_gettime(time.CLOCK_BOOTTIME) - psutil.boot_time() + 0.01
    return None if saved > started else False


@dataclass(frozen=True)
class Settings:
    """The variables of some modules and of their classes, and their functions' defaults."""

    values: dict[str, dict[Name, tuple[str, bytes]]]
    unsent: list[str]

    @classmethod
    def of(cls, modules: list[ModuleType]) -> "Settings":
        settings = cls({module.__name__: {} for module in modules}, [])
        for module in modules:
            for name, value in _variables(module, module.__name__):
                try:
                    settings.values[module.__name__][name] = _outline(value), dumps(value)
                except Exception:
                    if type(value).__module__ not in ("_thread", "_io"):  # a lock sets nothing
                        settings.unsent.append(".".join([module.__name__, *name]))
        return settings

    def apply(self, files: list[PluginFile], *, strict: bool) -> None:
        """In a worker, import the modules, and set whatever came out otherwise there."""
        folders = {str(each) for file in files for each in file.folders} if self.values else ()
        sys.path += sorted(set(folders) - set(sys.path))  # a cluster's worker has another path
        modules = {}
        for module_name in self.values:
            with contextlib.suppress(Exception):  # the code that needs it will fail openly
                modules[module_name] = importlib.import_module(module_name)
                for value in list(vars(modules[module_name]).values()):
                    take_over_cache(value, module_name)
        compile_again(modules.values())
        for module_name, module in modules.items():
            for name, sent in self.values[module_name].items():
                try:
                    _set(reduce(getattr, name[:-1], module), name[-1], *sent)
                except Exception as error:
                    if strict:
                        shown = ".".join([module_name, *name])
                        raise ValueError(f"`{shown}` cannot be set there; use jobs=1") from error
        compile_again(modules.values())


def _variables(owner: Any, module: str, path: Name = ()) -> Iterator[tuple[Name, Any]]:
    if inspect.isfunction(owner):
        for key in ("__defaults__", "__kwdefaults__"):
            yield (*path, key), getattr(owner, key)
    for key, value in list(vars(owner).items()):
        name = (*path, key)
        home = callable(value) and [getattr(value, f"__{k}__", "") for k in ("module", "qualname")]
        is_own, is_descriptor = home == [module, ".".join(name)], hasattr(type(value), "__get__")
        if is_own and inspect.isfunction(value) and _is_scripts(value):
            # `functools.wraps` gave it the module's name, by which a worker would find the old one.
            parts = value.__code__, value.__globals__, None, value.__defaults__, value.__closure__
            yield name, FunctionType(*parts)
        elif is_own:
            is_class = inspect.isclass(value) and not issubclass(value, enum.Enum)
            if is_class or inspect.isfunction(value):
                yield from _variables(value, module, name)
        elif _is_scripts(value) or not (
            key.startswith(("__", "_abc_"))
            or (path and is_descriptor and not inspect.isfunction(value))
        ):
            yield name, value


def _is_scripts(value: Any) -> bool:
    """Tell whether it is a function, method or property that the script has put in place."""
    value = value.fget if isinstance(value, property) else value
    value = value.__func__ if isinstance(value, staticmethod | classmethod) else value
    return inspect.isfunction(value) and value.__globals__.get("__name__") == "__main__"


def _outline(value: object) -> str:
    """Hash a value alike in every process, though each orders a set in its own way."""

    def in_order(part: Any) -> object:
        return sorted(map(repr, part)) if type(part) in (set, frozenset) else None

    return bytes_digest(dumps(value, in_order))


def _set(owner: Any, key: str, outline: str, pickled: bytes) -> None:
    """Change a container in place, since other code may hold it too."""
    old = getattr(owner, key, owner)
    with contextlib.suppress(Exception):
        if old is not owner and _outline(old) == outline:
            return
    new = pickle.loads(pickled)
    if type(old) is type(new) and isinstance(old, dict | list):
        old.clear()
        (old.update if isinstance(old, dict) else old.extend)(new)
    else:
        setattr(owner, key, new)
