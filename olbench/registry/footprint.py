"""The user's Python files and the libraries that some code imports, as its source shows."""

import ast
import contextlib
import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

from olbench.registry.digests import bytes_digest, digest, files_in
from olbench.registry.libraries import is_installed, library_version, own_packages, place_of

PREFIX = "olbench_file_"
"""Starts the private name of each plugin file and helper."""
_ANY = "*"
"""For an import whose name is computed: it may be any Python file beside the importing one."""


@dataclass
class Footprint:
    """It may hold too much, since an import counts whether or not it is ever reached."""

    modules: dict[str, Path] = field(default_factory=dict)
    """The file or folder of each of the user's top-level modules."""
    sources: dict[Path, bytes] = field(default_factory=dict)
    libraries: dict[str, str] = field(default_factory=dict)
    """Each library's version."""

    def follow(self, tops: Iterable[str], locate: Callable[[str], Path | None] = place_of) -> None:
        """Add some top-level modules, and all that they import in turn."""
        for top in sorted(set(tops) - own_packages() - self.modules.keys() - {"__main__"}):
            if (place := locate(top)) and not is_installed(place):
                self.add(top, place, locate)
            elif place and top not in sys.stdlib_module_names:
                self.libraries[top] = library_version(top)

    def add(self, top: str, place: Path, locate: Callable[[str], Path | None] = place_of) -> None:
        """Add a module as the user's own, wherever it lies."""
        self.modules[top] = place
        for file in files_in(place) if place.is_dir() else [place]:
            if file.suffix == ".py":
                names = _imports(self.sources.setdefault(file, file.read_bytes()))
                if _ANY in names and not is_installed(file):
                    names |= {each.stem for each in file.parent.glob("*.py")}
                self.follow(names - {_ANY}, locate)

    def hashes(self) -> dict[str, str]:
        """Return a hash of each file, by its name as a module, which has no folder in it."""
        return {
            ".".join([top, *file.with_suffix("").parts[len(place.parts) :]]): bytes_digest(source)
            for top, place in self.modules.items()
            for file, source in self.sources.items()
            if file.is_relative_to(place)
        }

    def helpers(self) -> dict[str, str]:
        """Return the same, but for a plugin file's own."""
        return {name: code for name, code in self.hashes().items() if not name.startswith(PREFIX)}

    def digest(self) -> str:
        return digest(sorted(self.hashes().values()), sorted(self.libraries.items()))


@lru_cache(maxsize=4096)
def _imports(source: bytes) -> frozenset[str]:
    """Return the top-level modules that some source imports, or names as a file to run."""
    names: list[str] = []
    with contextlib.suppress(SyntaxError, ValueError):  # importing it will report that
        for node in ast.walk(ast.parse(source)):
            match node:
                case ast.Import(aliases):
                    names += [alias.name for alias in aliases]
                case ast.ImportFrom(str(module), level=0):
                    names.append(module)
                case ast.Constant(str(text)) if text.endswith(".py"):
                    names += text.split("/")
                case ast.Call(
                    ast.Name("import_module" | "__import__") | ast.Attribute(attr="import_module"),
                    [name, *_],
                ):
                    start = name.values[0] if isinstance(name, ast.JoinedStr) else name
                    text = str(start.value) if isinstance(start, ast.Constant) else _ANY
                    names.append(text if start is name or "." in text else _ANY)
    tops = (name.partition(".")[0] for name in names)
    return frozenset(top for top in tops if top.isidentifier() or top == _ANY)
