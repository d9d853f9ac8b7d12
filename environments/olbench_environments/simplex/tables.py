"""Decides which columns of a table are assets or experts, and puts its rows in time order."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from olbench.types import Array, DataSource
from olbench_environments.data.columns import ColumnReader, Numbers
from olbench_environments.data.load import errors_named, read_table, source_name
from olbench_environments.data.roles import LeftOut, role_by_name, role_by_values
from olbench_environments.data.table import Options, Table, counted, listed, loose, place, quoted
from olbench_environments.data.times import (
    Timeline,
    find_timeline,
    is_paced,
    is_stamp,
    is_whole,
    plain_numbers,
    time_unit,
)

_ROWS_TO_DOUBT_A_COUNTER = 5
_MOST_NAMES = 100


@dataclass(frozen=True, eq=False)
class NumericTable:
    source: str
    """The file's name, or `data` for an object."""
    names: list[str]
    values: Array
    """`(rows, columns)`, all finite, and oldest first."""
    times: pl.DataFrame
    """The columns that give each row's time, if there are any."""
    notes: list[str]
    lines: NDArray[np.int64] | None
    reversed: bool

    def place(self, row: int, column: int) -> str:
        """Say where a value stands in the source, for a message."""
        row = len(self.values) - 1 - row if self.reversed else row
        return place(self.lines, row, self.names[column])

    def notice(self, rows: int) -> str:
        """Say which columns are played, and from when to when, if that is the first `rows` rows."""
        span = "with no column for the time"
        if self.times.width:
            span = f"from {_time(self.times, 0)} to {_time(self.times, rows - 1)}"
        names = listed([*map(quoted, self.names)], _MOST_NAMES)
        played = f"{self.source}: plays {counted(rows, 'row')} of {names}, {span}"
        return "; ".join([played, *self.notes])


def read_numbers(
    source: DataSource, options: Options, columns: Sequence[str], time_order: str | None
) -> NumericTable:
    """Read the given `columns` in that order, or else all but times, labels and row numbers."""
    option = options.picker
    with errors_named(source):
        table = read_table(source, options)
        if not table.rows:
            raise ValueError("there are no rows of data")
        picked = [column for name in columns for column in table.find_all(str(name), option)]
        if len(set(picked)) < len(picked):
            raise ValueError(f"`{option}` names a column twice; list each once")
        table.expand(picked or range(len(table.names)))
        written = table.as_written()
        timeline = find_timeline(written, picked)
        times = pl.DataFrame({str(column): written.columns[column] for column in timeline.columns})
        guesses = [] if picked or table.features_only else range(len(table.names))
        roles = {column: _role(written, column, timeline, option) for column in guesses}
        found, notes = _numbers(table, picked, roles, options)
        if not time_order:
            _refuse_stacked(written, times, len(found))
        falls = time_order == "newest-first" if time_order else _falls(written, timeline, times)
        values = np.column_stack(list(found.values()))
        for row, index in np.argwhere(np.isnan(values))[:1]:
            raise ValueError(
                f"{table.place(row, list(found)[index])}: the value is missing; fill it in, "
                f"delete the row, or pick other columns with `{option}`"
            )
    if falls:
        values, times = values[::-1].copy(), times.reverse()
        notes.insert(0, "its rows are newest first, so they are played from the last to the first")
    names = [table.names[column] or str(column) for column in found]
    return NumericTable(source_name(source), names, values, times, notes, table.lines, falls)


def _time(times: pl.DataFrame, row: int) -> str:
    cells = (str(cell).strip() for cell in times.row(row) if cell is not None)
    return quoted(" ".join(cell.removesuffix(".0").removesuffix(" 00:00:00") for cell in cells))


