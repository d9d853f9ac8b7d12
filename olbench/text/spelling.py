"""Matching names as people type them, and writing values back to them."""

import difflib
import enum
import re
from collections.abc import Container, Iterable
from functools import lru_cache
from pathlib import Path
from typing import Any

_LONGEST_QUOTE = 60
_NAMES_IN_A_NOTICE = 3


def find_name(typed: str, names: Iterable[str]) -> str | None:
    """Return the name that was meant, whatever its letter case, hyphens or underscores."""
    candidates = list(names)
    if typed in candidates:
        return typed
    matches = [name for name in candidates if _plain(name) == _plain(typed)]
    return matches[0] if len(matches) == 1 else None


def nearest(typed: str, names: Iterable[str]) -> str | None:
    """Return the name that this may be a misspelling of."""
    by_plain = {_plain(name): name for name in names}
    close = difflib.get_close_matches(_plain(typed[:_LONGEST_QUOTE]), by_plain, n=1)
    return by_plain[close[0]] if close else None


def suggest(typed: str, names: Iterable[str], what: str) -> str:
    """Return the second half of an error: the nearest spelling, if one is near, and all of them."""
    names = list(names)
    if not names:
        return f"there are no {what}"
    meant = nearest(typed, names)
    opening = f"did you mean `{meant}`? The" if meant else "the"
    return f"{opening} {what} are {', '.join(names)}"


def quote(value: object) -> str:
    """Show a user's value in a message, on one line and cut short."""
    text = " ".join(str(value).split())
    return f"`{text[:_LONGEST_QUOTE]}…`" if len(text) > _LONGEST_QUOTE else f"`{text}`"


def some_of(names: list[str]) -> str:
    """List the first few names, and count the rest."""
    rest = len(names) - _NAMES_IN_A_NOTICE
    return "; ".join(names[:_NAMES_IN_A_NOTICE]) + (f"; and {rest} more" if rest > 0 else "")


def primed(name: str, taken: Container[str]) -> str:
    """Add primes to a name until it is free."""
    while name in taken:
        name += "'"
    return name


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
    if isinstance(value, str | int):
        return str(value)
    return (
        str(value.__name__)
        if callable(value) and hasattr(value, "__name__")
        else f"<{type(value).__name__}>"
    )


@lru_cache(maxsize=4096)
def _plain(name: str) -> str:
    return re.sub(r"[\s_\u2010-\u2015-]", "-", name.strip().casefold())
