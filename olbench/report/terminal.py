"""Sheets in a terminal, down to 80 columns. Labels are `Text`, so they are never read as markup."""

import io
import shutil
from itertools import groupby

import polars as pl
from rich.cells import cell_len
from rich.console import Console, Group, RenderableType
from rich.table import Table
from rich.text import Text

from olbench.report.sheets import Sheet, leaderboard_sheet, learner_sheet, rank_sheet
from olbench.results.scoring import Scoring

_SHORT_HEADINGS = {"rank": "#", "mean rank": "rank", "diverged": "div"}


def leaderboard_view(scoring: Scoring, board: pl.DataFrame, relative_to: str = "best") -> Group:
    """What each learner was told is the same in every group, so it stands once, below them."""
    scores = leaderboard_sheet(scoring, board, relative_to).without("told", "tuned")
    scores.notes.insert(1, "rank: mean rank over cells. div: diverged runs.")
    return Group(sheet_view(scores, _SHORT_HEADINGS), "", sheet_view(learner_sheet(scoring, board)))


def rank_view(ranks: pl.DataFrame) -> Group:
    """Groups whose names do not fit side by side are numbered, and named below."""
    sheet = rank_sheet(ranks)
    if sum(_widths(sheet, {})) + 2 * len(sheet.columns) <= _width():
        return sheet_view(sheet)
    numbers = {name: f"({at})" for at, name in enumerate(sheet.columns[1:], start=1)}
    sheet.notes.extend(f"{number} {name}" for name, number in numbers.items())
    return sheet_view(sheet, numbers)


def sheet_view(sheet: Sheet, headings: dict[str, str] | None = None) -> Group:
    """Return a table for each section, all with the same column widths, and then the notes."""
    headings = headings or {}
    widths = _widths(sheet, headings)
    gap = 2 if sum(widths) + 2 * (len(widths) - 1) <= _width() else 1
    # Only text may wrap, and the widest goes first.
    text = [at for at, name in enumerate(sheet.columns) if name not in sheet.numeric]
    for _ in range(sum(widths) + gap * (len(widths) - 1) - _width()):
        widest = max(text, key=widths.__getitem__)
        widths[widest] = max(widths[widest] - 1, 8)
    parts: list[RenderableType] = []
    rows = zip(sheet.sections or [""] * len(sheet.rows), sheet.rows, strict=True)
    for section, members in groupby(rows, lambda pair: pair[0]):
        table = Table.grid(padding=(0, gap, 0, 0))
        for name, width in zip(sheet.columns, widths, strict=True):
            table.add_column(
                justify="right" if name in sheet.numeric else "left", width=width, overflow="fold"
            )
        table.add_row(*(Text(headings.get(name, name), "dim") for name in sheet.columns))
        for _, row in members:
            table.add_row(*map(Text, row))
        title = [Text(f"{sheet.section_column}: {section}", "bold")] if section else []
        parts += [*([""] if parts else []), *title, table]
    return Group(
        *parts, *([""] if sheet.notes else []), *(Text(note, "dim") for note in sheet.notes)
    )


def show(view: RenderableType) -> None:
    console = Console(width=_width())
    if console.is_terminal:
        console.print(view)
    else:
        print(as_text(view))


def as_text(view: RenderableType) -> str:
    buffer = io.StringIO()
    Console(file=buffer, width=_width(), color_system=None, force_jupyter=False).print(view)
    return "\n".join(line.rstrip() for line in buffer.getvalue().splitlines())


def _width() -> int:
    return max(shutil.get_terminal_size().columns, 60)


def _widths(sheet: Sheet, headings: dict[str, str]) -> list[int]:
    header = [headings.get(name, name) for name in sheet.columns]
    return [max(map(cell_len, column)) for column in zip(header, *sheet.rows, strict=True)]
