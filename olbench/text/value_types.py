"""What a parameter takes, as read from its annotation or its default."""

import collections.abc
import enum
import math
import types
import typing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import annotated_types

from olbench.domains import Domain
from olbench.interface.noise import NoiseModel

_SCALARS = {bool: "bool", int: "int", float: "float", str: "str", Path: "path"}
_LISTS = (list, tuple, collections.abc.Sequence, collections.abc.Iterable)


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

    `kind` is bool, int, float, number (either), str, choice, path, data, noise, domain, list, union
    or any.
    """

    kind: str = "any"
    optional: bool = False
    bounds: Bounds = Bounds()
    choices: tuple[Any, ...] = ()
    members: tuple["ValueType", ...] = ()
    """A list's item type, or a union's alternatives."""
    container: type = list
    """The class of a list, or of a domain."""

    @property
    def is_domain(self) -> bool:
        return self.kind == "domain" or any(member.is_domain for member in self.members)

    @property
    def depth(self) -> int:
        """How deep its own lists nest. A list nested deeper than this holds several values."""
        return (self.kind == "list") + max((member.depth for member in self.members), default=0)


def type_of_annotation(annotation: Any) -> ValueType:
    """Translate a type annotation. One that we do not know takes any value."""
    if isinstance(annotation, ValueType):
        return annotation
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
        container = tuple if (origin or annotation) is tuple else list
        return ValueType("list", members=(member,), container=container)
    if not isinstance(annotation, type):
        return ValueType()
    if issubclass(annotation, Domain):
        return ValueType("domain", container=annotation)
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
