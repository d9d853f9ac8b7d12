"""Reads a value by the type that its parameter expects.

Errors are `ValueError`s worded to follow the parameter's name: "must be in (1, 2], not 1".
"""

import collections.abc
import enum
import math
import numbers
import os
import re
import types
import typing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import annotated_types
import numpy as np

from olbench.interface.noise import NoiseModel
from olbench.registry.numbers import looks_numeric, read_number
from olbench.registry.spelling import find_name, quote, suggest

_TRUE, _FALSE = {"true", "yes", "on"}, {"false", "no", "off"}
_NULL = {"", "~", "null", "none"}
_SCALARS = {bool: "bool", int: "int", float: "float", str: "str", Path: "path"}
_LISTS = (list, tuple, collections.abc.Sequence, collections.abc.Iterable)


class Unquoted(str):
    """Text from a file that stood without quotes, so it may mean a number, a boolean or null."""


@dataclass(frozen=True)
class Bounds:
    """An interval of allowed numbers."""

    low: float = -math.inf
    high: float = math.inf
    low_open: bool = False
    high_open: bool = False

    def __contains__(self, number: float) -> bool:
        above = number > self.low if self.low_open else number >= self.low
        return above and (number < self.high if self.high_open else number <= self.high)

    def __str__(self) -> str:
        if self.high == math.inf:
            return f"{'above' if self.low_open else 'at least'} {self.low:g}"
        if self.low == -math.inf:
            return f"{'below' if self.high_open else 'at most'} {self.high:g}"
        left, right = "(" if self.low_open else "[", ")" if self.high_open else "]"
        return f"in {left}{self.low:g}, {self.high:g}{right}"


@dataclass(frozen=True)
class ValueType:
    """What a parameter takes.

    `kind` is bool, int, float, number (either), str, choice, path, data, noise, list, union or any.
    """

    kind: str = "any"
    optional: bool = False
    bounds: Bounds = Bounds()
    choices: tuple[Any, ...] = ()
    members: tuple["ValueType", ...] = ()
    """A list's item type, or a union's alternatives."""
    container: type = list

    @property
    def depth(self) -> int:
        """How deep its own lists nest. A list nested deeper than this holds several values."""
        return (self.kind == "list") + max((member.depth for member in self.members), default=0)


def type_of_annotation(annotation: Any) -> ValueType:
    """Translate a type annotation. One that we do not know takes any value."""
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is typing.Annotated:
        if Path in arguments[1:]:
            return ValueType("data")
        return replace(type_of_annotation(arguments[0]), bounds=_bounds(arguments[1:]))
    if origin is typing.Literal:
        return ValueType("choice", choices=arguments)
    if origin in (typing.Union, types.UnionType):
        return _union(arguments)
    if (origin or annotation) in _LISTS:
        items = [argument for argument in arguments if argument is not Ellipsis]
        alike = items and all(item == items[0] for item in items)
        member = type_of_annotation(items[0]) if alike else ValueType()
        return ValueType("list", members=(member,), container=_container(origin or annotation))
    if not isinstance(annotation, type):
        return ValueType()
    if issubclass(annotation, enum.Enum):
        return ValueType("choice", choices=tuple(annotation))
    return ValueType("noise" if annotation is NoiseModel else _SCALARS.get(annotation, "any"))


def type_of_default(default: Any) -> ValueType:
    """Infer the type of a parameter that has no annotation."""
    if type(default) is int:  # `eta=1` rarely means that 0.5 is wrong
        return ValueType("number", optional=True)
    if isinstance(default, Path):
        return ValueType("path", optional=True)
    return replace(type_of_annotation(type(default)), optional=not isinstance(default, bool))


def convert(value: Any, expected: ValueType, folder: Path | None = None) -> Any:
    """Return `value` as the expected type. Relative paths start at `folder`."""
    if isinstance(value, np.generic):
        value = value.item()
    kind = expected.kind
    if _is_null(value, kind):
        if expected.optional or kind == "any":
            return None
        if value is None or value == "":
            raise ValueError("needs a value")
    if kind == "any":
        return _guess(value)
    if kind == "list":
        items = value if isinstance(value, list | tuple | np.ndarray) else [value]
        return expected.container(convert(item, expected.members[0], folder) for item in items)
    if kind == "union":
        return _first_that_fits(value, expected, folder)
    if kind == "data" and not isinstance(value, str | os.PathLike):
        return value
    if isinstance(value, list | tuple | dict):
        raise ValueError(
            f"takes one value, not a {'mapping' if isinstance(value, dict) else 'list'}"
        )
    if kind in ("int", "float", "number"):
        return _number(value, expected)
    if kind in ("path", "data"):
        return _path(value, folder, builtin=kind == "data")
    if kind == "bool":
        return _boolean(value)
    return _choice(value, expected.choices) if kind == "choice" else str(value)


