"""Reads one sheet of an Excel workbook. Its cells then go the way of a delimited file's."""

import contextlib
import datetime
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

import numpy as np
import polars as pl

from olbench_environments.data import spelling
from olbench_environments.data.formats.delimited import table_of_records
from olbench_environments.data.formats.records import SAMPLE_ROWS, is_number
from olbench_environments.data.limits import check_bytes, check_cells
from olbench_environments.data.packing import WORKBOOK_PART, Report
from olbench_environments.data.table import Options, Table, errors_in_sheet, listed, loose, quoted

_MOST_ROWS = 1 << 20  # Excel's own limit
_EITHER_MARK = re.compile(spelling.EITHER_MARK)
_ZERO_OR_NO_RESULT = re.compile(rb"(</(\w+:)?f>|<(\w+:)?f\b[^>]*/>)(?!<v>(?!0<)[^<])")
# Programs that write formulas ask for them to be worked out. A spreadsheet takes that out.
_NOT_WORKED_OUT = re.compile(rb'fullCalcOnLoad="(1|true)"|calcId="124519"[^>]*calcOnSave="0"')
_ROW = re.compile(r"(?<=[A-Z$])\d+")
_TOTALLING = re.compile(r"(?i)=(sum|average|subtotal)\(")


def read_workbook(content: bytes, options: Options, report: Report) -> Table:
    """Read the chosen sheet, or the first visible one with a table. A line is a sheet's row."""
    with _opened(content, formulas=False) as book:
        names = [sheet.title for sheet in book.worksheets]
        name, rows = _pick_sheet(book, options, report)
    notes = _without_bare_formulas(content, name, rows, options)
    width = max(map(len, rows.values()), default=0)
    check_cells(len(rows) * width, "its cells")
    texts = ("\0".join(row + [""] * (width - len(row))) for row in rows.values())
    records = pl.Series(texts, dtype=pl.String).str.split("\0")
    with errors_in_sheet(name):
        table = table_of_records(records, np.array(list(rows), np.int64), None, options)
    if len(names) > 1:
        others = listed([quoted(other) for other in names if other != name])
        notes.append(f"read the sheet {quoted(name)}, not {others} (see `sheet`)")
    table.notes[:0], table.sheet = notes, name
    return table


@contextlib.contextmanager
def _opened(content: bytes, *, formulas: bool) -> Iterator[Any]:
    import openpyxl

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and other features that it passes over
        with _damage_named():
            book = openpyxl.load_workbook(
                io.BytesIO(content), read_only=True, data_only=not formulas, keep_links=False
            )
        with contextlib.closing(book):
            yield book


@contextlib.contextmanager
def _damage_named() -> Iterator[None]:
    try:
        yield
    except Exception:  # openpyxl lets through whatever its parsers raise
        raise ValueError("this workbook is damaged; open it and save it again") from None


def _pick_sheet(book: Any, options: Options, report: Report) -> tuple[str, dict[int, list[str]]]:
    """Pass over sheets of notes, which have hardly a number, unless there is nothing else."""
    others = []
    for name in _candidates(book, options.sheet):
        rows = _filled_rows(book[name], options.decimal or ".", report)
        sample = list(itertools.islice(rows.values(), SAMPLE_ROWS))
        with_numbers = sum(any(map(is_number, row)) for row in sample)
        if 2 * with_numbers >= len(sample) and with_numbers > 1:
            return name, rows
        others += [(name, rows)] if rows else []
    if not others:
        raise ValueError("there are no rows of data")
    return max(others, key=lambda sheet: len(sheet[1]))


def _candidates(book: Any, wanted: str | None) -> list[str]:
    names = [sheet.title for sheet in book.worksheets]
    if wanted is None:
        return [sheet.title for sheet in book.worksheets if sheet.sheet_state == "visible"]
    if wanted in names:
        return [wanted]
    if matches := [name for name in names if loose(name) == loose(wanted)]:
        return matches[:1]
    if wanted in map(str, range(len(names))):
        return [names[int(wanted)]]
    raise ValueError(
        f"`sheet`: there is no sheet {quoted(wanted)}; give one of "
        f"{listed([*map(quoted, names)], 20)}, or a position from 0"
    )


def _rows(sheet: Any) -> Iterator[tuple[int, tuple[Any, ...]]]:
    sheet.reset_dimensions()  # some writers state a wrong size
    with _damage_named():
        yield from enumerate(itertools.islice(sheet.iter_rows(), _MOST_ROWS), 1)


def _filled_rows(sheet: Any, decimal: str, report: Report) -> dict[int, list[str]]:
    """Return the texts of each row that has any, by its number."""
    rows, cells, size = {}, 0, 0
    for number, stored in _rows(sheet):
        cells += len(stored)
        check_cells(cells, "its cells")
        row = [_text(cell.value, decimal) for cell in stored]
        while row and not row[-1].strip():
            row.pop()
        if row:
            rows[number] = row
            size += sum(map(len, row))  # a text that repeats is stored once in the file
            check_bytes(size, "its text")
            report(f"row {number:,}")
    return rows


def _text(value: Any, decimal: str) -> str:
    """Write a cell so that it reads back as what it is."""
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        return (text + "0" * bool(_EITHER_MARK.match(text))).replace(".", decimal)
    if isinstance(value, datetime.timedelta):
        return _text(value.total_seconds(), decimal)
    return "" if value is None else str(value)


def _without_bare_formulas(
    content: bytes, name: str, rows: dict[int, list[str]], options: Options
) -> list[str]:
    """Deal with formulas that no spreadsheet has worked out, which would pass for blanks or 0."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        sheets = (part for part in archive.namelist() if part.startswith("xl/worksheets/"))
        if not any(_ZERO_OR_NO_RESULT.search(archive.read(part)) for part in sheets):
            return []
        blanks = (None, 0) if _NOT_WORKED_OUT.search(archive.read(WORKBOOK_PART)) else (None,)
    with _opened(content, formulas=True) as book, _opened(content, formulas=False) as results:
        pairs = zip(_rows(book[name]), _rows(results[name]), strict=True)
        formulas = [
            (number, str(getattr(cell.value, "text", cell.value)), result.value)
            for (number, cells), (_, stored) in pairs
            for cell, result in zip(cells, stored, strict=True)
            if cell.data_type == "f" and result.data_type != "str"  # that is empty text
        ]
    # A 0 is a result if the writer gave results for the same formula in other rows.
    given = {_ROW.sub("", text) for _, text, value in formulas if value not in blanks}
    bare = [(at, f) for at, f, value in formulas if value is None or _ROW.sub("", f) not in given]
    if not bare:
        return []
    number, formula = bare[0]
    totals = number >= max(rows) and all(_TOTALLING.match(each) for _, each in bare)
    if not totals or options.keep_last_row:
        raise ValueError(
            f"sheet {quoted(name)}: line {number}: the formula {quoted(formula)} has no stored "
            "value; open the workbook in a spreadsheet, recalculate it and save it"
        )
    rows.pop(number, None)
    return [f"left out the last row (line {number}), which holds formulas for sums or means"]
