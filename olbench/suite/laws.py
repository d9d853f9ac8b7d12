"""Laws: the ranges from which a suite with `instances` draws its numbers."""

import math
from dataclasses import dataclass
from typing import Any

from olbench.text.spelling import find_name, quote, spell, suggest
from olbench.text.value_types import ValueType
from olbench.text.values import convert

KINDS = ("uniform", "log-uniform")
_EXAMPLE = "as in `{uniform: [1, 2]}` or `{log-uniform: [0.1, 10]}`"
# Processors differ in the last bit of exp and log, and an instance must be the same on all.
_DIGITS = 6


@dataclass(frozen=True)
class Law:
    """A number that is drawn. It is whole if both ends are `int`."""

    kind: str
    low: float
    high: float

    def at(self, share: float) -> float:
        """Return the value below which this share of the draws lies."""
        low, high = self.low, self.high
        if self.kind == "uniform":
            value = (1 - share) * low + share * high
        else:
            value = math.exp((1 - share) * math.log(low) + share * math.log(high))
        if isinstance(low, int) and isinstance(high, int):
            return round(value)
        scale = min(abs(value), high - low) or 1.0
        return float(min(max(round(value, _DIGITS - math.ceil(math.log10(scale))), low), high))

    def describe(self) -> dict[str, list[float]]:
        return {self.kind: [self.low, self.high]}


def takes_number(expected: ValueType) -> bool:
    options = expected.members if expected.kind == "union" else [expected]
    return any(each.kind in ("int", "float", "number", "any") for each in options)


def is_law(value: Any, expected: ValueType, *, drawing: bool) -> bool:
    """Tell whether a value is meant as a law. A parameter of no type may take a mapping."""
    if not isinstance(value, dict):
        return False
    named = any(find_name(key, KINDS) for key in value)
    if any(each.kind == "any" for each in (expected, *expected.members)):
        return named and drawing
    return named or (drawing and takes_number(expected))


def read_law(value: dict[str, Any], key: str, expected: ValueType, *, drawing: bool) -> Law:
    """Read a parameter's law. Errors are `ValueError`s, worded to follow its name."""
    if not drawing:
        raise ValueError("is a law, which needs a suite with instances; add `instances: 6`, say")
    if not takes_number(expected):
        raise ValueError("does not take one number, so it cannot be drawn from a law")
    if len(value) != 1:
        raise ValueError(f"takes a number or one law, {_EXAMPLE}")
    [(typed, ends)] = value.items()
    if (kind := find_name(typed, KINDS)) is None:
        raise ValueError(f"has no law {quote(typed)}; {suggest(typed, KINDS, 'laws')}")
    if not isinstance(ends, list) or len(ends) != 2:
        raise ValueError(f"needs the two ends of its law, {_EXAMPLE}")
    try:
        low, high = (convert(end, expected) for end in ends)
    except ValueError as error:
        raise ValueError(f"has a law each of whose ends {error}") from None
    if not all(type(end) in (int, float) and math.isfinite(end) for end in (low, high)):
        raise ValueError(f"needs two numbers as the ends of its law, {_EXAMPLE}")
    if low >= high:
        fix = f"write `{key}: {spell(low)}` to fix it" if low == high else "swap them"
        raise ValueError(f"has a law whose low end is not below its high end; {fix}")
    if kind == "log-uniform" and low <= 0:
        raise ValueError("has a `log-uniform` law, whose ends must be above 0; or use `uniform`")
    if expected.kind == "any" and key != "dim":  # nothing says that it is a count
        low, high = float(low), float(high)
    return Law(kind, low, high)
