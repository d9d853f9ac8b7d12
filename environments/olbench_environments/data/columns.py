"""Decides what each column holds: numbers, categories or dates."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from olbench.types import Array
from olbench_environments.data import spelling
from olbench_environments.data.table import Table, quoted

# Squares and sums of these still fit a float. Anything larger is a stand-in or an error.
_LARGEST = 1e100
_MARK_NAMES = {".": "point", ",": "comma"}


@dataclass
class Numbers:
    values: Array
    """NaN where missing."""


@dataclass
class Categories:
    levels: list[str]
    codes: NDArray[np.int64]
    """Each row's place in `levels`, or -1 where missing."""
    merged: bool = False
    """True if spellings that differ in case or a final full stop were taken as one."""


class Dates:
    """Dates or times. They are never features, so their values are not read."""


@dataclass
class _Undecided:
    """Numbers like 1,234 that only the rest of the file can settle."""

    cells: pl.Series


Column = Numbers | Categories | Dates


def read_columns(
    table: Table, wanted: Sequence[int], categorical: Collection[int], decimal: str | None
) -> dict[int, Column]:
    """Type and convert the wanted columns."""
    reader = _Reader(table, decimal)
    first_pass = {column: reader.read(column, column in categorical) for column in wanted}
    return {
        column: reader.settle(column, found.cells) if isinstance(found, _Undecided) else found
        for column, found in first_pass.items()
    }


class _Reader:
    def __init__(self, table: Table, decimal: str | None) -> None:
        self._table, self._decimal = table, decimal
        self._marks_seen: set[str] = set()

    def read(self, column: int, categorical: bool) -> Column | _Undecided:
        series = self._table.columns[column]
        dtype = series.dtype
        if dtype.is_nested() or dtype in (pl.Binary, pl.Object):
            raise ValueError(
                f"column {self._table.title(column)} holds {dtype.base_type()} values, not numbers "
                "or text; leave it out with `drop`"
            )
        if dtype.is_float():
            series = series.fill_nan(None)
        if categorical or dtype in (pl.Categorical, pl.Enum):
            as_text = series.to_physical() if dtype == pl.Duration else series
            return _categories(_tidy(as_text.cast(pl.String), spelling.MISSING), merge=False)
        if dtype.is_temporal():
            return Dates()
        if dtype == pl.String:
            return self._read_text(column, series)
        return self._numbers(column, series.cast(pl.Float64))

    def settle(self, column: int, cells: pl.Series) -> Numbers:
        """Read numbers that suit both decimal marks, if the file shows which one it uses."""
        marked = cells.str.contains(spelling.EITHER_MARK)
        row = marked.arg_true()[0]
        # Three decimals in every row is a common format, and semicolons suggest decimal commas.
        fixed_decimals = marked.all() and "." in cells[row] and self._table.separator != ";"
        marks = self._marks_seen
        if not marks and (self._table.separator in (",", None) or fixed_decimals):
            marks = {"."}
        if len(marks) != 1:
            raise ValueError(
                f"{self._table.place(row, column)}: the mark in {quoted(cells[row])} may be for "
                'decimals or thousands; give the decimal mark: `decimal: "."` or `decimal: ","`'
            )
        (mark,) = marks
        if mark not in cells[row]:
            self._table.notes.append(
                f"read {quoted(cells[row])} in {self._table.title(column)} as a whole number "
                "(see `decimal`)"
            )
        return self._parse(column, cells, mark)

    def _read_text(self, column: int, series: pl.Series) -> Column | _Undecided:
        values = series.cast(pl.Float64, strict=False)
        cells = series
        if values.has_nulls():
            cells = _tidy(series, spelling.MISSING_NUMBER)
            values = cells.cast(pl.Float64, strict=False)
        if values.count() == cells.count():
            return self._read_numbers(column, cells, values)

        if cells.str.contains("(?i)^(?:true|false)$").all():
            return self._numbers(column, (cells.str.to_lowercase() == "true").cast(pl.Float64))
        if cells.str.contains(spelling.DATE).sum() > 0.8 * cells.count():
            return Dates()
        if cells.str.contains(r"\d").any():
            cells, unit = spelling.without_unit(spelling.plain_signs(cells))
            if _mostly_numbers(cells):
                if unit:
                    title = self._table.title(column)
                    self._table.notes.append(f"{title} read without its unit {quoted(unit)}")
                return self._read_numbers(column, cells, None)
        return _categories(_tidy(series, spelling.MISSING), merge=True)

    def _read_numbers(
        self, column: int, cells: pl.Series, plain: pl.Series | None
    ) -> Numbers | _Undecided:
        """Read a column of numbers. `plain` has their values, if all are written as in code."""
        mark = self._decimal
        if mark is None:
            marked = cells.filter(cells.str.contains("[.,]"))
            telling = marked.filter(~marked.str.contains(spelling.EITHER_MARK))
            if len(marked) and not len(telling):
                return _Undecided(cells)
            mark = "."
            if len(telling):
                if plain is None:
                    mark = max(".,", key=lambda mark: spelling.parse_numbers(telling, mark).count())
                self._marks_seen.add(mark)
        if plain is not None and mark == ".":
            return self._numbers(column, plain)
        return self._parse(column, cells, mark)

    def _parse(self, column: int, cells: pl.Series, mark: str) -> Numbers:
        values = spelling.parse_numbers(cells, mark)
        strays = (values.is_null() & cells.is_not_null()).arg_true()
        if not len(strays):
            return self._numbers(column, values)
        row = strays[0]
        cell = quoted(self._table.columns[column][row].strip())
        if spelling.parse_numbers(cells[row : row + 1], "," if mark == "." else ".").count():
            problem = (
                f"{cell} is not a number with a decimal {_MARK_NAMES[mark]}; "
                "write all of the column one way, and check `decimal`"
            )
        else:
            problem = (
                f"{cell} is not a number, in a column of numbers; correct it, write NA, or delete "
                "the row if it is not data; or list the column under `categorical` or `drop`"
            )
        raise ValueError(f"{self._table.place(row, column)}: {problem}")

    def _numbers(self, column: int, series: pl.Series) -> Numbers:
        values = series.to_numpy()
        huge = np.abs(values) > _LARGEST
        if huge.any():
            row = int(huge.argmax())
            raise ValueError(
                f"{self._table.place(row, column)}: {values[row]:g} is too large to learn from "
                f"(the limit is {_LARGEST:g}); correct it, or write NA"
            )
        return Numbers(values)


def _tidy(cells: pl.Series, missing: Sequence[str]) -> pl.Series:
    """Trim cells, and make the missing ones null."""
    cells = cells.str.strip_chars()
    return cells.set(cells.str.to_lowercase().is_in(missing).fill_null(False), None)


def _mostly_numbers(cells: pl.Series) -> bool:
    """Tell numbers with stray words among them from categories with a few numbers among them."""
    numbers = cells.filter(cells.str.contains(f"^(?:{spelling.NUMBER_LIKE})$"))
    if 2 * len(numbers) >= cells.count():
        return True
    return numbers.n_unique() > max(10, cells.n_unique() / 2)


def _categories(cells: pl.Series, merge: bool) -> Categories:
    cells = cells.str.normalize("NFKC")
    spellings = cells.drop_nulls().n_unique()
    if merge:
        cells = cells.str.to_lowercase().str.replace(r"(\w)\.$", "${1}")
    levels = cells.drop_nulls().unique().sort()
    codes = cells.rank("dense").cast(pl.Int64).fill_null(0).to_numpy() - 1
    return Categories(levels.to_list(), codes, merged=len(levels) < spellings)
