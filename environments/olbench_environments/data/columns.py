"""Decides what each column holds: numbers, categories or dates."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from olbench.types import Array
from olbench_environments.data import spelling
from olbench_environments.data.table import Options, Table, quoted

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
    folded: bool = False
    """True if they would have been, had there been any."""


class Dates:
    """Dates or times. They are never features, so their values are not read."""


@dataclass
class _Undecided:
    """Numbers like 1,234 that only the rest of the file can settle."""

    cells: pl.Series


Column = Numbers | Categories | Dates


class ColumnReader:
    """Types and converts columns. It remembers the decimal marks that it has seen."""

    def __init__(self, options: Options) -> None:
        self._decimal, self._picker = options.decimal, options.picker
        self._marks_seen: set[str] = set()

    def read(
        self, table: Table, wanted: Sequence[int], categorical: Collection[int] = ()
    ) -> dict[int, Column]:
        self._table = table
        first_pass = {column: self._read(column, column in categorical) for column in wanted}
        return {
            column: self._settle(column, found.cells) if isinstance(found, _Undecided) else found
            for column, found in first_pass.items()
        }

    def read_like(
        self, table: Table, column: int, like: Numbers | Categories
    ) -> Numbers | Categories:
        """Read a column of a second table as the same kind as `like`."""
        if isinstance(like, Categories) and like.folded and column not in table.levels:
            return _categories(_tidy(table.columns[column].cast(pl.String), spelling.MISSING), True)
        found = self.read(table, [column], [column] if isinstance(like, Categories) else [])[column]
        if isinstance(found, Dates) or type(found) is not type(like):
            raise ValueError(
                f"column {table.title(column)} holds no numbers, but does in the training data; "
                "correct it, or list it under `categorical` or `drop`"
            )
        return found

    def _read(self, column: int, categorical: bool) -> Column | _Undecided:
        series = self._table.columns[column]
        dtype = series.dtype
        if dtype.is_nested() or dtype in (pl.Binary, pl.Object, pl.Extension):
            raise ValueError(
                f"column {self._table.title(column)} holds {dtype.base_type()} values, not numbers "
                f"or text; leave it out with `{self._picker or 'drop'}`"
            )
        if column in self._table.levels:
            return _declared(series.to_numpy(), self._table.levels[column])
        if dtype.is_float():
            series = series.fill_nan(None)
        if categorical or dtype in (pl.Categorical, pl.Enum):
            as_text = series.to_physical() if dtype == pl.Duration else series
            return _categories(_tidy(as_text.cast(pl.String), spelling.MISSING), merge=False)
        if dtype.is_temporal() or self._table.declared.get(column) == "date":
            return Dates()
        if self._table.declared.get(column) == "text":
            return _categories(_tidy(series, spelling.MISSING), merge=True)
        if dtype == pl.String:
            return self._read_text(column, series)
        return self._numbers(column, series.cast(pl.Float64))

    def _settle(self, column: int, cells: pl.Series) -> Numbers:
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
            problem = f"{cell} is not a number, in a column of numbers; correct it, " + (
                f"delete the row, or pick other columns with `{self._picker}`"
                if self._picker
                else "write NA, or delete the row if it is not data; or list the column under "
                "`categorical` or `drop`"
            )
        raise ValueError(f"{self._table.place(row, column)}: {problem}")

    def _numbers(self, column: int, series: pl.Series) -> Numbers:
        values = series.to_numpy()
        check_sizes(values, lambda row: self._table.place(row, column))
        return Numbers(values)


def check_sizes(values: Array, place: Callable[[int], str]) -> None:
    huge = np.abs(values) > _LARGEST
    if huge.any():
        index = int(huge.argmax())
        raise ValueError(
            f"{place(index)}: {values[index]:g} is too large to learn from "
            f"(the limit is {_LARGEST:g}); correct it, or delete the row"
        )


def check_entries(table: Table, dropped: Collection[int] = ()) -> None:
    """Do the same for the columns of a table that stay sparse."""
    if (matrix := table.sparse) is not None:
        check_sizes(
            np.where(np.isin(matrix.indices, list(dropped)), 0, matrix.data)
            if dropped
            else matrix.data,
            lambda at: table.place(
                int(np.searchsorted(matrix.indptr, at, "right")) - 1, matrix.indices[at]
            ),
        )


def as_floats(content: Numbers | Categories) -> Array:
    """Return the numbers or the codes, with NaN where missing."""
    if isinstance(content, Numbers):
        return content.values
    return np.where(content.codes < 0, np.nan, content.codes)


def _declared(places: Array, levels: list[str]) -> Categories:
    """Sort the declared categories that occur: by value if all are numbers, as in {+1, -1}."""
    present = ~np.isnan(places)
    used, codes = np.unique(places[present].astype(np.int64), return_inverse=True)
    names = pl.Series([levels[place] for place in used], dtype=pl.String)
    numbers = names.cast(pl.Float64, strict=False)
    order = (names if numbers.has_nulls() else numbers).arg_sort().to_numpy()
    sorted_codes = np.full(len(places), -1)
    sorted_codes[present] = np.argsort(order)[codes]
    return Categories(names.gather(order).to_list(), sorted_codes)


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
    return Categories(levels.to_list(), codes, merged=len(levels) < spellings, folded=merge)
