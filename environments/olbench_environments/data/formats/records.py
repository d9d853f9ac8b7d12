"""Splits delimited text into fields, and works out its separator."""

import csv
import itertools
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import polars as pl
from numpy.typing import NDArray

from olbench_environments.data import spelling
from olbench_environments.data.table import quoted

SAMPLE_ROWS = 200
_SEPARATORS = ("\t", ";", "|", ",", " ")
_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_BLOCK_ROWS = 20_000
_NUMBER = re.compile(spelling.NUMBER_LIKE)


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(unicodedata.normalize("NFKC", cell)) is not None


def is_date(cell: str) -> bool:
    return re.match(spelling.DATE, cell) is not None


def named_separator(option: str) -> str:
    separator = _SEPARATOR_NAMES.get(option.lower(), option)
    if len(separator) != 1 or separator in '"\n\r\0':
        raise ValueError(f"`separator` is {quoted(option)}; give one character, `tab` or `space`")
    return separator


def detect_separator(lines: pl.Series) -> str:
    """Return the separator that gives the evenest rows and the most numbers."""
    sample = lines.filter(lines.str.contains(r"^\s*[^#\s]")).head(SAMPLE_ROWS).str.head(20_000)

    def score(separator: str) -> float:
        try:
            rows = list(_csv_reader(_prepared(sample, separator), separator))
        except csv.Error:
            return 0.0
        width = usual_width(rows)
        even = [row for row in rows if len(row) == width]
        if width < 2 or (separator == " " and 2 * len(even) <= len(rows)):
            return 0.0
        cells = [cell.strip() for row in even[-20:] for cell in row if cell.strip()]
        numbers = sum(is_number(cell) or is_date(cell) for cell in cells) / max(1, len(cells))
        # Commas and spaces are common inside values. The other separators are not.
        leftovers = all({*"".join(row)} & {*"\t;|"} for row in even)
        return 2 * len(even) / len(rows) + numbers - 0.5 * leftovers - 0.1 * (separator == " ")

    # Decimal commas would not be in the header too.
    commas = sample.str.count_matches(",")
    by_commas = commas.n_unique() == 1 and re.fullmatch(r"\D*,\D*", sample[0])
    return max(_SEPARATORS[:-1] if by_commas else _SEPARATORS, key=score)


def usual_width(rows: Sequence[Sequence[str]]) -> int:
    """Return the width of the rows that make up the table, rather than a title or a slip."""
    counts = Counter(len(row) for row in reversed(rows))
    return max(counts, key=lambda width: counts[width] * min(width, 2 * counts[width]), default=0)


def split_records(lines: pl.Series, separator: str) -> tuple[pl.Series, NDArray[np.int64]]:
    """Return the list of fields of each record that is not blank, and the line where it starts."""
    lines = _prepared(lines, separator)
    if lines.str.contains('"', literal=True).any():
        records, starts = _split_quoted(lines, separator)
    else:
        records = lines.str.extract_all("[^ ]+") if separator == " " else lines.str.split(separator)
        starts = np.arange(len(lines))
    filled = lines.gather(starts).str.contains(rf'[^\s"\x{{{ord(separator):x}}}]').to_numpy()
    filled = filled | (np.diff(starts, append=len(lines)) > 1)
    return records.filter(filled), starts[filled] + 1


def _prepared(lines: pl.Series, separator: str) -> pl.Series:
    if separator == " ":
        return lines.str.replace_all("\t", " ", literal=True).str.strip_chars()
    return lines


def _csv_reader(lines: Iterable[str], separator: str, strict: bool = False) -> Iterator[list[str]]:
    ended = (line + "\n" for line in lines)
    return csv.reader(ended, delimiter=separator, skipinitialspace=True, strict=strict)


def _split_quoted(lines: pl.Series, separator: str) -> tuple[pl.Series, NDArray[np.int64]]:
    starts: list[int] = []
    records = _quoted_records(lines, separator, starts)
    blocks = []
    # polars takes text far faster than it takes lists. No decoded file holds a NUL.
    while block := ["\0".join(row) for row in itertools.islice(records, _BLOCK_ROWS)]:
        blocks.append(pl.Series(block, dtype=pl.String).str.split("\0"))
    return pl.concat(blocks), np.array(starts, dtype=np.int64)


def _quoted_records(lines: pl.Series, separator: str, starts: list[int]) -> Iterator[list[str]]:
    """Yield the records, and add the index of each one's first line to `starts`."""
    # A quote in a comment opens nothing.
    comments = lines.str.starts_with("# ")
    lines = lines.str.replace_all('"', "", literal=True).zip_with(comments, lines)
    start = 0
    try:
        for row in _csv_reader(lines, separator):
            span = 1 + "".join(row).count("\n")
            if span > 1:
                # Leniency allows padding after a quote, but lets a stray one swallow rows.
                list(_csv_reader(lines[start : start + span], separator, strict=True))
            starts.append(start)
            start += span
            yield row
    except csv.Error:
        raise ValueError(
            f"line {start + 1}: a quote is not closed, or a field is longer than "
            f"{csv.field_size_limit():,} characters; close it, and double any quote inside text"
        ) from None
