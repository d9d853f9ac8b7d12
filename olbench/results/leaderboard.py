"""Leaderboards: each learner's score over a group of cells. docs/method.md states the rules."""

from typing import Any, Literal

import numpy as np
import polars as pl

from olbench.interface.errors import InputError
from olbench.results.order import order_keys
from olbench.results.scoring import GROUPING, CellScores, Mask, Scoring, average_ranks
from olbench.results.statistic import RESAMPLES, central_interval
from olbench.results.traits import DEFAULTS, traits
from olbench.text.value_types import type_of_annotation
from olbench.text.values import read_option
from olbench.types import Array

REFERENCE = type_of_annotation(Literal["best", "oracle"])
TUNING_LEVELS = ("none", "suite", "environment", "cell")

_ROLES = ("ranked", "oracle", "incomplete")
# Scores closer than this are a tie, however steadily one of them is the lower.
_SAME_SCORE = 1e-6


def leaderboard(scoring: Scoring, by: str = "noise", relative_to: str = "best") -> pl.DataFrame:
    """Return one row for each group of cells and learner, best first."""
    return full_leaderboard(scoring, by, relative_to).drop("p_first")


def full_leaderboard(
    scoring: Scoring, by: str = "noise", relative_to: str = "best"
) -> pl.DataFrame:
    """Return the leaderboard with `p_first`, the share of resamples that a learner leads."""
    by = read_option("by", by, GROUPING)
    reference = ~scoring.oracle
    if read_option("relative_to", relative_to, REFERENCE) == "oracle":
        reference = scoring.oracle & (np.array(scoring.tune_per) != "environment")
        if not reference.any():
            raise InputError("these results hold no oracle; add a learner with `tune_per: cell`")
    rows = [
        {by: group, **row}
        for group, cells in scoring.groups(by).items()
        for row in _rows(scoring, cells, reference)
    ]
    schema = {
        by: pl.String(),
        "rank": pl.Int64(),
        **dict.fromkeys(("learner", "role"), pl.String()),
        **dict.fromkeys(("score", "score_low", "score_high"), pl.Float64()),
        "tied_with_next": pl.Boolean(),
        **dict.fromkeys(("worst", "mean_rank", scoring.measure, "median"), pl.Float64()),
        **dict.fromkeys(("floored", "covered", "cells"), pl.Int64()),
        "tied_with_best": pl.Boolean(),
        "p_first": pl.Float64(),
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
        .select(pl.exclude("tied_with_best"), "tied_with_best")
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
        name = group
        while name in table.columns:  # a label may be `learner`
            name += "'"
        ranks = rows.select("learner", pl.col("rank").alias(name))
        table = table.join(ranks, on="learner", how="left", maintain_order="left")
    return table


def _rows(scoring: Scoring, cells: list[CellScores], reference: Mask) -> list[dict[str, Any]]:
    covered = np.sum([cell.complete for cell in cells], axis=0)
    complete = covered == len(cells)
    ranked = complete & ~scoring.oracle
    reference = reference & complete
    scored = [cell for cell in cells if np.isfinite(cell.values[reference]).any()]
    figures, resampled = _figures(scoring, scored, reference)
    mean_rank = np.full(len(complete), np.nan)
    ranks = [average_ranks(cell.values[ranked]) for cell in scored or cells]
    mean_rank[ranked] = np.mean(ranks, axis=0)
    role = np.where(complete, scoring.oracle, _ROLES.index("incomplete"))
    own_keys = order_keys(
        np.array([cell.values for cell in cells]), np.array([cell.floor for cell in cells])
    )
    keys = [(role[at], -covered[at], *own_keys[at]) for at in range(len(role))]
    order = sorted(range(len(role)), key=lambda at: (keys[at], scoring.learners[at]))
    same = max(_SAME_SCORE, scoring.tables.rounding)
    leads = resampled <= np.min(resampled[ranked], axis=0, initial=np.inf) + same
    leads &= ranked[:, None]
    shares = (leads / np.maximum(leads.sum(axis=0), 1)).mean(axis=1)  # level leaders share it
    rows: list[dict[str, Any]] = []
    for place, at in enumerate(order):
        row = {"learner": scoring.learners[at], "role": _ROLES[role[at]], "cells": len(cells)}
        row |= {name: float(values[at]) for name, values in figures.items()}
        row |= {"mean_rank": float(mean_rank[at]), "covered": int(covered[at])}
        row["floored"] = sum(bool(cell.values[at] < cell.floor) for cell in scored)
        row["tied_with_best"] = bool(ranked[at]) and _tied(resampled[order[0]], resampled[at], same)
        if ranked[at]:
            row["p_first"] = float(shares[at])
            level = place > 0 and keys[order[place - 1]] == keys[at]
            row["rank"] = rows[-1]["rank"] if level else place + 1
            following = order[place + 1 : min(place + 2, int(ranked.sum()))]
            row["tied_with_next"] = any(
                _tied(resampled[at], resampled[other], same) for other in following
            )
        rows.append(row)
    return rows


def _figures(
    scoring: Scoring, cells: list[CellScores], reference: Mask
) -> tuple[dict[str, Array], Array]:
    """Return each learner's figures, and its log score in every resample."""
    learners = len(scoring.learners)
    if not cells:
        return {"score": np.full(learners, np.nan)}, np.zeros((learners, 1))
    logs = np.array([cell.log(cell.values) for cell in cells])
    log_ratios = logs - logs[:, reference].min(axis=1, keepdims=True)
    total, counted = np.zeros((learners, RESAMPLES)), np.zeros(RESAMPLES)
    with np.errstate(all="ignore"):
        for cell in cells:
            resampled = cell.log(cell.resampled())
            best = resampled[reference].min(axis=0)
            total += np.where(np.isfinite(best), resampled - best, 0)
            counted += np.isfinite(best)
        log_scores = (total / counted)[:, counted > 0]
        low, high = central_interval(log_scores)
        figures = {
            "score": log_ratios.mean(axis=0),
            "score_low": low,
            "score_high": high,
            "worst": log_ratios.max(axis=0),
            scoring.measure: logs.mean(axis=0),
            "median": np.mean([cell.log(cell.medians) for cell in cells], axis=0),
        }
        return {name: np.exp(values) for name, values in figures.items()}, log_scores


def _tied(better: Array, worse: Array, same: float) -> bool:
    """Tell whether the paired interval on the gap between two log scores reaches zero."""
    with np.errstate(invalid="ignore"):
        gaps = np.where(better == worse, 0, worse - better)
    return bool(central_interval(gaps)[0] <= same)
