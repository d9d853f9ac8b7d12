"""Parameters as plain data that is equal whenever their values are, for hashing."""

import enum
import re
from collections.abc import Collection, Mapping
from functools import cache
from pathlib import Path
from typing import Any

import joblib
import numpy as np

from olbench.domains import Ball
from olbench.interface.errors import InputError
from olbench.registry.component import REQUIRED, Component
from olbench.registry.digests import digest, file_digest
from olbench.registry.pickling import value_fingerprint
from olbench.suite.model import Entry

_NUMBER = re.compile(r"[\W_]*\d[\d\W_]*([eE][+-]?\d+)?\s*")


class Canonical:
    """The form that goes into a cell's id, which stored folders rely on: it must never change."""

    def __init__(self, importable: Collection[str]) -> None:
        self._importable = importable
        self._file_digest = cache(_content_digest)
        self._object_digests: dict[int, tuple[object, str]] = {}
        self._frames: dict[int, tuple[object, list[Any]]] = {}

    def settings(self, component: Component, values: Mapping[str, Any]) -> Any:
        """A value that equals its default says nothing, so spelling it out changes no key."""
        defaults = {
            key: self.of(component.keywords[key].default)
            for key in values.keys() & component.keywords.keys()
            if not component.keywords[key].inherited
        }
        canonical = {key: self.of(value) for key, value in values.items()}
        return sorted(item for item in canonical.items() if item not in defaults.items())

    def of(self, value: Any) -> Any:
        if isinstance(value, float) and value.is_integer():
            return int(value)
        if value is None or isinstance(value, str | int | float):
            return value
        if isinstance(value, Entry):
            settings = self.settings(value.component, value.arguments | value.departures)
            return value.component.name, settings
        if isinstance(value, Mapping):
            return sorted((str(key), self.of(item)) for key, item in value.items())
        if isinstance(value, list | tuple):
            return [self.of(item) for item in value]
        if type(value) is Ball:
            return "ball", value.radius
        if isinstance(value, Path):
            return "file", self._file_digest(value)
        if value is REQUIRED or isinstance(value, enum.Enum):
            return repr(value)
        if id(value) not in self._object_digests:
            self._object_digests[id(value)] = value, self._object_digest(value)
        return "object", self._object_digests[id(value)][1]

    def details(self, value: Any) -> list[Any]:
        """Return what `of` passes over, and a plugin may yet act on. Stored runs' keys add it."""
        if value is None or isinstance(value, str | int | float):
            return []
        if isinstance(value, Entry):
            return self.details(value.params)
        if isinstance(value, Mapping):
            return sorted(
                (str(key), more) for key, each in value.items() if (more := self.details(each))
            )
        if isinstance(value, list | tuple):
            return [more for item in value if (more := self.details(item))]
        if isinstance(value, Path):  # even one that equals its default
            return [self._file_digest(value)]
        if _is_frame(value) and id(value) not in self._frames:
            self._frames[id(value)] = value, _frame_details(value)
        return self._frames[id(value)][1] if _is_frame(value) else []

    def _object_digest(self, value: Any) -> str:
        """Hash an array or a data frame by its values, and anything else with its code."""
        if isinstance(value, np.ndarray):
            values = str(joblib.hash(value.copy(order="C")))
            masked = np.ma.is_masked(value)
            return digest(values, np.ma.getmaskarray(value).tobytes()) if masked else values
        if _is_frame(value):
            columns = {name: value[name] for name in value.columns}
            return digest(
                [(str(name), self._column_digest(each)) for name, each in columns.items()]
            )
        return value_fingerprint(value, self._importable)

    def _column_digest(self, column: Any) -> str:
        cells = column.to_numpy()
        values = self._object_digest(cells)
        # Categories that could be read as numbers make another problem than the numbers do.
        if _is_categorical(column) and any(_NUMBER.fullmatch(str(cell)) for cell in set(cells)):
            return digest(values, "categorical")
        return values


def _is_frame(value: Any) -> bool:
    return hasattr(value, "columns") and hasattr(value, "to_numpy")


def _is_categorical(column: Any) -> bool:
    return str(getattr(column, "dtype", "")).lower().startswith(("categor", "enum"))


def _frame_details(frame: Any) -> list[Any]:
    """Return the types, nulls and index that a frame's values do not show as NumPy arrays."""
    details: list[Any] = []
    for name in dict.fromkeys(frame.columns):
        column = frame[name]
        kind: Any = getattr(column, "dtype", None)
        nulls = column.is_null().to_numpy() if hasattr(column, "is_null") else np.zeros(0)
        if not str(kind).lower().startswith(("float64", "int64", "str", "object")) or nulls.any():
            listed = _is_categorical(column) and hasattr(kind, "ordered")  # pandas' text is cut
            categories = (kind.categories.tolist(), kind.ordered) if listed else None
            details.append((str(name), str(kind), categories, joblib.hash(nulls)))
    index = getattr(frame, "index", None)
    if index is not None and not np.array_equal(index, np.arange(len(index))):
        details.append(joblib.hash(np.asarray(index)))
    return details


def _content_digest(path: Path) -> str:
    try:
        return file_digest(path) if path.is_file() or path.is_dir() else path.name
    except OSError as error:
        raise InputError(f"cannot read {error.filename or path}: {error.strerror}") from None
