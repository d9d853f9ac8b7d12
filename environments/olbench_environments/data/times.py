"""Decides which columns of a table give the time, and which way it runs."""

import contextlib
import datetime
import re
from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import polars as pl
from dateutil import parser

from olbench.types import Array
from olbench_environments.data import spelling
from olbench_environments.data.table import Table

# Coarsest first. A column's rank is its unit's place here, or one of the three below.
_UNITS = (
    "year|yr|yyyy|jahr",
    "quarter|qtr|month|yyyymm|monat|week",
    "date|datetime|timestamp|day|yyyymmdd|datum|fecha|日期",
    "hour|time",
    "minute|period|epoch|episode|round|trial|iter|iteration|step|timestep",
)
_WHOLE_DATE, _CLOCK, _LAST_RESORT = -1, 3, len(_UNITS)
_NAME = re.compile(rf"(?:\D* )?(?:({')|('.join(_UNITS)}))(?: (?:no|nr|num|number|id|index|utc))?")
_YEAR = r"(?:^|\D)(?:1[89]|20)\d\d(?:\D|$)|^(?:\d\d/|\dQ|Q\d\W)\d\d$"
_MONTH = rf"(?i)\b{spelling.MONTH}\b|^(?:19|20)\d\d[01]\d[0-3]\d[-_ T]"
_NO_DAY = datetime.datetime(2000, 1, 1)
_SAMPLE = 200


class Timeline(NamedTuple):
    candidates: list[int]
    """The columns that are named or shaped like a time."""
    columns: list[int]
    """Those that order the rows. Each breaks the ties that those before it leave."""
    steps: Array
    """From each row to the next: 1 if time rises, -1 if it falls, 0, or NaN if that is unknown."""


def find_timeline(table: Table, excluded: Collection[int] = ()) -> Timeline:
    others = [] if table.features_only else [at for at in table.columns if at not in excluded]
    ranks = {column: rank for column in others if (rank := _rank(table, column)) is not None}
    likely = [column for column in ranks if ranks[column] < _LAST_RESORT] or [*ranks][:1]
    columns, steps = [], np.zeros(table.rows - 1)
    for column in sorted(likely, key=ranks.__getitem__):
        if (tied := steps == 0).any():
            steps[tied] = _steps(table.columns[column])[tied]
            columns += [column] if steps[tied].any() else []
    return Timeline(likely, columns, steps)


def backwards_note(table: Table) -> list[str]:
    """Say so if the first and last rows of a table run mostly backwards in time."""
    rows = np.r_[: min(_SAMPLE, table.rows), max(_SAMPLE, table.rows - _SAMPLE) : table.rows]
    table = table.as_written()
    ends = {column: cells[rows] for column, cells in table.columns.items()}
    _, columns, steps = find_timeline(replace(table, columns=ends, sparse=None))
    if (steps < 0).sum() <= 0.8 * np.count_nonzero(steps):
        return []
    return [f"its rows run backwards in time, by {table.title(columns[0])}, and are not turned"]


def time_unit(name: str) -> int | None:
    """Return the rank of the unit that a name ends in, as `<DATE>` does and `10 year` does not."""
    words = spelling.words(re.sub(r"(?<=\w) ?\(.*\)", "", "time" if name == "t" else name))
    match = _NAME.fullmatch(" ".join(words))
    return match.lastindex - 1 if match and match.lastindex else None


def plain_numbers(cells: pl.Series) -> Array | None:
    """Return a column's values, with NaN for the others, if most are bare numbers."""
    if cells.dtype == pl.String:
        cells = cells.str.strip_chars().str.replace(",", ".").cast(pl.Float64, strict=False)
    if not cells.dtype.is_numeric():
        return None
    values = cells.cast(pl.Float64).to_numpy()
    usable = np.abs(values) < 1e100
    return np.where(usable, values, np.nan) if usable.mean() > 0.5 else None


def is_whole(values: Array) -> bool:
    return not (values[np.isfinite(values)] % 1).any()


def is_stamp(values: Array) -> bool:
    """Spot months or days in digits, as in 202401 and 20240131, and Unix time that is in order."""
    known = values[np.isfinite(values)]
    if not len(known) or known.min() > 1e8:
        return _runs_one_way(known)
    days = known if known[0] > 1e7 else 100 * known + 1
    year, month, day = days // 10_000, days // 100 % 100, days % 100
    valid = (year >= 1800) & (year <= 2100) & (month >= 1) & (month <= 12) & (day <= 31)
    return is_whole(known) and bool(valid.all() and len(np.unique(known)) > 2)


def is_paced(values: Array) -> bool:
    """Tell whether whole numbers go one way, and mostly by one step, as working days do."""
    if not (_runs_one_way(values) and is_whole(values)):
        return False
    steps = np.diff(values[np.isfinite(values)])
    steps = np.abs(steps[steps != 0])
    return bool(np.mean(np.abs(steps / np.median(steps) - 1) < 0.1) > 0.7)


def _runs_one_way(values: Array) -> bool:
    """Allow a few rows out of place: they make the order unclear, not the column an asset."""
    rises, falls = ((sign * np.diff(values) > 0).sum() for sign in (1, -1))
    return bool(max(rises, falls) >= max(3, 0.85 * (rises + falls)))


