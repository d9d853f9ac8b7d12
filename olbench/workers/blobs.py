"""Pickling that sets large data aside, in files named by their content, so that it travels once."""

import io
import pickle
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from olbench.interface.environment import Environment
from olbench.registry.digests import bytes_digest
from olbench.registry.pickling import dumps

_LARGE_BYTES = 2**14


@dataclass(frozen=True)
class Packed:
    """A pickle, or the name of the blob that holds it."""

    content: bytes | str
    blobs: frozenset[str]
    """All the blobs that it takes to load."""

    def load(self, folder: Path) -> Any:
        return _load(self.content, folder, {})


class Blobs:
    """A folder of blobs. Each environment and each large array is pickled only once."""

    def __init__(self) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="olbench-", ignore_cleanup_errors=True)
        self.folder = Path(self._folder.name)
        self._known: dict[int, tuple[object, Packed | None]] = {}

    def pack(self, value: object) -> Packed:
        needed: set[str] = set()

        def set_aside(part: object) -> tuple[int, bytes | str] | None:
            large = type(part) is np.ndarray and part.nbytes >= _LARGE_BYTES
            if part is value or not (large or isinstance(part, Environment)):
                return None
            if id(part) not in self._known:
                self._known[id(part)] = part, None  # in case it refers to itself
                self._known[id(part)] = part, self.pack(part)
            if not (packed := self._known[id(part)][1]):
                return None
            needed.update(packed.blobs)
            return id(part), packed.content

        content = dumps(value, set_aside)
        if len(content) < _LARGE_BYTES:
            return Packed(content, frozenset(needed))
        name = bytes_digest(content)
        if not (self.folder / name).exists():
            (self.folder / name).write_bytes(content)
        return Packed(name, frozenset({name, *needed}))

    def close(self) -> None:
        self._known.clear()
        self._folder.cleanup()


def _load(content: bytes | str, folder: Path, loaded: dict[int, Any]) -> Any:
    class Unpickler(pickle.Unpickler):
        def persistent_load(self, part: tuple[int, bytes | str]) -> Any:
            if part[0] not in loaded:
                loaded[part[0]] = _load(part[1], folder, loaded)
            return loaded[part[0]]

    with (
        io.BytesIO(content) if isinstance(content, bytes) else (folder / content).open("rb") as file
    ):
        return Unpickler(file).load()
