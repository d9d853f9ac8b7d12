"""Leaderboards: each learner's score over a group of cells. docs/method.md states the rules."""

from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from olbench.results.order import Mask, lead, order_keys
from olbench.results.scoring import GROUPING, CellScores, Scoring
from olbench.results.statistic import RESAMPLES, TAIL_SHARE, central_interval
from olbench.results.student import by_problem, chance_ahead, interval_over_problems
from olbench.results.traits import DEFAULTS, traits
from olbench.text.spelling import primed
from olbench.text.values import read_option
from olbench.types import Array

TUNING_LEVELS = ("none", "suite", "environment", "cell")

_LAST = ("tied_with_best", "bound", "median_bound", "capped", "harm")
_ROLES = ("ranked", "oracle", "incomplete")
# Scores closer than this are a tie, however steadily one of them is the lower.
_SAME_SCORE = 1e-6
_HARMFUL = 2.0  # times the figure of never moving


def leaderboard(scoring: Scoring, by: str = "noise", relative_to: str = "best") -> pl.DataFrame:
    """Return one row for each group of cells and learner, best first."""
    unused = ["capped"] * (not scoring.cap) + ["harm"] * (scoring.idle is None)
    board = full_leaderboard(scoring, by, relative_to)
    return board.drop("p_first", "steady", "all_diverged", *unused)


def full_leaderboard(
    scoring: Scoring, by: str = "noise", relative_to: str = "best"
) -> pl.DataFrame:
    """Return the leaderboard with three more columns.

    `p_first` is the share of resamples that a learner leads. `steady` is true where a score has no
    interval, and `all_diverged` where no ranked learner has a finite figure.
    """
    by = read_option("by", by, GROUPING)
    divisors = scoring.divisors(relative_to)
    rows = [
        {by: group, **row}
        for group, cells in scoring.groups(by).items()
        for row in _rows(scoring, cells, divisors)
    ]
    schema = {
        by: pl.String(),
        "rank": pl.Int64(),
        **dict.fromkeys(("learner", "role"), pl.String()),
        **dict.fromkeys(("score", "score_low", "score_high"), pl.Float64()),
        "tied_with_next": pl.Boolean(),
        **dict.fromkeys(("worst", "mean_rank", scoring.measure, "median"), pl.Float64()),
        **dict.fromkeys(("floored", "covered", "cells"), pl.Int64()),
        **dict.fromkeys((*_LAST, "steady", "all_diverged"), pl.Boolean()),
        **dict.fromkeys(("p_first", "harm"), pl.Float64()),
        "capped": pl.Int64(),
    }
    levels = [level or "none" for level in scoring.tune_per]
    return (
        pl.DataFrame(rows, schema)
        .fill_nan(None)
        .join(traits(scoring, by), on=[by, "learner"], how="left", maintain_order="left")
        .with_columns(
            *(pl.col(name).fill_null(value) for name, value in DEFAULTS.items()),
            tune_per=pl.col("learner").replace_strict(scoring.learners, levels),
        )
        .select(pl.exclude(_LAST), *_LAST)
    )


def best_by_tuning(board: pl.DataFrame) -> pl.DataFrame:
    """Return the best row of a leaderboard at each level of tuning, in each of its groups."""
    by = board.columns[0]
    # Within a group, rows of one role are in order, and a level of tuning has one role.
    best = board.filter(pl.col("role") != "incomplete").unique(
        [by, "tune_per"], keep="first", maintain_order=True
    )
    groups = pl.Enum(best[by].unique(maintain_order=True))
    return best.sort(pl.col(by).cast(groups), pl.col("tune_per").cast(pl.Enum(TUNING_LEVELS)))


