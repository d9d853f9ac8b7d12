"""Reads CSV and its relatives."""

import re

import numpy as np
import polars as pl
from numpy.typing import NDArray

from olbench_environments.data.formats.heading import Heading, find_heading, is_missing, is_quantity
from olbench_environments.data.formats.records import (
    SAMPLE_ROWS,
    detect_separator,
    is_number,
    named_separator,
    split_records,
)
from olbench_environments.data.formats.totals import TOTAL, without_totals
from olbench_environments.data.limits import check_cells
from olbench_environments.data.table import Options, Table, counted, quoted

_MOST_FOOTNOTES = 5
_CELLS_TO_LOOK_AT = 8


def read_delimited(lines: pl.Series, options: Options) -> Table:
    """Read a table of text cells from a file's lines."""
    declared = re.fullmatch(r'"?sep=(.)"?[,;\s]*', lines[0], re.IGNORECASE)
    if declared:  # Excel's own hint
        lines = lines.clone().scatter(0, "")
    given = options.separator or (declared and declared[1])
    separator = named_separator(given) if given else detect_separator(lines)
    return table_of_records(*split_records(lines, separator), separator, options)


def table_of_records(
    records: pl.Series, numbers: NDArray[np.int64], separator: str | None, options: Options
) -> Table:
    """Find the table among lists of cells, which stand on the lines with these numbers.

    A sheet has no separator, and its rows are all as wide.
    """
    comments = _comments(records, separator)
    if comments.all():
        raise ValueError("there are no rows of data")
    top = max(0, int(comments.argmin()) - 1)  # the last comment at the top may hold the names
    sample = [_trimmed(row) for row in records[top : top + SAMPLE_ROWS].to_list()]
    if separator == " ":  # a comment's mark is no field of its own
        sample = [[" ".join(row[:2]), *row[2:]] if row[0] == "#" else row for row in sample]
    heading = find_heading(sample, numbers[top : top + SAMPLE_ROWS].tolist(), options)

    notes = []
    first = top + heading.title_rows
    if titles := int((~comments[:first]).sum()):
        notes.append(f"skipped {counted(titles, 'line')} above the table")
    if heading.names is None:
        notes.append("no header, so columns go by position")
    body = first + heading.rows
    if remarks := int(comments[body:].sum()):
        notes.append(f"skipped {counted(remarks, 'line')} starting with # among the rows")
    is_data = ~comments
    _refuse_second_table(records.filter(is_data), numbers[is_data], numbers[first], heading.names)
    is_data[:body] = False
    records, numbers = records.filter(is_data), numbers[is_data]
    end = _end_of_data(records, heading)
    if end < len(records):
        start = quoted(" ".join(records[end]).strip())
        notes.append(f"skipped line {numbers[end]} ({start}) and on, below the table")
    records, numbers = records[:end], numbers[:end]

    if separator:
        _check_widths(records, numbers, heading, separator)
    check_cells(len(records) * heading.width, "its cells")  # short rows are padded
    columns = [records.list.get(column, null_on_oob=True) for column in range(heading.width)]
    names = heading.names or [""] * heading.width
    while len(columns) > 1 and not names[-1] and not columns[-1].str.contains(r"\S").any():
        del columns[-1], names[-1]
    if heading.names is None:
        names = [str(column) for column in range(len(columns))]
    table = Table(names, dict(enumerate(columns)), numbers, separator=separator, notes=notes)
    return without_totals(table, options)


def _trimmed(row: list[str]) -> list[str]:
    return [cell.strip() for cell in row] or [""]


def _comments(records: pl.Series, separator: str | None) -> NDArray[np.bool_]:
    """Mark the records that begin with # and a space, or that are one field beginning with #."""
    first = records.list.first().str.strip_chars_start()
    alone = (records.list.len() == 1) & ~first.str.contains("^#[A-Z]+[/!?]")
    spaced = first == "#" if separator == " " else first.str.starts_with("# ")
    return (first.str.starts_with("#") & (alone | spaced)).fill_null(False).to_numpy()


def _refuse_second_table(
    records: pl.Series, numbers: NDArray[np.int64], start: int, names: list[str] | None
) -> None:
    """Look for words between rows of numbers: the header again, or any after a gap or a title."""
    digits = records.list.head(_CELLS_TO_LOOK_AT).list.eval(pl.element().str.contains(r"^\W*\d"))
    figures, single = digits.list.any().to_numpy(), (digits.list.sum() < 2).to_numpy()
    # Above the line where the table starts, a single figure is part of a title.
    above = np.cumsum(figures & ~(single & (numbers < start)))
    for at in np.flatnonzero(~figures[:-1] & figures[1:] & (above[:-1] > 2))[:SAMPLE_ROWS].tolist():
        before, row, below = map(_trimmed, records[at - 1 : at + 2].to_list())
        heads = [cell for cell, under in zip(row[1:], below[1:], strict=False) if is_number(under)]
        words = [cell for cell in heads if not (is_quantity(cell) or is_missing(cell))]
        apart = numbers[at] > numbers[at - 1] + 1 or not any(before[1:])
        if words and (apart or row == names):
            raise ValueError(
                f"line {numbers[at]} heads a second table; keep one table in a file or sheet"
            )


def _end_of_data(records: pl.Series, heading: Heading) -> int:
    """Return the number of records above any footnotes."""
    end = len(records)
    while end > max(1, len(records) - _MOST_FOOTNOTES):
        row = _trimmed(records[end - 1].to_list())
        words = [cell for cell in row if cell and not is_number(cell)]
        footnote = heading.least_width > 1 and words and " " in row[0] and not any(row[1:])
        if not footnote:
            break
        end -= 1
    return end


def _check_widths(
    records: pl.Series, numbers: NDArray[np.int64], heading: Heading, separator: str
) -> None:
    widths = records.list.len()
    uneven = widths < heading.least_width
    if len(records) and any(map(TOTAL.fullmatch, _trimmed(records[-1].to_list()))):
        uneven[len(records) - 1] = False  # it may stop after its last figure
    if (widths > heading.width).any():
        uneven |= records.list.slice(heading.width).list.join("").str.contains(r"\S")
    if uneven.any():
        row = uneven.arg_true()[0]
        fix = (
            "give it a value in each column"
            if widths[row] < heading.width
            else "put quotes round a value that holds the separator"
        )
        shown = {"\t": "tabs", " ": "spaces"}.get(separator, quoted(separator))
        raise ValueError(
            f"line {numbers[row]} has {counted(widths[row], 'field')}, but the table has "
            f"{heading.width}, separated by {shown}; {fix}, delete the line if it is not data, "
            "or set `separator`"
        )
