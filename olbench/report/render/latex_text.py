"""Any text as LaTeX that prints it, and how wide it prints."""

import re
import unicodedata
from functools import lru_cache

_ESCAPES = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    **{character: f"{{{character}}}" for character in "[]*"},  # they would join the \\ before them
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # LaTeX's default fonts lack these, draw them badly, or have them only as bitmaps.
    "`": r"\texttt{\char18}",
    '"': r"\texttt{\char34}",
    "~": r"\ensuremath{\sim}",
    "°": r"\ensuremath{^\circ}",
    "†": r"\ensuremath{^\dagger}",
    "–": "--",
}
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
)
_SYMBOLS = dict(zip("αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ", _GREEK.split(), strict=True))
_SYMBOLS |= {"∞": "infty", "√": "surd", "≤": "leq", "≥": "geq", "≈": "approx", "ℓ": "ell"}
# Upper bounds on the widths of Computer Modern's letters, in ems.
_WIDTHS = {
    character: width
    for characters, width in (
        ("il.,:;!'|[]", 0.28),
        ("fj- ", 0.34),
        ("rst()I†", 0.40),
        ("cez°", 0.45),
        ("0123456789ago/*–$", 0.50),
        ("bdhknpquvxy_", 0.56),
        ("MW", 1.03),
    )
    for character in characters
}
_OTHER_WIDTH, _CODE_POINT_WIDTH = 0.84, 5.2


def latex_text(text: str) -> str:
    printable = "".join(" " if unicodedata.category(each) == "Cc" else each for each in text)
    apart = re.sub("-(?=-)", "-\0", unicodedata.normalize("NFC", printable))  # or they make a dash
    return "".join(_ESCAPES.get(character, character) for character in apart).replace("\0", "{}")


@lru_cache(maxsize=4096)
def width_of(text: str) -> float:
    """Return at least the width of a text, in ems."""
    return sum(_WIDTHS.get(each) or _unlisted_width(each) for each in text)


def declarations(latex: str) -> list[str]:
    """Define the letters at which pdfLaTeX would stop, unless the document already has them.

    A Greek letter prints as mathematics, and any other as its code point.
    """
    lines = []
    for each in sorted(each for each in set(latex) if not each.isascii()):
        shown = rf"\ensuremath{{\{_SYMBOLS[each]}}}" if each in _SYMBOLS else f"[U+{ord(each):04X}]"
        name = rf"u8:\detokenize{{{each}}}"
        lines.append(rf"\ifcsname {name}\endcsname\else\expandafter\def\csname {name}\endcsname")
        lines[-1] += rf"{{{shown}}}\fi"
    return lines


def _unlisted_width(character: str) -> float:
    is_latin = unicodedata.name(character, "").startswith("LATIN")
    known = character.isascii() or is_latin or character in _SYMBOLS
    return _OTHER_WIDTH if known else _CODE_POINT_WIDTH
