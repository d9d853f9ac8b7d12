"""Two learners, paired seed by seed."""

from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from olbench.interface.errors import InputError
from olbench.results.order import Mask, lead
from olbench.results.scoring import CellScores, Scoring
from olbench.results.statistic import RESAMPLES, central_interval
from olbench.results.student import by_problem, chance_ahead, interval_over_problems
from olbench.results.tables import CELL, RUNS
from olbench.types import Array

_FIGURES = ("first", "second", "ratio", "ratio_low", "ratio_high", "p_better", "win_rate")
_SCHEMA = (
    {name: RUNS[name] for name in CELL}
    | dict.fromkeys(_FIGURES, pl.Float64())
    | {"floored": pl.Boolean()}
    | dict.fromkeys(("difference", "difference_low", "difference_high"), pl.Float64())
    | {"steady": pl.Boolean(), "capped": pl.Boolean()}
    | dict.fromkeys(("environments_low", "environments_high"), pl.Float64())
)


def compare(scoring: Scoring, first: str, second: str, *, pooled: bool = False) -> pl.DataFrame:
    """Return a row for each cell, and a last one, with no noise or horizon, for all of them.

    With `pooled`, there is a row for each environment entry and each noise in place of each cell.
    """
    pair = [scoring.index_of(first), scoring.index_of(second)]
    shared = {cell.key for cell in scoring.cells if cell.complete[pair].all()}
    if not shared:
        raise InputError(f"`{first}` and `{second}` have no cell in which both finished every run")
    rows = []
    for cell in scoring.cells * (not pooled):
        row = cell.where | {"first": cell.values[pair[0]], "second": cell.values[pair[1]]}
        figures = _over(scoring, [cell], pair, as_score=False) if cell.key in shared else {}
        rows.append(row | {"floored": False} | figures)
    groups = [
        (f"{by}: {name}", cells)
        for by in ("environment", "noise") * pooled
        for name, cells in scoring.groups(by).items()
    ]
    for name, cells in (*groups, ("overall", scoring.cells)):
        if played := [cell for cell in cells if cell.key in shared]:
            rows.append({"environment": name} | _over(scoring, played, pair, as_score=True))
    return pl.DataFrame(rows, _SCHEMA).fill_nan(None)


def _over(
    scoring: Scoring, cells: list[CellScores], pair: list[int], *, as_score: bool
) -> dict[str, Any]:
    """With `as_score`, the ratio is that of their scores: under the cap, and over instances."""
    same, both = scoring.tables.rounding, np.ones(2, bool)
    over_instances = as_score and scoring.has_instances
    divisors = scoring.finishing(scoring.divisors(), cells)
    # A score leaves out a cell with no divisor. If none has one, the true figures stand.
    scored = [cell for cell in cells if not cell.cap or np.isfinite(cell.values[divisors]).any()]
    cells = scored or [replace(cell, cap=None) for cell in cells]
    figures = (_figures(cell, pair, divisors, resample=not over_instances) for cell in cells)
    true, held = zip(*figures, strict=True)
    held = held if as_score else true
    runs = (cell.per_seed[pair] for cell in cells)
    wins = (_gap(each, same * np.nan_to_num(abs(each[0]))) for each in runs)
    row: dict[str, Any] = {
        "win_rate": float(np.mean(list(map(_share_below, wins)))),
        "floored": any(cell.floored[pair].any() for cell in cells),
        "capped": any((a[:, 0] != b[:, 0]).any() for a, b in zip(true, held, strict=True)),
        "steady": all(cell.steady[pair].all() for cell in cells),
    }
    rated = [cell for cell in cells if cell.has_ratios]
    logs = [_gap(c.log(each), same) for c, each in zip(cells, held, strict=True) if c.has_ratios]
    with np.errstate(invalid="ignore", over="ignore"):  # each may diverge where the other does not
        merits = np.array([cell.merits(each, both) for cell, each in zip(cells, held, strict=True)])
        if over_instances:
            ours, theirs = by_problem(cells, merits[..., 0].transpose(2, 1, 0))
            row |= {"p_better": chance_ahead(ours, theirs, same)}
            row["steady"] = scoring.lacks_intervals(cells)
        else:
            ours, theirs = merits[..., 1:].mean(axis=0).swapaxes(0, 1)
            row["p_better"] = _share_below(lead(theirs, ours, same))
        row |= _mean("difference", cells, np.array([_gap(each, 0) for each in true]))
        if rated:
            ratios = _mean("ratio", rated, np.array(logs))
            if as_score and not over_instances:
                ends = interval_over_problems(rated, np.array(logs)[:, 0])
                ratios |= dict(zip(("environments_low", "environments_high"), ends, strict=True))
            row |= {name: float(np.exp(value)) for name, value in ratios.items()}
    return row


def _figures(
    cell: CellScores, pair: list[int], divisors: Mask, *, resample: bool
) -> tuple[Array, Array]:
    """Return the pair's statistics, then any resamples: as they are, and as a score counts them."""
    needed = np.isin(np.arange(len(divisors)), pair) | (divisors & cell.complete & bool(cell.cap))
    figures = np.full((len(divisors), 1 + RESAMPLES * resample), np.nan)
    figures[:, 0] = cell.values
    if resample:
        figures[needed, 1:] = cell.statistic.resampled(cell.per_seed[needed])
    return figures[pair], cell.held(figures, divisors)[pair]


def _mean(name: str, cells: list[CellScores], figures: Array) -> dict[str, Any]:
    """Average over cells. The interval is over the resamples, or with none over the instances."""
    means = figures.mean(axis=0)
    ends = (
        central_interval(means[1:])
        if means[1:].size
        else interval_over_problems(cells, figures[:, 0])
    )
    return dict(
        zip((name, f"{name}_low", f"{name}_high"), map(float, (means[0], *ends)), strict=True)
    )


def _gap(pair: Array, same: Array | float) -> Array:
    """Subtract. Two infinities are level, as are figures that differ by less than `same`."""
    first, second = pair
    with np.errstate(invalid="ignore"):
        return np.where((first == second) | (np.abs(first - second) < same), 0, first - second)


def _share_below(gaps: Array) -> float:
    """Return the share of gaps under zero. One that is neither under nor over counts half."""
    return float(0.5 + (np.mean(gaps < 0) - np.mean(gaps > 0)) / 2)
