"""Reads a value by the type that its parameter expects.

Errors are `ValueError`s worded to follow the parameter's name: "must be in (1, 2], not 1".
"""

import numbers
import os
import re
from pathlib import Path
from typing import Any

import numpy as np

from olbench.interface.errors import InputError
from olbench.text.numbers import looks_numeric, read_number
from olbench.text.spelling import find_name, quote, spell, suggest
from olbench.text.value_types import ValueType, type_of_annotation

_TRUE, _FALSE = {"true", "yes", "on"}, {"false", "no", "off"}
_NULL = {"", "~", "null", "none"}


class Unquoted(str):
    """Text from a file that stood without quotes, so it may mean a number, a boolean or null."""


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
    if kind == "domain":
        if not isinstance(value, expected.container):
            raise ValueError(f"must be a {expected.container.__name__}, not {quote(value)}")
        return value
    if kind == "list":
        items = value if isinstance(value, list | tuple | np.ndarray) else [value]
        return expected.container(convert(item, expected.members[0], folder) for item in items)
    if kind == "union":
        return _first_that_fits(value, expected, folder)
    if kind == "data" and not isinstance(value, str | os.PathLike):
        # A lazy frame is read once, so that what is hashed is what is played.
        return (
            value.collect() if hasattr(value, "collect") and not hasattr(value, "shape") else value
        )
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


def read_option(name: str, value: Any, annotation: Any) -> Any:
    """Read an argument by its type, or raise `InputError`."""
    try:
        return convert(value, type_of_annotation(annotation))
    except ValueError as error:
        raise InputError(f"`{name}` {error}") from None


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
