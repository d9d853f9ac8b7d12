"""What all views share: the five formats, and the choice of columns."""

import abc
import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import ClassVar

import polars as pl
from rich.console import RenderableType

from olbench.interface.errors import InputError
from olbench.report.render import formats, terminal
from olbench.report.render.latex import to_latex
from olbench.report.render.sheet import Sheet
from olbench.report.views.boards import Boards
from olbench.report.views.columns import chosen
from olbench.results.tables import CELL

logger = logging.getLogger("olbench")

_FOR_PAPER = ("markdown", "latex")
MACHINE_FORMATS = {"csv": formats.to_csv, "json": formats.to_json}
_LEADING = ("family", *CELL, "learner")


@dataclass(frozen=True)
class View(abc.ABC):
    """One table, at full precision for programs and in words for readers."""

    boards: Boards
    folders: Sequence[Path] = ()
    columns: Sequence[str] = ()
    """What `--columns` was given."""
    if_empty: ClassVar[str] = ""
    """The error, if a table with no rows is one."""
    has_notices: ClassVar[bool] = False
    """True if it says itself what the notices would."""

    @abc.abstractmethod
    def table(self) -> pl.DataFrame: ...

    @abc.abstractmethod
    def sheet(self) -> Sheet: ...

    def chosen_table(self) -> pl.DataFrame:
        """Keep the chosen columns, after those that say which row this is."""
        table = self.table()
        if not self.columns:
            return table
        names = chosen(self.columns, table.columns)
        leading = [name for name in table.columns if name in _LEADING and name not in names]
        return pl.DataFrame([table[name] for name in (*leading, *names)])

    def chosen_sheet(self) -> Sheet:
        sheet = self.sheet()
        if not self.columns:
            return sheet
        places = map(sheet.columns.index, chosen(self.columns, sheet.columns))
        return sheet.only(list(dict.fromkeys([*range(sheet.leading), *places])))

    def chosen_sheets(self) -> list[Sheet]:
        """Return the tables for a paper."""
        return [self.chosen_sheet()]

    def on_terminal(self) -> RenderableType:
        return terminal.sheet_view(self.chosen_sheet())

    def show(
        self, write: Callable[[str], None], *, output_format: str, width: float | None, no_key: bool
    ) -> None:
        """Print it as a `table`, or `write` it as `csv`, `json`, `markdown` or `latex`."""
        if (width and output_format != "latex") or (no_key and output_format not in _FOR_PAPER):
            raise InputError(f"{'--width' if width else '--no-key'} is for `--format latex`")
        if self.if_empty and self.table().is_empty():
            raise InputError(self.if_empty)
        if output_format in MACHINE_FORMATS:
            write(MACHINE_FORMATS[output_format](self.chosen_table()))
        elif output_format in _FOR_PAPER:
            sheets = self.chosen_sheets()
            if no_key:
                logger.info("For the caption: %s", " ".join(sheets[-1].key))
                sheets[-1] = replace(sheets[-1], key=[])
            if output_format == "latex":
                write("\\medskip\n".join(to_latex(sheet, width) for sheet in sheets))
            else:
                write("\n".join(map(formats.to_markdown, sheets)))
        else:
            terminal.show(self.on_terminal())
