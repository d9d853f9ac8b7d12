"""Finds where a delimited file's table starts, and whether it has a header."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise, takewhile

from olbench_environments.data import spelling
from olbench_environments.data.formats.records import is_date, is_number, usual_width
from olbench_environments.data.table import Options, counted, loose, position, quoted
from olbench_environments.data.times import time_unit

Row = list[str]
_MOST_TITLE_ROWS = 30
_NUMBER_AND_UNIT = re.compile(spelling.DIGITS + spelling.UNIT)


@dataclass
class Heading:
    names: list[str] | None
    title_rows: int
    """The number of records above the header, or above the data if there is no header."""
    width: int
    least_width: int
    """A row may stop here: the columns beyond are empty."""
    rows: int = 1
    """The number of records that the names take."""


def is_comment(row: Row) -> bool:
    return row[0].startswith("#")


def find_heading(rows: list[Row], lines: Sequence[int], options: Options) -> Heading:
    """Work out the heading from a file's first records, whose cells are trimmed."""
    uncommented = [row for row in rows if not is_comment(row)] or rows
    width = usual_width(uncommented)
    body = [row for row in uncommented if len(row) == width]
    sample = _Sample(body, width, max(map(_extent, body)))

    start = next((index for index, row in enumerate(rows) if sample.fits(row)), 0)
    if options.header is not False and (levels := _on_levels(rows, start, sample)):
        return levels
    start = sample.below_padded_titles(rows, start, options.target)
    first, above = rows[start], rows[start - 1] if start else [""]
    detected = sample.is_header(first, options.target)
    header = detected if options.header is None else options.header

    if options.header is not False and not detected:
        # The names may be on the line above, in a form that does not fit the rows.
        if names := _header_above(above, sample):
            return Heading(names, start - 1, width, sample.least_width)
        if detected is False and not is_comment(above) and 1 < _extent(above) != width:
            raise ValueError(
                f"line {lines[start - 1]} has {counted(_extent(above), 'field')}, but the rows "
                f"below have {width}; if it is a title, set `header: false`; otherwise check "
                "`separator`, and put quotes round values that hold one"
            )
    if header is None:
        raise ValueError(
            f"line {lines[start]} ({quoted(', '.join(first))}) may be column names or data; "
            "set `header: true` or `header: false`"
        )
    if header:
        return Heading(_names(first, width), start, width, sample.least_width)
    # A line with mostly numbers is no title: leave it to be refused as an uneven row.
    damaged = (index for index in range(start) if _mostly_numbers(rows[index]))
    return Heading(None, next(damaged, start), width, sample.least_width, rows=0)


