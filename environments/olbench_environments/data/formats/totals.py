"""Leaves out last rows that hold the sums or means of the rows above, unless chance explains them.

The evidence is an estimate of how often an ordinary row would match as well. A column of a few
values, such as flags or ratings, gives little: an ordinary row often equals its rounded mean.
"""

import contextlib
import math
import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from olbench.types import Array
from olbench_environments.data.columns import ColumnReader, Numbers
from olbench_environments.data.formats.heading import is_missing, is_quantity
from olbench_environments.data.formats.records import SAMPLE_ROWS
from olbench_environments.data.table import Options, Table, quoted

TOTAL = re.compile(r"(?i)(grand )?totals?:?|sum:?|summe:?|gesamt:?")
_SUMMARY = re.compile(rf"{TOTAL.pattern}|(all|overall|sums|means?|averages?|avg\.?|mittelwert):?")
_MOST_ROWS = 3
_TO_DROP = 1e-5
_TO_MENTION = 1e-3
_WITH_A_LABEL = 1e-2
_FEW_VALUES = 12
_FINEST = 1e-12  # of a number's size: below this, sums differ by the order of adding


class _Match(NamedTuple):
    kind: str
    chance: float
    """How often an ordinary value of the column would match."""
    ordinary: bool
    """True if the value is one of the few that the column takes."""
    above: Array
    alike: NDArray[np.bool_]
    """The rows above that have the same value."""
    window: float


def without_totals(table: Table, options: Options) -> Table:
    """Return the table without such rows, with a note on any that was left out or is in doubt."""
    if options.keep_last_row or table.rows < 3 or table.lines is None:
        return table
    numbers, last = _numbers(table, options), table.rows - 1
    for first in range(max(2, table.rows - _MOST_ROWS), table.rows):
        verdicts = [_judge(table, numbers, row, first) for row in range(first, table.rows)]
        if all(chance < _TO_DROP for _, chance in verdicts):
            held = " and ".join(dict.fromkeys(kind for kind, _ in verdicts))
            which = f"row (line {table.lines[last]}), which holds"
            if first < last:
                which = f"{len(verdicts)} rows (from line {table.lines[first]}), which hold"
            note = f"left out the last {which} the column {held} (see `keep_last_row`)"
            columns = {column: cells[:first] for column, cells in table.columns.items()}
            lines, notes = table.lines[:first], [*table.notes, note]
            return replace(table, columns=columns, lines=lines, notes=notes)
    (kind, chance), label = verdicts[-1], _summary_label(table, last)
    if chance < _TO_MENTION or label:
        doubt = f"is labelled {quoted(label)}" if label else f"may hold the column {kind}"
        table.notes.append(
            f"kept the last row (line {table.lines[last]}), though it {doubt}: delete it if it "
            "is not data, or set `keep_last_row: true`"
        )
    return table


