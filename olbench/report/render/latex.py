"""A sheet as a booktabs table that fits a given width, or the page of a one-column `article`.

It needs no other package, so it cannot ask TeX to scale it. Widths are worked out here instead.
"""

import logging
import re
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from math import floor, inf

from olbench.report.render.latex_text import declarations, latex_text, width_of
from olbench.report.render.sheet import Sheet
from olbench.report.wording import TIED_WITH_BEST

logger = logging.getLogger("olbench")

# For each size of type: the ems in a line, and the lines on a page that also holds a caption.
_PAGES = {
    "normalsize": (32.5, 40),
    "small": (35.5, 44),
    "footnotesize": (38.5, 51),
    "scriptsize": (42, 61),
}
# A given width needs type of a known size, whatever the document's: its points, and its em.
_TYPE = {
    "normalsize": (10, 10.0),
    "small": (9, 9.25),
    "footnotesize": (8, 8.5),
    "scriptsize": (7, 8.0),
}
# Lengths in ems. Text that is longer than a limit wraps.
_GAP, _TEXT_LIMITS, _LONGEST_HEADING_WORD = 0.7, (inf, 12, 9), 6
_WIDEST_GAP, _BOLD, _LINES_OF_RULES = 1.3, 1.16, 3
# TeX breaks a line at a space or after a hyphen. These are the next best places.
_WORD, _PIECE = re.compile(r"[^\s-]*-+|[^\s-]+|\s+"), re.compile(r".[^(=,/_]*")


def to_latex(sheet: Sheet, width: float | None = None) -> str:
    """Take the largest type that fits. Failing that, shorten, number the headings, or stack tables.

    A sheet with sections is a long listing, and stays one tabular, unless it has a `width`, in
    points, to fit.
    """
    versions = [sheet]
    if not sheet.sectioned:
        versions += [sheet.shortened(), sheet.numbered(), sheet.numbered().shortened()]
    layouts = [
        _Layout(version, size, limit, bool(width) or not sheet.sectioned, width)
        for version, size, limit in product(versions, _PAGES, _TEXT_LIMITS)
    ]
    wide_enough = [each for each in layouts if each.fits_width]
    if fitting := [each for each in wide_enough if each.length <= 1]:
        return min(fitting, key=lambda each: len(each.panels)).source()
    fault = "needs more than a page, so keep it out of a float, or"
    if width and not wide_enough:
        fault = f"is wider than {width:g} pt, so"
    logger.warning("This table %s choose less of it with --columns or --by overall.", fault)
    whole = [each for each in wide_enough if each.sheet is sheet] or layouts[-1:]
    return min(whole, key=lambda each: each.length).source()