def rank_table(board: pl.DataFrame) -> pl.DataFrame:
    """Return each learner's rank in every group of a leaderboard, side by side."""
    by = board.columns[0]
    order = board.filter(pl.col("role") != "oracle").group_by("learner", maintain_order=True)
    table = order.agg(gaps=pl.col("rank").null_count(), mean=pl.col("rank").mean())
    table = table.sort("gaps", "mean", maintain_order=True).select("learner")
    for (group,), rows in board.group_by(by, maintain_order=True):
        name = primed(group, table.columns)  # a label may be `learner`
        ranks = rows.select("learner", pl.col("rank").alias(name))
        table = table.join(ranks, on="learner", how="left", maintain_order="left")
    return table


def _rows(scoring: Scoring, cells: list[CellScores], divisors: Mask) -> list[dict[str, Any]]:
    covered = np.sum([cell.complete for cell in cells], axis=0)
    complete = covered == len(cells)
    ranked, divisors = complete & ~scoring.oracle, scoring.finishing(divisors, cells)
    told_apart = [cell for cell in cells if np.isfinite(cell.values[ranked]).any()]
    scored = [
        cell for cell in cells if cell.has_ratios and np.isfinite(cell.values[divisors]).any()
    ]
    if not scored:  # with no divisor anywhere, the true figures give the order
        cells = [replace(cell, cap=None) for cell in cells]
    held = {cell.key: cell.held(cell.values, divisors) for cell in cells}
    contested = [cell for cell in cells if np.isfinite(held[cell.key][ranked]).any()]
    figures = _own_figures(scoring.measure, cells, scored) | _harm(cells, scoring.idle)
    figures["mean_rank"] = np.full(len(complete), np.nan)
    ranks = [pl.Series(cell.values[ranked]).rank().to_numpy() for cell in told_apart or cells]
    figures["mean_rank"][ranked] = np.mean(ranks, axis=0)
    role = np.where(complete, scoring.oracle, _ROLES.index("incomplete"))
    own_keys = order_keys(np.array([*held.values()]), np.array([c.floor for c in cells]), ranked)
    keys = [(role[at], -covered[at], *own_keys[at]) for at in range(len(role))]
    order = sorted(range(len(role)), key=lambda at: (keys[at], scoring.learners[at]))
    leaders, same = order[: ranked.sum()], max(_SAME_SCORE, scoring.tables.rounding)
    shares = np.full(len(leaders), np.nan)
    if scoring.has_instances:
        terms = [cell.merits(held[cell.key], ranked) for cell in contested or cells]
        merits = by_problem(contested or cells, np.stack(terms, axis=-1))
        resampled = {}
    else:
        resampled = {cell.key: cell.held(cell.resampled(), divisors) for cell in cells}
        merits = _resampled_merits(contested, resampled, ranked)
        shares = _shares_of_first(merits[:, leaders], same)
    if scored:
        figures |= _scores(scored, held, resampled, divisors)
    steady = scoring.lacks_intervals(cells)

    def tied(better: int, worse: int) -> bool:
        if scoring.has_instances:
            return chance_ahead(merits[:, better], merits[:, worse], same) <= 1 - TAIL_SHARE
        return bool(np.mean(lead(merits[:, better], merits[:, worse], same) <= 0) >= TAIL_SHARE)

    rows: list[dict[str, Any]] = []
    for place, at in enumerate(order):
        row = {"learner": scoring.learners[at], "role": _ROLES[role[at]], "cells": len(cells)}
        row |= {name: values[at].item() for name, values in figures.items()}
        row |= {"covered": int(covered[at]), "steady": steady}
        row["all_diverged"] = not contested
        row["floored"] = sum(bool(cell.floored[at]) for cell in scored)
        row["tied_with_best"] = bool(ranked[at]) and tied(order[0], at)
        if ranked[at]:
            row["p_first"] = float(shares[place])
            level = place > 0 and keys[order[place - 1]] == keys[at]
            row["rank"] = rows[-1]["rank"] if level else place + 1
            row["tied_with_next"] = any(tied(at, other) for other in leaders[place + 1 : place + 2])
        rows.append(row)
    return rows