class _Sample:
    """The first rows of full width. They show what data looks like in each column."""

    def __init__(self, rows: list[Row], width: int, least_width: int) -> None:
        self.rows, self.width, self.least_width = rows, width, least_width
        below_top = rows[min(len(rows) // 2, 10) :]
        self.numeric = {
            column
            for column in range(width)
            if (cells := [row[column] for row in below_top if not is_missing(row[column])])
            and 2 * sum(map(is_quantity, cells)) >= len(cells)
        }

    def fits(self, row: Row) -> bool:
        if row[0].startswith("# ") or row == ["#"]:
            return False
        return len(row) >= self.least_width and _extent(row) <= self.width

    def below_padded_titles(self, rows: list[Row], start: int, target: str | None) -> int:
        """Skip titles and group names, which spreadsheets pad to the table's width."""
        margin = min(len([*takewhile(lambda cell: not cell, row)]) for row in self.rows)
        for index in range(start, min(start + _MOST_TITLE_ROWS, len(rows) - 1)):
            row = rows[index]
            if not self.fits(row):
                continue
            words, values = self._evidence(row)
            if _mostly_numbers(row) or values > 1:
                titled = 2 * _distinct(rows[start]) <= self.least_width
                named = self._is_named(row, target) and not self._is_named(rows[start], target)
                return index if titled and named else start
            if words > 1 and not values and _distinct(row) > _distinct(rows[start]):
                start = index
            if _distinct(row) > max(1, 0.8 * (self.least_width - margin)):
                return index if words and not values else start
            if index == start and _extent(row) == 1 < self.least_width - 1 and not values:
                start += self.fits(rows[index + 1])
        return start

    def is_header(self, row: Row, target: str | None) -> bool | None:
        """Tell names from data, or return None if the row could be either."""
        words, values = self._evidence(row)
        if self._is_named(row, target) or (words and not values):
            return True
        codes = re.fullmatch(r"\D*(,\d{4,})+", ",".join(row))  # as shares have in Tokyo
        if words or (codes and re.search(r"\d", self.rows[-1][0])):
            return None
        if not self.numeric:
            return True if not values else False if 2 * values >= self.least_width else None
        numbers = [cell for cell in row if is_number(cell)]
        if not numbers and not values:
            return False if all(map(is_missing, row)) else None
        if len(numbers) > 1 and numbers == [str(count) for count in range(len(numbers))]:
            # pandas numbers its columns so.
            fractions = any("." in cell for other in self.rows[1:] for cell in other)
            if len(numbers) >= self.least_width - (row[0] == ""):
                return True if fractions and len(numbers) > 2 else None
        return None if self._may_be_numeric_names(row, numbers, values) else False

    def _is_named(self, row: Row, target: str | None) -> bool:
        """Tell whether a row names the time above digits, or the target other than by position."""
        for cell, below in zip(row, self.rows[-1], strict=False):
            dated = cell != below and (is_date(below) or below[:4].isdigit())
            if dated and all(row[1 : self.least_width]) and time_unit(cell) is not None:
                return True
        if target is None or position(target, self.least_width) is not None:
            return False
        return loose(target) in map(loose, row)

    def _evidence(self, row: Row) -> tuple[int, int]:
        """Count the cells that cannot be data, and those that look like it."""
        others = [other for other in self.rows if other != row]
        words = values = 0
        for column, cell in enumerate(row[: self.width]):
            if is_missing(cell):
                continue
            if column in self.numeric:
                # 5m is a name above bare numbers, and a value above 7m.
                is_value = is_quantity(cell) and (
                    not _has_unit(cell) or any(_has_unit(other[column]) for other in others)
                )
                values += is_value
                words += not is_value
            elif is_date(cell) or any(other[column] == cell for other in others):
                values += 1
        return words, values

    def _may_be_numeric_names(self, row: Row, numbers: list[str], values: int) -> bool:
        """Spot names such as years or wavelengths: evenly spaced whole numbers."""
        if values > len(numbers) or not all(re.fullmatch("[0-9]{1,4}", cell) for cell in numbers):
            return False
        steps = {int(after) - int(before) for before, after in pairwise(numbers)}
        if len(steps) != 1 or steps == {0}:
            return False
        years = all(1800 <= int(cell) <= 2100 for cell in numbers)
        has_text = any(not is_number(cell) and not is_missing(cell) for cell in row)
        return years or (len(numbers) > 2 and has_text)


def _on_levels(rows: list[Row], start: int, sample: _Sample) -> Heading | None:
    """Read names on several lines, as pandas writes them, above a line with its index's name."""
    start += len([*takewhile(lambda row: _extent(row) == 1, rows[start:])])  # titles
    top = rows[start : start + 5]
    levels = list(takewhile(lambda row: any(row[1:2]) and not any(map(is_number, row)), top))
    if from_yahoo := {row[0] for row in top[:2]} == {"Price", "Ticker"}:  # a ticker may be digits
        levels = top[:2]
    if not 1 < len(levels) < len(top) or not sample.numeric:
        return None
    below = top[len(levels)]
    has_name = _extent(below) == 1 and not re.search(r"\d", below[0])
    if not (has_name or from_yahoo):
        return None
    # In a sheet, a name that spans columns stands in the first of them.
    filled = [_names(row, sample.width)[1:] for row in levels]
    for row in filled:
        for column in range(1, len(row)):
            row[column] = row[column] or row[column - 1]
    names = [below[0] * has_name, *map(str, zip(*filled, strict=True))]
    return Heading(names, start, sample.width, sample.least_width, len(levels) + has_name)


def _header_above(row: Row, sample: _Sample) -> list[str] | None:
    """Read names that NumPy wrote as a comment, or that R wrote with none for its row names."""
    if is_comment(row):
        names = [row[0].lstrip("# "), *row[1:]]
        names = names if names[0] else names[1:]
        if len(names) == sample.width and not any(map(is_number, names)):
            return _names(names, sample.width)
    elif len(row) == sample.width - 1 and not any(map(is_number, row)):
        labels = [other[0] for other in sample.rows]
        counting = labels == [str(count + 1) for count in range(len(labels))]
        if counting or (0 not in sample.numeric and len(set(labels)) == len(labels) > 2):
            return _names(["", *row], sample.width)
    return None


def _names(row: Row, width: int) -> list[str]:
    names = [" ".join(re.sub(r"^'(.*)'$", r"\1", cell).split()) for cell in row[:width]]
    return names + [""] * (width - len(names))


def _extent(row: Row) -> int:
    """Return a row's width without its trailing blanks."""
    return next((len(row) - count for count, cell in enumerate(reversed(row)) if cell), 0)


def _distinct(row: Row) -> int:
    return len({*row} - {""})


def _mostly_numbers(row: Row) -> bool:
    return 2 * sum(map(is_number, row)) > sum(map(bool, row))


def is_missing(cell: str) -> bool:
    return cell.lower() in spelling.MISSING_NUMBER


def is_quantity(cell: str) -> bool:
    """Tell whether a cell is data of a kind that no column is named after."""
    truth = cell.lower() in ("true", "false")
    return truth or is_number(cell) or _has_unit(cell)


def _has_unit(cell: str) -> bool:
    return not is_number(cell) and _NUMBER_AND_UNIT.fullmatch(cell) is not None
