"""Turns a user's table into price relatives, and tells when it holds something else."""

import math

import numpy as np
from numpy.typing import NDArray

from olbench.types import Array
from olbench_environments.data.table import errors_in
from olbench_environments.simplex.tables import NumericTable

_ENOUGH_DAYS = 20  # to tell a value that wanders from one that starts afresh each day
_RELATIVE = "a price relative is today's price over yesterday's, such as 1.02"


def price_relatives(table: NumericTable, prices: bool | None) -> Array:
    """Return the relatives, or raise `ValueError`. With `prices` False, any positive ones pass."""
    with errors_in(table.source):
        _refuse_returns(table, prices)
        logs = np.log(table.values)
        if prices:
            if len(logs) < 2:
                raise ValueError("`prices: true` needs at least two rows")
            _refuse_relatives(logs)
            return table.values[1:] / table.values[:-1]
        if prices is None:
            _refuse_prices(table, logs)
    return table.values


def _refuse_returns(table: NumericTable, prices: bool | None) -> None:
    values = table.values
    fix = (
        "write a percentage r as 1 + r/100, or a fraction r as 1 + r"
        f"{', and remove `prices: true`' if prices else ''}"
    )
    if any("unit `%`" in note for note in table.notes):
        raise ValueError(f"it holds percentage returns, but {_RELATIVE}; {fix}")
    for row, column in np.argwhere(values <= 0)[:1]:
        found = f"{table.place(row, column)}: {values[row, column]:g} is not positive"
        series = values[:, column]
        if np.mean(values < 0) > 0.1 or (series.min() < 0 and np.mean(series < 0.5) > 0.5):
            raise ValueError(
                f"{found}. The values look like percentage returns or fractional ones, but "
                f"{_RELATIVE}; {fix}"
            )
        raise ValueError(
            f"{found}, and every price and price relative must be; correct it, or leave its "
            "column out of `assets`"
        )


def _refuse_prices(table: NumericTable, logs: Array) -> None:
    """Relatives stay near 1 and forget yesterday. Prices lie anywhere, and wander."""
    levels, steps = np.abs(logs.mean(axis=0)), _daily_steps(logs)
    far = (levels > math.log(2.5)) & (levels > 2 * steps)
    steadily_off = (levels > 0.2) & (steps > 0) & (levels > 10 * steps)
    # A few columns may be interest rates, which wander too; and a stepped one is made by hand.
    wandering = _moving(logs) & (steps < 0.7 * logs.std(axis=0)) & (logs.std(axis=0) > 0.001)
    suspects = far | steadily_off | (wandering & (wandering.sum() > _moving(logs).sum() / 2))
    for column in np.flatnonzero(suspects)[:1]:
        typical = np.median(table.values[:, column])
        small = " (if they are percentage returns r, write 1 + r/100)" if typical < 10 else ""
        raise ValueError(
            f"column `{table.names[column]}` looks like prices, near {typical:.4g}, but "
            f"{_RELATIVE}; set `prices: true`{small}, leave the column out of `assets`, or set "
            "`prices: false` if these are relatives"
        )


def _refuse_relatives(logs: Array) -> None:
    moving, spreads = _moving(logs), logs.std(axis=0)
    afresh = (_daily_steps(logs) > spreads) & (np.abs(logs.mean(axis=0)) < 0.02)
    if moving.any() and afresh[moving].all():
        raise ValueError(
            "the values stay near 1 and forget the day before, so they look like price relatives, "
            "not prices; remove `prices: true`"
        )


def _daily_steps(logs: Array) -> Array:
    """Return each column's root mean square change from one row to the next."""
    return np.asarray(np.sqrt((np.diff(logs, axis=0) ** 2).sum(axis=0) / max(len(logs) - 1, 1)))


def _moving(logs: Array) -> NDArray[np.bool_]:
    """Tell which columns change on enough days to be judged by how they move."""
    return np.asarray(np.count_nonzero(np.diff(logs, axis=0), axis=0) >= _ENOUGH_DAYS)