def _rank(table: Table, column: int) -> int | None:
    """Return a column's place among those that may give the time, or None if it cannot."""
    name, cells, declared = table.names[column], table.columns[column], table.declared.get(column)
    unit = None if declared == "nominal" else time_unit(name)
    is_date = unit is not None and spelling.words(name) == ["date"]
    if cells.dtype.is_temporal() or declared == "date":
        return _CLOCK if cells.dtype in (pl.Time, pl.Duration) else _WHOLE_DATE
    if (values := plain_numbers(cells)) is not None:
        if is_stamp(values) and (unit is not None or is_whole(values)):
            return _WHOLE_DATE if unit is not None or np.nanmax(values) < 1e8 else _LAST_RESORT
        if unit is None:  # years and a spreadsheet's day numbers differ from prices by their pace
            dated = 1800 <= values[0] <= 2100 or 20_000 < values[0] < 60_000
            return _LAST_RESORT if dated and is_paced(values) else None
        if is_date or (is_whole(values) and (values > 1).any()):
            return unit
        return _LAST_RESORT if _runs_one_way(values) and not is_whole(values) else None
    if cells.dtype != pl.String:
        return None
    sample = cells.filter(cells.str.contains(r"\w")).head(_SAMPLE).str.strip_chars()
    shapes = r"^\d+:\d", spelling.DATE, f"^(?:{spelling.NUMBER_LIKE})$", _YEAR, _MONTH
    clock, date, number, year, month = (
        2 * sample.str.contains(s).sum() > len(sample) for s in shapes
    )
    if date:
        return _CLOCK if clock else _WHOLE_DATE
    if sample.n_unique() < 2 or (number and not (month or is_date)):
        return None
    return _LAST_RESORT if unit is None and (year or month) else unit


def _steps(cells: pl.Series) -> Array:
    """Take the reading that puts the most rows in order. Where two do as well, they must agree."""
    readings = np.sign(np.diff(_readings(cells)))
    in_order = np.maximum((readings >= 0).sum(axis=1), (readings <= 0).sum(axis=1))
    best = readings[in_order == in_order.max()]
    return np.where((best == best[0]).all(axis=0), best[0], np.nan)


def _readings(cells: pl.Series) -> list[Array]:
    """Return numbers that are in the order of the times, for each way to read those."""
    if (values := plain_numbers(cells.to_physical())) is not None or cells.dtype != pl.String:
        return [np.full(len(cells), np.nan) if values is None else values]
    if cells.str.contains(r"^\d{4}-\d\d-\d\d").all():
        with contextlib.suppress(pl.exceptions.PolarsError):  # far quicker, where it can
            return _readings(cells.str.to_datetime(time_zone="UTC"))
    # Days and times of day repeat, so dateutil has far fewer to read if they are apart.
    clock = rf"(?i)(?:T|\b)({spelling.TIME})"
    seconds = _seconds(cells.str.extract(clock).fill_null("0:00"), "month")
    days = cells.str.replace(clock, " ").str.strip_chars(", ").fill_null("")
    if (days == "").all():
        return [seconds]
    readings = [_seconds(days, first) + seconds for first in ("month", "day", "year")]
    # Labels that differ only in their numbers, as 2024Q1, 2024-W07 and `day 3` do.
    labels = days.str.replace(r"^(\pL+ ?\d\d?)\W+(\d{4})$", "${2} ${1}")
    alike = labels.str.replace_all(r"\d+", "0").n_unique() == 1
    if alike and labels.str.contains(r"^\D*(?:\d+|\d{4}(?:\D+\d+){1,2})\D*$").all():
        padded = labels.str.extract_all(r"\d+").list.eval(pl.element().str.zfill(20)).list.join("")
        readings.append(86_400.0 * padded.rank("dense").to_numpy() + seconds)
    return readings


def _seconds(cells: pl.Series, first: str) -> Array:
    """Read times. Where they start like 01/02, `first` says if 01 is the month, day or year."""
    known = {}
    for cell in cells.unique():
        text = re.sub(r"^(\w+)\W+(\d\d)$", r"\2 \1 1", cell) if first == "year" else cell  # Jan-24
        lead = re.match(r"(?:\w{3,9},? )?(\d\d?)[-/. ]+\d\d?\b", text)
        order = {"dayfirst": first == "day" and bool(lead), "yearfirst": first == "year"}
        with contextlib.suppress(ValueError, ArithmeticError):
            time = parser.parse(text, default=_NO_DAY, tzinfos=lambda _, at: at or 0, **order)
            if time.year > datetime.date.today().year + 1 and str(time.year) not in text:
                time = time.replace(year=time.year - 100)
            # dateutil swaps the day and month of a cell that does not fit, and says nothing.
            if not lead or getattr(time, first) % 100 == int(lead[1]):
                known[cell] = (time - _NO_DAY.replace(tzinfo=datetime.UTC)).total_seconds()
    return cells.replace_strict(known, default=np.nan, return_dtype=pl.Float64).to_numpy()
