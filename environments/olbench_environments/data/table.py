"""What readers are given and what they return, and how messages speak of it."""

import contextlib
import difflib
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from typing import TypeAlias

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy.sparse import csr_array

from olbench_environments.data.limits import check_cells

Sparse: TypeAlias = "csr_array[np.float64, tuple[int, int]]"


@dataclass(frozen=True)
class Options:
    """The parameters that decide how data is read, and becomes features and targets."""

    target: str | None = None
    two_classes: bool = False
    many_classes: bool = False
    holdout: float | None = None
    drop: tuple[str, ...] = ()
    keep: tuple[str, ...] = ()
    categorical: tuple[str, ...] = ()
    standardize: bool | None = None
    intercept: bool = True
    header: bool | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    keep_last_row: bool = False
    picker: str = ""
    """The option that lists the columns to play, in an environment that has no `drop`."""


@dataclass
class Table:
    """Columns as the source holds them: those of a text file are still text."""

    names: list[str]
    """A column's name is its position if there is no header, and "" if its heading is blank."""
    columns: dict[int, pl.Series]
    """By position. Those that are not here are in `sparse`."""
    lines: NDArray[np.int64] | None = None
    """Each row's line in a text file."""
    default_target: int = -1
    separator: str | None = None
    features_only: bool = False
    """True if the format has no place for ids or dates, so that none are looked for."""
    notes: list[str] = field(default_factory=list)
    sparse: "Sparse | None" = None
    """For a sparse form: its numbers, with a column for each name, and NaN where missing."""
    unused: int = 0
    """How many more columns a sparse form spans, which have no entry and so no name."""
    levels: dict[int, list[str]] = field(default_factory=dict)
    """The categories that a format declares. Such a column holds places in its list."""
    declared: dict[int, str] = field(default_factory=dict)
    """The type that a format declares: number, nominal, text or date."""
    index: list[pl.Series] = field(default_factory=list)
    """The levels of a pandas index, with their names. They are not among the columns."""
    sheet: str | None = None

    @property
    def rows(self) -> int:
        if self.sparse is not None:
            return self.sparse.shape[0]
        return len(next(iter(self.columns.values()), ()))

    def expand(self, columns: Iterable[int]) -> None:
        """Write out columns of `sparse` in full."""
        wanted = [column for column in columns if column not in self.columns]
        if wanted and self.sparse is not None:
            check_cells(self.rows * len(wanted), f"{self.rows:,} rows of {len(wanted):,} columns")
            values = self.sparse[:, wanted].toarray(order="F").T
            self.columns.update(zip(wanted, map(pl.Series, values), strict=True))

    def as_written(self) -> "Table":
        """Return a copy with categories as text, and the index as columns numbered below 0."""
        columns = dict(enumerate(self.index, -len(self.index))) | self.columns
        for column, cells in columns.items():
            if levels := self.levels.get(column):
                columns[column] = pl.Series(levels).gather(cells.cast(pl.UInt32, strict=False))
            elif cells.dtype in (pl.Categorical, pl.Enum):
                columns[column] = cells.cast(pl.String)
        names = [*self.names, *(level.name or "index" for level in self.index)]
        return replace(self, names=names, columns=columns)

    def title(self, column: int) -> str:
        """Name a column as an option would."""
        return quoted(self.names[column] or str(column))

    def place(self, row: int, column: int) -> str:
        return place(self.lines, row, self.names[column] or str(column))

    def find(self, wanted: str, option: str) -> int:
        """Return the one column that `find_all` finds."""
        first, *others = matches = self.find_all(wanted, option)
        if others:
            raise ValueError(
                f"`{option}`: the columns at {listed([str(column) for column in matches])} are "
                f"all named {quoted(wanted)}; give a position in place of the name"
            )
        return first

    def find_all(self, wanted: str, option: str) -> list[int]:
        """Return the columns with this name, or a loose spelling of it, or at this position."""
        if matches := [column for column, name in enumerate(self.names) if name == wanted] or [
            column for column, name in enumerate(self.names) if loose(wanted) in _spellings(name)
        ]:
            return matches
        count = len(self.names)
        if (found := position(wanted, count)) is not None:
            return [found]
        nearest = difflib.get_close_matches(wanted, self.names, n=1)
        raise ValueError(
            f"`{option}`: there is no column {quoted(wanted)}"
            + (f" (did you mean {quoted(nearest[0])}?)" if nearest else "")
            + f"; give one of {listed([self.title(column) for column in range(count)], 20)}"
            + f", or a position from 0 to {count - 1}"
            + "".join(f"; {note}" for note in self.notes)
        )


@contextlib.contextmanager
def errors_in(where: str | None) -> Iterator[None]:
    """Put a place before the message of any error."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{where}: {error}" if where else str(error)) from None


def errors_in_sheet(name: str | None) -> AbstractContextManager[None]:
    return errors_in(name and f"sheet {quoted(name)}")


def position(wanted: str, count: int) -> int | None:
    """Read a position among `count` columns, from 0, or from the end if it is negative."""
    if re.fullmatch(r"[+-]?[0-9]{1,9}", wanted.strip()) and -count <= int(wanted) < count:
        return int(wanted) % count
    return None


def place(lines: NDArray[np.int64] | None, row: int, name: str) -> str:
    where = f"row {row} (from 0)" if lines is None else f"line {lines[row]}"
    return f"{where}, column {quoted(name)}"


def loose(name: str) -> str:
    """Reduce a name to what is left when case, spacing and Unicode form are ignored."""
    return re.sub(r"[\s_]+", " ", unicodedata.normalize("NFKC", name).casefold()).strip()


def _spellings(name: str) -> list[str]:
    """A name on several levels, as in `('Close', 'IBM')`, also goes by each, and by `Close IBM`."""
    levels = re.findall(r"'([^']*)'", name) if name.startswith("('") else []
    return [*map(loose, [name, *levels, " ".join(levels) or name])]


def quoted(text: str) -> str:
    """Show a user's text in a message: short, on one line, with no terminal codes."""
    shown = "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text[:40])
    return f"`{shown}{'...' if len(text) > 40 else ''}`"


def listed(items: Sequence[str], most: int = 6) -> str:
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(items[:most]) + more


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