def _scores(
    cells: list[CellScores], held: dict[Any, Array], resampled: dict[Any, Array], divisors: Mask
) -> dict[str, Array]:
    """With nothing `resampled`, the interval is over the instances."""
    true = np.array([cell.log_ratios(cell.values, divisors) for cell in cells])
    counted = np.array([cell.log_ratios(held[cell.key], divisors) for cell in cells])
    with np.errstate(all="ignore"):
        if resampled:
            low, high = central_interval(_resampled_log_scores(cells, resampled, divisors))
        else:
            low, high = interval_over_problems(cells, counted.T)
        return {
            "score": np.exp(counted.mean(axis=0)),
            "score_low": np.exp(low),
            "score_high": np.exp(high),
            "worst": np.exp(true.max(axis=0)),
            "capped": (abs(true - counted) > 0).sum(axis=0),
        }


def _resampled_log_scores(
    cells: list[CellScores], resampled: dict[Any, Array], divisors: Mask
) -> Array:
    total, counted = np.zeros((len(divisors), RESAMPLES)), np.zeros(RESAMPLES)
    for cell in cells:
        has_divisor = np.isfinite(resampled[cell.key][divisors]).any(axis=0)
        total += np.where(has_divisor, cell.log_ratios(resampled[cell.key], divisors), 0)
        counted += has_divisor
    return (total / counted)[:, (counted > 0) | ~counted.any()]


def _harm(cells: list[CellScores], idle: int | None) -> dict[str, Array]:
    """Return the share of cells in which a learner did much worse than never moving."""
    if idle is None:
        return {}
    raised = [np.maximum(c.values, c.floor) for c in cells if c.has_ratios and c.complete[idle]]
    harmed = [np.where(np.isnan(each), np.nan, each > _HARMFUL * each[idle]) for each in raised]
    return {"harm": np.mean(harmed, axis=0)} if harmed else {}


def _own_figures(measure: str, cells: list[CellScores], scored: list[CellScores]) -> dict[str, Any]:
    """One cell has true figures. A geometric mean that holds a floor is an upper bound."""
    never = np.zeros(len(cells[0].values), bool)
    figures: dict[str, Any] = {"bound": never, "median_bound": never}
    if len(cells) == 1:
        return figures | {measure: cells[0].values, "median": cells[0].medians}
    if scored and all(cell.has_ratios for cell in cells):
        floors = np.array([[cell.floor] for cell in scored])
        both = np.array([[cell.values, cell.medians] for cell in scored]).swapaxes(0, 1)
        for name, bound, values in zip((measure, "median"), list(figures), both, strict=True):
            raised = np.maximum(values, floors)
            with np.errstate(over="ignore"):
                figures[name] = np.exp(np.log(np.where(raised > 0, raised, np.nan)).mean(axis=0))
            figures[bound] = (values < floors).any(axis=0) & np.isfinite(figures[name])
    return figures


def _resampled_merits(cells: list[CellScores], resampled: dict[Any, Array], ranked: Mask) -> Array:
    """Return `(3, learners, resamples)`. A resample leaves out a cell in which all diverged."""
    total = np.zeros((3, len(ranked), RESAMPLES))
    for cell in cells:
        figures = resampled[cell.key]
        total += np.where(np.isfinite(figures[ranked]).any(axis=0), cell.merits(figures, ranked), 0)
    return total / max(len(cells), 1)


def _shares_of_first(merits: Array, same: float) -> Array:
    """Return the share of resamples that each learner leads. Level leaders share one."""
    if not merits.size:
        return np.empty(0)
    best = merits[:, 0]
    for other in merits.swapaxes(0, 1)[1:]:
        best = np.where(lead(other, best, same) > 0, other, best)
    leads = lead(best[:, None], merits, same) <= 0
    return np.asarray((leads / leads.sum(axis=0)).mean(axis=1))