def _numbers(table: Table, options: Options) -> dict[int, Array]:
    """Read the columns of numbers, passing over any label in the last rows."""
    tail, columns = range(max(2, table.rows - _MOST_ROWS), table.rows), {}
    for column, cells in table.columns.items():
        sample = [cell.strip() for cell in cells[: min(SAMPLE_ROWS // 10, tail[0])] if cell]
        sample = [cell for cell in sample if not is_missing(cell)]
        if 2 * sum(map(is_quantity, sample)) >= len(sample):
            labels = [row for row in tail if not is_quantity((cells[row] or "").strip())]
            columns[column] = cells.clone().scatter(labels, None) if labels else cells
    reader = ColumnReader(options)
    unlabelled, numbers = replace(table, columns=columns, notes=[]), {}
    for column in [*columns] * 2:  # a later column may settle an earlier one's decimal mark
        if column not in numbers:
            with contextlib.suppress(ValueError):  # it is reported when the column is used
                numbers[column] = reader.read(unlabelled, [column])[column]
    return {
        column: found.values
        for column, found in numbers.items()
        if isinstance(found, Numbers) and not np.isnan(found.values[: tail[0]]).all()
    }


def _judge(table: Table, numbers: dict[int, Array], row: int, end: int) -> tuple[str, float]:
    """Compare a row with those above `end`. Return what it holds, and the chance of that."""
    filled = {
        column: values
        for column, values in numbers.items()
        if not np.isnan(values[row]) and not _counts_on(values[: row + 1])
    }
    matches: list[_Match] = []
    misses = 0
    for values in filled.values():
        match = _match(values[:end], float(values[row]))
        matches += [match] if match else []
        misses += not match
        if 2 * misses > len(filled):
            break
    label = _summary_label(table, row)
    if label and TOTAL.fullmatch(label) and misses:
        # The totals of a longer table than this one: no row of data, all the same.
        largest = all(values[row] > np.nanmax(values[:end]) for values in filled.values())
        if (largest and end >= 10) or _word_among_numbers(table, numbers, row):
            return "totals", 0.0
    if not filled:
        return "totals", float(not label)
    kinds = sorted({match.kind for match in matches}, reverse=True)
    sums = sum(match.kind == "sums" for match in matches)
    # Means in only some columns are what a real row looks like once its gaps are filled.
    if misses > (len(matches) if label else sums):
        return "", 1.0
    chance = _joint_chance(matches) * math.comb(len(filled), misses)
    if (label and (not misses or chance < _WITH_A_LABEL)) or (
        _word_among_numbers(table, numbers, row) and chance < _WITH_A_LABEL
    ):
        chance = 0.0
    elif chance < 1 and not all(match.ordinary for match in matches):
        chance *= _chance_of_label(table, numbers, row, end)
    elif chance >= _TO_DROP:
        chance = 1.0  # flags and ratings match too often to be worth a word
    return " and ".join(kinds), chance


def _counts_on(values: Array) -> bool:
    """Tell whether a column numbers the rows, as an index does, down to the last one."""
    return len(values) > 3 and values[-1] - values[-2] == 1 and bool((np.diff(values) == 1).all())


def _match(above: Array, value: float) -> _Match | None:
    """Tell whether a value is the sum or the mean of those above, as it would be rounded."""
    present = above[~np.isnan(above)]
    count, total = len(present), float(present.sum())
    grid = _unit(present[:SAMPLE_ROWS])
    # 1,200 may be a rounded 1,234, but 1,000 is not.
    unit = min(_unit(np.array([value])), max(1.0, abs(value) / 10))
    # A total may have been worked out before the rows were rounded.
    drift = grid * min(count / 2, math.sqrt(count)) * (grid < 1 or np.ptp(present) > 100)
    noise = _FINEST * float(np.abs(present).sum())
    kind, slack = "sums", drift + noise
    if abs(value - total) > unit / 2 + slack:
        kind, slack = "means", slack / count
        if abs(value - total / count) > unit / 2 + slack:
            return None
    # An ordinary row must hit one of the few ways to round the figure.
    step = min(unit, grid)
    window = step * (1 + math.log10(unit / step)) + 2 * slack
    near = math.isqrt(count - 1) + 1
    reach = float(np.partition(np.abs(present - value), near - 1)[near - 1])
    alike = np.abs(above - value) <= slack
    chance = max(window * near / (2 * count * max(reach, window / 2)), alike.sum() / count)
    if unit < grid:  # it has digits that no other row has
        chance /= count + 1
    elif value == 0:
        chance = max(chance, 1 / (count + 1))
    few = unit >= grid and len(np.unique(present)) <= _FEW_VALUES
    ordinary = few and present.min() - grid <= value <= present.max() + grid and grid >= 0.1
    return _Match(
        kind,
        min(1.0, chance),
        ordinary or alike.sum() > max(1, count / 10),
        above,
        alike,
        window,
    )


def _unit(values: Array) -> float:
    """Return the largest power of ten, up to 1 for several values, that they are multiples of."""
    size = float(np.abs(values).max())
    if not size:
        return 1.0
    top = math.floor(math.log10(size))
    for power in range(top if len(values) == 1 else min(top, 0), max(top - 12, -300), -1):
        scaled = values / 10.0**power
        if (np.abs(scaled - np.round(scaled)) <= 1e-14 * np.abs(scaled)).all():
            return 10.0**power
    return max(size * _FINEST, 1e-300)


def _joint_chance(matches: list[_Match]) -> float:
    """Combine the columns' chances, with no credit for columns that go together."""
    chance = 1.0
    if ordinary := [match for match in matches if match.ordinary]:
        # However the columns depend on each other, a row is this likely to be one of the alike.
        alike = np.all([match.alike for match in ordinary], axis=0)
        chance = max(
            math.prod(each.chance for each in ordinary), (alike.sum() + 1) / (len(alike) + 1)
        )
    telling = sorted((each for each in matches if not each.ordinary), key=lambda each: each.chance)
    telling = telling[:20]
    if not telling:
        return chance
    columns = np.array(
        [np.nan_to_num(each.above - np.nanmean(each.above)) / each.window for each in telling]
    )
    covariance = columns @ columns.T / columns.shape[1]
    covariance += np.diag(1 / 12 + 1e-9 * np.diag(covariance))
    spread = np.sqrt(np.diag(covariance))
    volume = math.sqrt(max(np.linalg.det(covariance / np.outer(spread, spread)), 1e-300))
    together = min(telling[0].chance, math.prod(each.chance for each in telling) / volume)
    return together * chance


def _labels(table: Table, row: int) -> dict[int, str]:
    cells = {column: (cells[row] or "").strip() for column, cells in table.columns.items()}
    return {column: cell for column, cell in cells.items() if not is_quantity(cell)}


def _summary_label(table: Table, row: int) -> str | None:
    """Return a word such as Total or Mean, if it is the row's only one, and no other row's."""
    words = {column: cell for column, cell in _labels(table, row).items() if not is_missing(cell)}
    if len({*words.values()}) != 1:
        return None
    column, word = next(iter(words.items()))
    if not _SUMMARY.fullmatch(word):
        return None
    return word if (table.columns[column].str.strip_chars() == word).sum() == 1 else None


def _word_among_numbers(table: Table, numbers: dict[int, Array], row: int) -> bool:
    return any(
        column in numbers and not is_missing(cell) for column, cell in _labels(table, row).items()
    )


def _chance_of_label(table: Table, numbers: dict[int, Array], row: int, end: int) -> float:
    """Return the chance of a label or blank that is new to its column (Good and Turing's rule)."""
    chance = 1.0
    for column, cell in _labels(table, row).items():
        above: pl.Series = table.columns[column][:end].fill_null("").str.strip_chars()
        if not (above == cell).any():
            singles = 0 if column in numbers else int(above.is_unique().sum())
            chance = min(chance, (singles + 1) / (end + 1))
    return chance
