"""A plugin given as a file. It carries its source, so that it loads on any machine."""

import ast
import atexit
import importlib.machinery
import linecache
import re
import shutil
import sys
import tempfile
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from types import ModuleType

from olbench.registry.digests import digest

# The modules beside plugin files that are now imported, and the source that they came from.
_imported_neighbours: dict[str, str] = {}


@dataclass(frozen=True)
class PluginFile:
    """A file, with the modules beside it that it imports."""

    path: Path
    sources: dict[str, bytes]
    """Content by path from the file's folder."""

    @classmethod
    def read(cls, path: Path) -> "PluginFile":
        path = path.resolve()
        return cls(path, local_sources(path))

    @cached_property
    def fingerprint(self) -> str:
        neighbours = {name: text for name, text in self.sources.items() if name != self.path.name}
        return digest(self.sources[self.path.name], sorted(neighbours.items()))

    @property
    def module_name(self) -> str:
        stem = re.sub(r"\W", "_", self.path.stem)
        return f"olbench_file_{stem}_{self.fingerprint[:12]}"

    def load(self) -> ModuleType:
        """Import it, once for each version of its source."""
        if self.module_name in sys.modules:
            return sys.modules[self.module_name]
        folder = self._folder()
        self._prepare_neighbours(folder)
        module = ModuleType(self.module_name)
        module.__file__ = str(folder / self.path.name)
        linecache.checkcache(module.__file__)
        sys.modules[self.module_name] = module
        try:
            exec(compile(self.sources[self.path.name], module.__file__, "exec"), vars(module))
        except BaseException:
            del sys.modules[self.module_name]
            raise
        return module

    def _folder(self) -> Path:
        """Return the original folder if it holds this very source, else a copy."""
        try:
            if local_sources(self.path) == self.sources:
                return self.path.parent
        except OSError:
            pass
        folder = Path(tempfile.mkdtemp(prefix="olbench-plugin-"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        for name, source in self.sources.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(source)
        return folder

    def _prepare_neighbours(self, folder: Path) -> None:
        """Make them importable, and forget versions of them that an earlier run imported."""
        tops = {Path(name).parts[0].removesuffix(".py") for name in self.sources}
        for top in tops - {self.path.stem}:
            if _imported_neighbours.get(top, self.fingerprint) != self.fingerprint:
                for name in [name for name in sys.modules if name.split(".")[0] == top]:
                    del sys.modules[name]
            if top not in sys.modules:
                _imported_neighbours[top] = self.fingerprint
            if sys.path[0] != str(folder):
                sys.path.insert(0, str(folder))
        importlib.invalidate_caches()


def local_sources(path: Path) -> dict[str, bytes]:
    """Read a file and, in turn, every module or package in its folder that it imports."""
    folder, sources, waiting = path.parent, {}, [path]
    while waiting:
        file = waiting.pop()
        name = file.relative_to(folder).as_posix()
        if name in sources:
            continue
        sources[name] = file.read_bytes()
        for imported in imported_names(sources[name]) - {"olbench"}:
            if (folder / f"{imported}.py").is_file():
                waiting.append(folder / f"{imported}.py")
            elif _is_local_package(folder / imported):
                waiting.extend((folder / imported).rglob("*.py"))
    return sources


def _is_local_package(folder: Path) -> bool:
    """As in Python, a folder with no `__init__.py` gives way to an installed package."""
    if (folder / "__init__.py").is_file():
        return True
    if not any(folder.glob("**/*.py")):
        return False
    found = importlib.machinery.PathFinder.find_spec(folder.name)
    return found is None or found.origin is None


def imported_names(source: bytes) -> set[str]:
    """Return the top-level modules that some source imports."""
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):  # importing it will report that, with the line
        return set()
    names = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            names.append(node.module)
    return {name.split(".")[0] for name in names}
