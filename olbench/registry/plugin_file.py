"""A plugin given as a file, and the helpers that it brings in.

They are read from their source, and get an `__import__` and module names of their own. So the
user's imports stay as they are, and two plugins may each have a `utils.py`. A module that the user
has imported is theirs, and is used as it is: see `user_modules`.
"""

import builtins
import contextlib
import importlib
import importlib.util
import linecache
import re
import sys
import threading
from collections import Counter
from collections.abc import Iterable
from importlib.machinery import EXTENSION_SUFFIXES, ModuleSpec
from pathlib import Path
from types import ModuleType
from typing import Any, Self

from olbench.files import write_atomically
from olbench.kernels.compiler import take_over_cache
from olbench.registry.digests import digest, files_in
from olbench.registry.footprint import PREFIX, Footprint
from olbench.registry.libraries import is_installed, own_packages, place_of
from olbench.registry.reach import PLUGIN, put_back_directory

_COMPILED = tuple(EXTENSION_SUFFIXES)


class PluginFile:
    """One reading of a file. `modules` is shared by the plugin files of one run."""

    def __init__(self, path: Path, modules: dict[str, ModuleType]) -> None:
        self.path = path.resolve()
        self.footprint = Footprint(sources={self.path: self.path.read_bytes()})
        self.fingerprint = digest(self.footprint.sources[self.path])
        self.module_name = _private_name(self.path, self.fingerprint)
        self.folders = [self.path.parent]
        """Where it looks first: beside itself, and in the folders that it puts on `sys.path`."""
        self._helpers: dict[str, str | None] = {}
        """The private name for each name that it imports, or None if that is no helper."""
        self._places = {self.module_name: self.path}
        self._begin(modules)

    def _begin(self, modules: dict[str, ModuleType]) -> None:
        self._modules, self._lock, self._path_before = modules, threading.RLock(), list[str]()
        self._importlib = _Importlib("importlib")
        vars(self._importlib).update(import_module=self.import_module, __import__=self._import)
        self._builtins = vars(builtins) | {"__import__": self._import, PLUGIN: self}

    def load(self) -> ModuleType:
        """Run the file, and read the source of all that it may import later."""
        module = self.run()
        self.footprint.add(self.module_name, self.path, self.locate)
        self.footprint.follow(list(self._helpers), self.locate)
        return module

    def run(self, helpers: Iterable[str] = ()) -> ModuleType:
        """Run the file, and then those of some helpers, by private name, that are its own."""
        self._path_before = list(sys.path)
        try:
            with put_back_directory():
                module = self._load(self.module_name)
        finally:
            self.folders = self._search()
            for entry in self._added():
                sys.path.remove(entry)
            self._path_before = []
        for name in helpers:
            if name.partition(".")[0] in self._places:
                self._load(name)
        return module

    def packed(self) -> dict[str, Any]:
        """Return what another process needs, on any system, to read the same source."""
        return {
            "name": self.module_name,
            "helpers": self._helpers,
            "folders": [folder.as_posix() for folder in self.folders],
            "places": {name: place.as_posix() for name, place in self._places.items()},
            "sources": {file.as_posix(): text for file, text in self.footprint.sources.items()},
        }

    @classmethod
    def unpack(cls, packed: dict[str, Any], modules: dict[str, ModuleType], scratch: Path) -> Self:
        """Restore it in a worker. If this disk lacks its files, they are written to `scratch`."""
        is_here = all(_holds(Path(path), text) for path, text in packed["sources"].items())

        def local(path: str) -> Path:
            return Path(path) if is_here else scratch / path.replace(":", "").lstrip("/")

        file = cls.__new__(cls)
        file.module_name, file._helpers = packed["name"], packed["helpers"]
        file._places = {name: local(place) for name, place in packed["places"].items()}
        file.path, file.folders = file._places[file.module_name], [*map(local, packed["folders"])]
        file.footprint = Footprint(sources={local(k): v for k, v in packed["sources"].items()})
        for path, source in () if is_here else file.footprint.sources.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            write_atomically(path, source)
        file._begin(modules)
        return file

    def locate(self, top: str) -> Path | None:
        """Return the file or folder that `import top` gives this plugin."""
        helper = self.helper(top)
        return self._places[helper] if helper else place_of(top) or _find(top, [*self.folders, "."])

    def helper(self, top: str) -> str | None:
        """Return the private name of a top-level module, if it is one of this plugin's helpers."""
        if top.startswith(PREFIX):
            return top
        # One that was not found may be now, since a function too may add to `sys.path`.
        if top not in self._helpers or not (self._helpers[top] or top in sys.modules):
            place = self._choose(top)
            self._helpers[top] = name = _private_name(place) if place else None
            self._places |= {name: place} if name and place else {}
        return self._helpers[top]

    def import_module(self, name: str, package: str | None = None) -> ModuleType:
        top, dot, rest = importlib.util.resolve_name(name, package).partition(".")
        helper = self.helper(top)
        return self._load(helper + dot + rest) if helper else importlib.import_module(name, package)

    def _import(
        self, name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0
    ) -> ModuleType:
        full = name
        if level:
            full = importlib.util.resolve_name("." * level + name, globals.get("__package__"))
        top = full.partition(".")[0]
        # Compiled code, such as pickle, passes a list, and then looks the plain name up itself.
        if fromlist == [] or not self.helper(top):
            module = builtins.__import__(name, globals, locals, fromlist, level)
            return self._importlib if module is importlib else module
        module = self.import_module(full)
        members = getattr(module, "__all__", ()) if fromlist and "*" in fromlist else fromlist
        for member in members or ():
            if not hasattr(module, member) and _find(member, getattr(module, "__path__", ())):
                self._load(f"{module.__name__}.{member}")
        return module if fromlist else self.import_module(top)

    def _choose(self, top: str) -> Path | None:
        imported = getattr(sys.modules.get(top), "__name__", None) == top
        theirs = place_of(top) if imported else None
        if top in own_packages() or (imported and (not theirs or is_installed(theirs))):
            return None
        folders = [*self._search(), *map(Path, sys.path)]
        # A plugin may be named after the library that it uses.
        place = _find(top, [each for each in folders if each.resolve() / f"{top}.py" != self.path])
        if not place or place == theirs or is_installed(place):
            return None
        files = files_in(place) if place.is_dir() else [place]
        # Python cannot load compiled code twice.
        return None if any(file.name.endswith(_COMPILED) for file in files) else place

    def _added(self) -> list[str]:
        """Return what the file has put on `sys.path`, while it is being run."""
        added = Counter(sys.path) - Counter(self._path_before or sys.path)
        return [entry for entry in added.elements() if not is_installed(entry)]

    def _search(self) -> list[Path]:
        added = self._added()
        first = [entry for entry in sys.path[: len(added)] if entry in added]
        return [each.resolve() for each in (*map(Path, first), *self.folders, *map(Path, added))]

    def _load(self, name: str) -> ModuleType:
        package, _, own = name.rpartition(".")
        with self._lock:
            parent = self._load(package) if package else None
            if name in self._modules:
                return self._modules[name]
            place = _find(own, getattr(parent, "__path__", ())) if parent else self._places[name]
            if place is None:
                plain = f"{self._places[name.partition('.')[0]].stem}.{name.partition('.')[2]}"
                raise ModuleNotFoundError(f"No module named {plain!r}", name=plain)
            self._run(name, place)
            if parent:
                setattr(parent, own, self._modules[name])
            return self._modules[name]

    def _run(self, name: str, place: Path) -> None:
        """Run the source itself, since Python's bytecode misses an edit within the same second."""
        file = place / "__init__.py" if place.is_dir() else place
        spec = importlib.util.spec_from_file_location(name, file) or ModuleSpec(name, None)
        spec.submodule_search_locations = [str(place)] if place.is_dir() else None
        module = self._modules[name] = sys.modules[name] = importlib.util.module_from_spec(spec)
        vars(module)["__builtins__"] = self._builtins
        if file not in self.footprint.sources:
            with contextlib.suppress(FileNotFoundError):  # a plain folder has no `__init__.py`
                self.footprint.sources[file] = file.read_bytes()
        linecache.checkcache(str(file))
        try:
            exec(compile(self.footprint.sources.get(file, b""), file, "exec"), vars(module))
        except BaseException:
            del self._modules[name], sys.modules[name]
            raise
        for value in list(vars(module).values()):
            take_over_cache(value, name)


class _Importlib(ModuleType):
    """`importlib` as a plugin file sees it."""

    def __getattr__(self, name: str) -> Any:
        return getattr(importlib, name)

    def __reduce__(self) -> tuple[Any, ...]:
        return importlib.import_module, ("importlib",)


def _holds(file: Path, source: bytes) -> bool:
    return file.is_file() and file.read_bytes() == source


def _private_name(place: Path, version: str = "") -> str:
    return PREFIX + re.sub(r"\W", "_", place.stem) + f"_{digest(str(place), version)[:12]}"


def _find(name: str, folders: Any) -> Path | None:
    """As in Python, a folder with no `__init__.py` gives way to any module."""
    bases = [Path(folder).resolve() / name for folder in folders]
    for base in bases:
        if (base / "__init__.py").is_file():
            return base
        for suffix in (*_COMPILED, ".py"):
            if (file := Path(f"{base}{suffix}")).is_file():
                return file
    return next(filter(Path.is_dir, bases), None)
