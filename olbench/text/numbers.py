"""Numbers as people type them. What could be read in two ways is refused."""

import math
import re
from decimal import Decimal

from olbench.text.spelling import quote

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,4})?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([,\s'’])\d{3}(\1\d{3})*(\.\d+)?")
_WITH_COMMA = re.compile(r"[+-]?[\d.,]*\d?,\d+([eE][+-]?\d+)?")
_THOUSANDS_OR_DECIMAL = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_LONGEST = 400


def looks_numeric(text: str) -> bool:
    """Tell whether text is a number, or an attempt at one."""
    cleaned = _clean(text)
    patterns = (_PLAIN, _GROUPED, _WITH_COMMA)
    return len(cleaned) <= _LONGEST and any(pattern.fullmatch(cleaned) for pattern in patterns)


def read_number(text: str, *, whole: bool) -> Decimal:
    """Read a number exactly. With `whole`, `1,000` can only be a thousand."""
    cleaned = _clean(text)
    if not looks_numeric(cleaned):
        raise ValueError(f"must be a {'whole ' if whole else ''}number, not {quote(text)}")
    if _THOUSANDS_OR_DECIMAL.fullmatch(cleaned) and ("." in cleaned) == whole:
        thousands, decimal = re.sub("[.,]", "", cleaned), float(cleaned.replace(",", "."))
        raise ValueError(
            f"is ambiguous: {quote(text)} could be {thousands} or {decimal:g}; write one"
        )
    if grouped := _GROUPED.fullmatch(cleaned):
        cleaned = cleaned.replace(grouped[1], "")
    elif "," in cleaned:
        raise ValueError(
            f"is {quote(text)}, which looks like a decimal comma; write a decimal point, as in "
            "0.001, or several values as a list, as in [1, 2]"
        )
    number = Decimal(cleaned)
    if not math.isfinite(float(number)) or (number != 0 and float(number) == 0):
        raise ValueError(f"is {quote(text)}, which is beyond the range of a float")
    return number


def _clean(text: str) -> str:
    return re.sub(r"(?<=\d)_(?=\d)", "", text.strip().replace("\u2212", "-"))
