"""Two learners, paired seed by seed."""

from typing import Any

import numpy as np
import polars as pl

from olbench.interface.errors import InputError
from olbench.results.order import lead
from olbench.results.scoring import CellScores, Scoring
from olbench.results.statistic import central_interval
from olbench.results.tables import CELL, RUNS
from olbench.types import Array

_FIGURES = ("first", "second", "ratio", "ratio_low", "ratio_high", "p_better", "win_rate")
_SCHEMA = (
    {name: RUNS[name] for name in CELL}
    | dict.fromkeys(_FIGURES, pl.Float64())
    | {"floored": pl.Boolean()}
    | dict.fromkeys(("difference", "difference_low", "difference_high"), pl.Float64())
    | {"steady": pl.Boolean()}
)


def compare(scoring: Scoring, first: str, second: str) -> pl.DataFrame:
    """Return a row for each cell, and a last one, with no noise or horizon, for all of them."""
    pair, same = [scoring.index_of(first), scoring.index_of(second)], scoring.tables.rounding
    shared = [cell for cell in scoring.cells if cell.complete[pair].all()]
    if not shared:
        raise InputError(f"`{first}` and `{second}` have no cell in which both finished every run")
    # The statistic, and then its value in each resample.
    figures = {
        cell.key: np.c_[cell.values[pair], scoring.statistic.resampled(cell.per_seed[pair])]
        for cell in shared
    }
    rows = [
        {name: cell.labels[name] for name in CELL}
        | dict(zip(("first", "second"), cell.values[pair], strict=True))
        | (_over([cell], figures, pair, same) if cell.key in figures else {"floored": False})
        for cell in scoring.cells
    ]
    overall = {"environment": "overall"} | _over(shared, figures, pair, same)
    return pl.DataFrame([*rows, overall], _SCHEMA).fill_nan(None)


def _over(
    cells: list[CellScores], figures: dict[Any, Array], pair: list[int], same: float
) -> dict[str, Any]:
    both = np.ones(2, bool)
    logs = [_gap(cell.log(figures[cell.key]), same) for cell in cells if cell.has_ratios]
    runs = (cell.per_seed[pair] for cell in cells)
    wins = (_gap(each, same * np.nan_to_num(abs(each[0]))) for each in runs)
    with np.errstate(invalid="ignore", over="ignore"):  # each may diverge where the other does not
        merits = np.mean([cell.merits(figures[cell.key][:, 1:], both) for cell in cells], axis=0)
        row = _with_interval("difference", np.mean([_gap(figures[c.key], 0) for c in cells], 0))
        if logs:
            row |= _with_interval("ratio", np.exp(np.mean(logs, axis=0)))
    return row | {
        "p_better": _share_below(lead(merits[:, 1], merits[:, 0], same)),
        "win_rate": float(np.mean(list(map(_share_below, wins)))),
        "floored": any(cell.floored[pair].any() for cell in cells),
        "steady": all(cell.steady[pair].all() for cell in cells),
    }


def _gap(pair: Array, same: Array | float) -> Array:
    """Subtract. Two infinities are level, as are figures that differ by less than `same`."""
    first, second = pair
    with np.errstate(invalid="ignore"):
        return np.where((first == second) | (np.abs(first - second) < same), 0, first - second)


def _share_below(gaps: Array) -> float:
    """Return the share of gaps under zero. One that is neither under nor over counts half."""
    return float(0.5 + (np.mean(gaps < 0) - np.mean(gaps > 0)) / 2)


def _with_interval(name: str, figures: Array) -> dict[str, float]:
    low, high = central_interval(figures[1:])
    return {name: float(figures[0]), f"{name}_low": float(low), f"{name}_high": float(high)}
