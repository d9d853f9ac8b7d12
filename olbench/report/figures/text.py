"""Users' labels as matplotlib text."""

import textwrap
from functools import cache
from typing import Any

import matplotlib
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.text import Text

_BUNDLED_FONT = "DejaVu Sans"


def literal(text: str) -> dict[str, Any]:
    """Return the properties that show a text as it was typed."""
    properties: dict[str, Any] = {"parse_math": False, "usetex": False}
    if fallbacks := [family for family in map(_family_with, sorted(set(text))) if family]:
        families = [*matplotlib.rcParams["font.family"], *fallbacks]
        properties["fontfamily"] = list(dict.fromkeys(families))
    return properties


def without_tex(ax: Axes) -> None:
    """Our own labels use % and ⁴, which TeX would misread and a user's font may lack."""
    for text in ax.findobj(Text):
        families = dict.fromkeys([*text.get_fontfamily(), _BUNDLED_FONT])
        text.set(usetex=False, parse_math=False, fontfamily=list(families))


def wrapped(text: str, width: int) -> str:
    return "\n".join(textwrap.wrap(text, width, break_on_hyphens=False))


@cache
def _family_with(character: str) -> str | None:
    """Return an installed font with a character that is not ASCII, matplotlib's own if it can."""
    if character.isascii():
        return None
    fonts = (font for font in font_manager.fontManager.ttflist if font.style == "normal")
    for font in sorted(fonts, key=lambda font: (font.name != _BUNDLED_FONT, font.name)):
        try:
            # Last Resort has a box for every character.
            if "Last Resort" not in font.name and _has(font.fname, character):
                return str(font.name)
        except (OSError, RuntimeError):  # removed since matplotlib listed it, or unreadable
            continue
    return None


def _has(path: str, character: str) -> bool:
    return bool(font_manager.get_font(path).get_char_index(ord(character)))
