"""Matching names as people type them."""

import difflib
import re
from collections.abc import Iterable

_LONGEST_QUOTE = 60


def find_name(typed: str, names: Iterable[str]) -> str | None:
    """Return the name that was meant, whatever its letter case, hyphens or underscores."""
    candidates = list(names)
    if typed in candidates:
        return typed
    matches = [name for name in candidates if _plain(name) == _plain(typed)]
    return matches[0] if len(matches) == 1 else None


def suggest(typed: str, names: Iterable[str], what: str) -> str:
    """Return the second half of an error: the nearest spelling, if one is near, and all of them."""
    by_plain = {_plain(name): name for name in names}
    if not by_plain:
        return f"there are no {what}"
    listing = f"the {what} are {', '.join(by_plain.values())}"
    nearest = difflib.get_close_matches(_plain(typed[:_LONGEST_QUOTE]), by_plain, n=1)
    if not nearest:
        return listing
    return f"did you mean `{by_plain[nearest[0]]}`? {listing[0].upper()}{listing[1:]}"


def quote(value: object) -> str:
    """Show a user's value in a message, on one line and cut short."""
    text = " ".join(str(value).split())
    return f"`{text[:_LONGEST_QUOTE]}…`" if len(text) > _LONGEST_QUOTE else f"`{text}`"


def _plain(name: str) -> str:
    return re.sub(r"[\s_\u2010-\u2015-]", "-", name.strip().casefold())