def _container(annotation: type) -> type:
    return tuple if annotation is tuple else list


def _bounds(markers: tuple[Any, ...]) -> Bounds:
    bounds = Bounds()
    for marker in markers:
        for part in marker if isinstance(marker, annotated_types.Interval) else [marker]:
            for name, is_open in (("gt", True), ("ge", False)):
                if hasattr(part, name):
                    bounds = replace(bounds, low=getattr(part, name), low_open=is_open)
            for name, is_open in (("lt", True), ("le", False)):
                if hasattr(part, name):
                    bounds = replace(bounds, high=getattr(part, name), high_open=is_open)
    return bounds


def _union(arguments: tuple[Any, ...]) -> ValueType:
    members = [type_of_annotation(each) for each in arguments if each is not type(None)]
    optional = len(members) < len(arguments)
    # Text fits anything, so it is tried last.
    members.sort(key=lambda member: (member.kind in ("str", "any"), member.kind == "list"))
    if len(members) == 1:
        return replace(members[0], optional=optional)
    return ValueType("union", optional, members=tuple(members))


def _is_null(value: Any, kind: str) -> bool:
    if not isinstance(value, Unquoted):
        return value is None
    word = value.casefold()
    if word == "none":  # a fair name for a choice
        return kind not in ("str", "choice", "any") or (kind == "any" and value == "None")
    return word in _NULL


def _first_that_fits(value: Any, expected: ValueType, folder: Path | None) -> Any:
    errors = []
    for member in expected.members:
        try:
            return convert(value, member, folder)
        except ValueError as error:
            errors.append(error)
    raise errors[0]


def _guess(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return type(value)(_guess(item) for item in value)
    if isinstance(value, dict):
        return {key: _guess(item) for key, item in value.items()}
    if not isinstance(value, Unquoted):
        return value
    if _is_null(value, "any"):
        return None
    if value.casefold() in _TRUE | _FALSE:
        return _boolean(value)
    return _number(value, ValueType("number")) if looks_numeric(value) else str(value)


def _number(value: Any, expected: ValueType) -> int | float:
    whole = expected.kind == "int"
    exact: Any = read_number(value, whole=whole) if isinstance(value, str) else value
    if not isinstance(value, str) and (
        isinstance(value, bool) or not isinstance(value, numbers.Real) or not abs(exact) < 2**1024
    ):
        raise ValueError(f"must be a finite number, not {quote(value)}")
    integral = exact == int(exact)
    if whole and not integral:
        raise ValueError(f"must be a whole number, not {quote(value)}")
    if float(exact) not in expected.bounds:
        raise ValueError(f"must be {expected.bounds}, not {quote(value)}")
    # Where either would do, 1e3 is a count but 1e30 is not, and 1.0 stays a float.
    as_count = integral and abs(exact) < 2**53 and "." not in str(value)
    return int(exact) if whole or (expected.kind == "number" and as_count) else float(exact)


def _boolean(value: Any) -> bool:
    word = str(value).strip().casefold()
    if word not in _TRUE | _FALSE | {"0", "1"}:
        raise ValueError(f"must be true or false, not {quote(value)}")
    return word in _TRUE | {"1"}


def _choice(value: Any, choices: tuple[Any, ...]) -> Any:
    by_name = {spell(choice): choice for choice in choices}
    name = find_name(spell(value), by_name)
    if name is None:
        raise ValueError(f"cannot be {quote(value)}; {suggest(str(value), by_name, 'choices')}")
    return by_name[name]


def _path(value: Any, folder: Path | None, *, builtin: bool) -> Path | str:
    text = str(value)
    if builtin and re.match(r"\s*builtin:", text, re.IGNORECASE):
        return "builtin:" + text.split(":", 1)[1].strip()
    if "\0" in text:
        raise ValueError("is no file name")
    try:
        # A suite written on Windows has backslashes, which other systems take as part of a name.
        forms = (Path(form).expanduser() for form in (text, text.replace("\\", "/")))
        paths = [(folder or Path()) / form for form in forms]
        return next((path for path in paths if path.is_file()), paths[0]).absolute()
    except (OSError, RuntimeError):
        raise ValueError(f"is {quote(text)}, which is no usable file name") from None


def spell(value: Any) -> str:
    """Write a value as it would stand in a suite."""
    if isinstance(value, enum.Enum):
        return spell(value.value)
    if isinstance(value, bool) or value is None:
        return {True: "true", False: "false", None: "null"}[value]
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0")
    if isinstance(value, Path):
        return value.name
    if isinstance(value, list | tuple):
        return f"[{', '.join(spell(item) for item in value)}]"
    if isinstance(value, dict):
        return f"{{{', '.join(f'{key}: {spell(item)}' for key, item in value.items())}}}"
    return str(value) if isinstance(value, str | int) else f"<{type(value).__name__}>"