def _role(table: Table, column: int, timeline: Timeline, option: str) -> str | None:
    """Give the reason to leave a column out. For numbers, name and values must agree on it."""
    name, values = table.names[column], plain_numbers(table.columns[column])
    is_time = column in timeline.candidates
    if values is None or table.declared.get(column) == "date":
        return "time" if is_time else role_by_name(name)
    role = role_by_name(name) if is_whole(values) else None
    role = role or ("index" if column == 0 and not name else None)
    if is_time:
        named = role or time_unit(name) is not None or name == "0"
        steps = timeline.steps
        orders = column in timeline.columns and abs(steps.sum()) >= 0.7 * np.count_nonzero(steps)
        if named and (role or orders or is_stamp(values) or is_paced(values)):
            return "time"
        doubt = "is named like a time, but does not order the rows" if named else "looks like times"
    else:
        role = role or role_by_values(name, Numbers(values), column == 0 and len(table.names) > 1)
        if role or not _counts(values, option == "assets", not (timeline.candidates or column)):
            return role
        doubt = "counts the rows"
    raise ValueError(
        f"column {table.title(column)} {doubt}; list the columns to play under `{option}`, with or "
        "without it"
    )


def _counts(values: Array, among_assets: bool, in_times_place: bool) -> bool:
    """Losses do not rise in every round. A price may, but not evenly from nothing."""
    steps = np.diff(values)
    if len(values) < _ROWS_TO_DOUBT_A_COUNTER or not is_whole(values):
        return False
    if not ((steps > 0).all() or (steps < 0).all()):
        return False
    from_nothing = values.min() <= np.abs(steps).min()
    return not among_assets or (is_paced(values) and bool(from_nothing or in_times_place))


def _numbers(
    table: Table, picked: list[int], roles: dict[int, str | None], options: Options
) -> tuple[dict[int, Array], list[str]]:
    """Return the columns of numbers, and words on those that were left out."""
    wanted, found, left_out = picked or range(len(table.names)), {}, LeftOut(table)
    contents = ColumnReader(options).read(table, [at for at in wanted if not roles.get(at)])
    for column in wanted:
        content = contents.get(column)
        if isinstance(content, Numbers) and not np.isnan(content.values).all():
            found[column] = content.values
        elif picked:
            raise ValueError(
                f"column {table.title(column)} holds no numbers; take it out of `{options.picker}`"
            )
        else:
            empty = isinstance(content, Numbers)
            left_out.add(column, roles.get(column) or ("empty" if empty else "label"))
    if not found:
        raise ValueError("there is no column of numbers; check `separator` and `decimal`")
    return found, left_out.notes() + table.notes


def _refuse_stacked(table: Table, times: pl.DataFrame, played: int) -> None:
    """Refuse a table whose rows are told apart by a time and a name together."""
    moments = times.n_unique() if times.width else table.rows
    for column, cells in table.columns.items():
        stacked = loose(table.names[column]).strip("<>") in ("ticker", "symbol")
        # Unlike the teams in a list of matches, most assets are there at most times.
        most = table.rows / 2 if played == 1 else 2 * table.rows / moments
        if not stacked and moments < 0.9 * table.rows and cells.n_unique() <= most:
            stacked = times.with_columns(name=cells).n_unique() > 0.95 * table.rows
        if stacked and cells.n_unique() > 1:
            raise ValueError(
                f"there is a row for each time and {table.title(column)}; pivot the table to a "
                "column for each asset or expert, or if each row is a round, state `time_order`"
            )


def _falls(table: Table, timeline: Timeline, times: pl.DataFrame) -> bool:
    """Tell whether the rows are newest first. Rows of the same time can only stay as they are."""
    steps = timeline.steps
    falls = bool((steps < 0).sum() > (steps > 0).sum())
    for row in np.flatnonzero(~(steps < 0 if falls else steps >= 0))[:1].tolist():
        relation = {0: "repeats", 1: "is later than", -1: "is earlier than"}.get(steps[row])
        raise ValueError(
            f"{table.place(row + 1, timeline.columns[0])}: {_time(times, row + 1)} "
            f"{relation or 'may be earlier or later than'} {_time(times, row)} above it, so the "
            "order of the rows is unclear; correct or sort them, or state how they stand with "
            "`time_order: oldest-first` or `time_order: newest-first`"
        )
    return falls