@dataclass(frozen=True)
class _Layout:
    sheet: Sheet
    size: str
    text_limit: float
    may_split: bool
    points: float | None

    @property
    def line(self) -> float:
        """The ems in a line."""
        return self.points / _TYPE[self.size][1] if self.points else _PAGES[self.size][0]

    @cached_property
    def widths(self) -> list[float]:
        widths = []
        for at, name in enumerate(self.sheet.columns):
            cells = (
                width_of(row[at].removesuffix(TIED_WITH_BEST))
                * (_BOLD if (place, at) in self.sheet.bold else 1)
                for place, row in enumerate(self.sheet.rows)
            )
            body = max(cells, default=0)
            if name not in self.sheet.numeric:
                body = min(body, self.text_limit)
            widths.append(max(body, min(_widest_piece(name), _LONGEST_HEADING_WORD)))
        whole = list(map(max, widths, map(width_of, self.sheet.columns)))
        return whole if sum(whole) + _GAP * len(whole) <= self.line else widths

    @cached_property
    def panels(self) -> list[list[int]]:
        """The columns of each tabular."""
        room = self.line if self.may_split else inf
        return self.sheet.panels([width + _GAP for width in self.widths], room)

    @property
    def fits_width(self) -> bool:
        return all(self._spare(panel) >= 0 for panel in self.panels)

    @cached_property
    def length(self) -> float:
        """The number of pages."""
        line, page = self.line, _PAGES[self.size][1]
        rows = [self.sheet.columns, *self.sheet.rows]
        tables = sum(self._lines(row, panel) for panel in self.panels for row in rows)
        key = len(_wrapped(" ".join(self.sheet.key), line))
        return (tables + _LINES_OF_RULES * len(self.panels) + key) / page

    def source(self) -> str:
        tables = [
            self._tabular(panel, rows) for panel in self.panels for rows in self._pages(panel)
        ]
        key = " ".join(
            # A mark stays on the line of its meaning.
            _breakable(sentence, self.line).replace(" ", "~", sentence[1:2] == " ")
            for sentence in self.sheet.key
        )
        body = "\\par\\medskip\n".join(tables) + "\\par\n"
        title = _breakable(self.sheet.title, self.line)
        body = f"\\noindent {title}\\par\\nobreak\\smallskip\n" * bool(title) + body
        body += f"\\smallskip\\raggedright {key}\\par\n" * bool(key)
        spare = min(self._spare(panel) / len(panel) for panel in self.panels)
        gap = min(_GAP + max(spare, 0), _WIDEST_GAP)
        size = _TYPE[self.size][0]
        font = rf"fontsize{{{size}}}{{{1.2 * size:g}}}\selectfont" if self.points else self.size
        opening = [
            r"% Needs \usepackage{booktabs}.",
            rf"\begingroup\{font}\setlength{{\tabcolsep}}{{{floor(50 * gap) / 100:g}em}}",
            *declarations(body),
        ]
        return "\n".join([*opening, f"{body}\\endgroup\n"])

    def _spare(self, panel: list[int]) -> float:
        return self.line - sum(self.widths[at] + _GAP for at in panel)

    def _pages(self, panel: list[int]) -> list[list[int]]:
        """Return the rows of each tabular, since one cannot run over a page's end."""
        page = _PAGES[self.size][1] if self.may_split else inf
        room = page - _LINES_OF_RULES - self._lines(self.sheet.columns, panel)
        pages: list[list[int]] = [[]]
        used = 0
        for place, row in enumerate(self.sheet.rows):
            lines = self._lines(row, panel)
            if used + lines > room and pages[-1]:
                pages.append([])
                used = 0
            pages[-1].append(place)
            used += lines
        return pages

    def _lines(self, row: list[str], panel: list[int]) -> int:
        return max(len(_wrapped(row[at], self.widths[at])) for at in panel)

    def _tabular(self, panel: list[int], rows: list[int]) -> str:
        def line(cells: list[str]) -> str:
            return " & ".join(cells) + " \\\\"

        alignment = "".join("r" if self._is_numeric(at) else "l" for at in panel)
        lines = [
            rf"\noindent\begin{{tabular}}{{{alignment}}}",
            r"\toprule",
            line([self._boxed(self.sheet.columns[at], at, "b") for at in panel]),
            r"\midrule",
            *(line([self._cell(place, at) for at in panel]) for place in rows),
            r"\bottomrule",
            r"\end{tabular}",
        ]
        return "\n".join(lines)

    def _cell(self, place: int, at: int) -> str:
        text = self.sheet.rows[place][at]
        if not self._is_numeric(at):
            return self._boxed(text, at, "t")
        figure = latex_text(text.removesuffix(TIED_WITH_BEST))
        if (place, at) in self.sheet.bold:
            figure = rf"\textbf{{{figure}}}"
        # The mark hangs in the gap, so that digits stay in line.
        return figure + rf"\rlap{{{latex_text(TIED_WITH_BEST)}}}" * text.endswith(TIED_WITH_BEST)

    def _boxed(self, text: str, at: int, anchor: str) -> str:
        width = self.widths[at]
        if width_of(text) <= width:
            return latex_text(text)
        side = "left" if self._is_numeric(at) else "right"
        content = rf"\ragged{side}\strut {_breakable(text, width)}\strut"
        return rf"\parbox[{anchor}]{{{width + 0.005:.2f}em}}{{{content}}}"

    def _is_numeric(self, at: int) -> bool:
        return self.sheet.columns[at] in self.sheet.numeric


def _widest_piece(text: str) -> float:
    pieces = (piece for word in _WORD.findall(text) for piece in _PIECE.findall(word))
    return max(map(width_of, pieces), default=0)


def _pieces(word: str, width: float) -> list[str]:
    """Cut a word that is too wide at its punctuation, and failing that between any two letters."""
    if width_of(word) <= width:
        return [word]
    return [
        part
        for piece in _PIECE.findall(word)
        for part in ([piece] if width_of(piece) <= width else piece)
    ]


def _breakable(text: str, width: float) -> str:
    words = (map(latex_text, _pieces(word, width)) for word in _WORD.findall(text))
    return "".join(r"\allowbreak{}".join(pieces) for pieces in words)


def _wrapped(text: str, width: float) -> list[str]:
    """Return about the lines that TeX will make of a text."""
    if width_of(text.removesuffix(TIED_WITH_BEST)) <= width:
        return [text]
    lines = [""]
    for piece in (piece for word in _WORD.findall(text) for piece in _pieces(word, width)):
        if width_of((lines[-1] + piece).rstrip(f" {TIED_WITH_BEST}")) > width and lines[-1]:
            lines.append("")
        lines[-1] = (lines[-1] + piece).lstrip()
    return lines
