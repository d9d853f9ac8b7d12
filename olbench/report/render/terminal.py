"""Sheets in a terminal, down to 80 columns. Labels are `Text`, so they are never read as markup."""

import io
import shutil
import sys
from collections.abc import Iterator, Sequence

from rich.cells import cell_len
from rich.console import Console, Group, RenderableType
from rich.table import Table
from rich.text import Text

from olbench.report.render.sheet import Sheet

_SHORTEST_HEADING, _NARROWEST_TEXT, _LABEL_LIMITS = 3, 8, (18, 30)
_SHORT_HEADINGS = {"rank": "#", "overall": "all"}


def sheet_view(sheet: Sheet) -> Group:
    """Return a table for each section, all with the same column widths, and then the key."""
    key = (Text(line, "dim") for line in sheet.key)
    return Group(*_tables(sheet), *[""] * bool(sheet.key), *key)


def grid_view(sheet: Sheet) -> Group:
    """Show a sheet that has a column for each of many groups, in as few tables as will fit."""
    versions = list(_ever_narrower(sheet))
    version = next((each for each in versions if _length(_widths(each)) <= width()), versions[-1])
    for longest_label in _LABEL_LIMITS:  # a few folded labels are better than a second table
        widths = [min(each, longest_label) + 1 for each in _widths(version)]
        if len(panels := version.panels(widths, width() + 1)) == 1:
            break
    parts: list[RenderableType] = [Text(sheet.title, "bold")] if sheet.title else []
    for panel in panels:
        parts += [*_tables(version.only(panel)), ""]
    key = [Text(line, "dim") for line in _packed(version.key)]
    return Group(*parts, *key) if key else Group(*parts[:-1])


def show(view: RenderableType) -> None:
    console = Console(width=width())
    if console.is_terminal:
        console.print(view, crop=False)
    else:
        print(as_text(view))


def as_text(view: RenderableType) -> str:
    buffer = io.StringIO()
    console = Console(file=buffer, width=width(), color_system=None, force_jupyter=False)
    console.print(view, crop=False)
    return "\n".join(line.rstrip() for line in buffer.getvalue().splitlines())


def unbroken(command: str) -> Text:
    """A command is left whole, so that it can be copied."""
    return Text(command, no_wrap=True, overflow="ignore")


def width() -> int:
    return max(shutil.get_terminal_size().columns, 60)


def lines_left(notices: Sequence[str]) -> int | None:
    """Return the screen's height, less the notices and a prompt. A file or a pipe has none."""
    if not sys.stdout.isatty():
        return None
    lines = (line for notice in notices for line in f"Warning: {notice}".splitlines())
    taken = sum(len(line) // width() + 1 for line in lines)
    return max(shutil.get_terminal_size().lines - taken - 1, 1)


def _packed(sentences: list[str]) -> list[str]:
    """Let short sentences share a line."""
    lines: list[str] = []
    for sentence in sentences:
        if lines and cell_len(joined := f"{lines[-1]}   {sentence}") <= width():
            lines[-1] = joined
        else:
            lines.append(sentence)
    return lines


def _ever_narrower(sheet: Sheet) -> Iterator[Sheet]:
    """Yield the sheet, then with short figures, then with ever shorter names for its groups."""
    yield sheet
    yield (sheet := sheet.shortened())
    for length in range(max(map(len, sheet.groups), default=0), _SHORTEST_HEADING - 1, -1):
        short = {name: f"{name[:length]}." for name in sheet.groups if len(name) > length + 1}
        if len(set((version := sheet.renamed(short)).columns)) == len(sheet.columns):
            yield version
    yield (sheet := sheet.numbered())
    yield sheet.renamed(_SHORT_HEADINGS)


def _tables(sheet: Sheet) -> list[RenderableType]:
    widths, gap = _fitted_widths(sheet.only(range(sheet.sectioned, len(sheet.columns))))
    parts: list[RenderableType] = []
    for section, part in sheet.by_section().items():
        table = Table.grid(padding=(0, gap, 0, 0))
        for name, length in zip(part.columns, widths, strict=True):
            # Ranks have a mark after some, so their digits line up on the left.
            justify_right = name in sheet.numeric and name not in ("rank", "#")
            table.add_column(
                justify="right" if justify_right else "left", width=length, overflow="fold"
            )
        table.add_row(*(Text(name, "dim") for name in part.columns))
        for place, row in enumerate(part.rows):
            cells = enumerate(row)
            table.add_row(*(Text(cell, "bold" * ((place, at) in part.bold)) for at, cell in cells))
        title = [Text(f"{sheet.columns[0]}: {section}", "bold")] if section else []
        parts += [*[""] * bool(parts), *title, table]
    return parts


def _fitted_widths(sheet: Sheet) -> tuple[list[int], int]:
    """Return the columns' widths and their gap. Headings wrap first, and then the widest text."""
    widths = _widths(sheet)
    if _length(widths, gap=2) <= width():
        return widths, 2
    if _length(widths) > width():
        words = {name: max(name.split(" "), key=cell_len) for name in sheet.numeric}
        widths = _widths(sheet.renamed(words))
    text = [at for at, name in enumerate(sheet.columns) if name not in sheet.numeric]
    for _ in range(_length(widths) - width()):
        widest = max(text, key=widths.__getitem__)
        widths[widest] -= widths[widest] > _NARROWEST_TEXT
    return widths, 1


def _widths(sheet: Sheet) -> list[int]:
    return [max(map(cell_len, column)) for column in zip(sheet.columns, *sheet.rows, strict=True)]


def _length(widths: list[int], gap: int = 1) -> int:
    return sum(widths) + gap * (len(widths) - 1)
