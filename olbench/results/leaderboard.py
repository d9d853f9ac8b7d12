"""Leaderboards: each learner's score over a group of cells. docs/method.md states the rules."""

from typing import Any, Literal

import numpy as np
import polars as pl

from olbench.interface.errors import InputError
from olbench.registry.value_types import type_of_annotation
from olbench.results.scoring import CellScores, Mask, Scoring, average_ranks, read_option
from olbench.results.statistic import RESAMPLES, central_interval
from olbench.types import Array

GROUPING = type_of_annotation(Literal["noise", "environment", "family", "overall"])
REFERENCE = type_of_annotation(Literal["best", "oracle"])

_SCORES = {
    "rank": pl.Int64(),
    "learner": pl.String(),
    "role": pl.String(),
    **dict.fromkeys(("score", "score_low", "score_high"), pl.Float64()),
    "tied_with_next": pl.Boolean(),
    **dict.fromkeys(("worst", "mean_rank", "regret", "median"), pl.Float64()),
    **dict.fromkeys(("floored", "covered", "cells"), pl.Int64()),
}
_ROLES = ("ranked", "oracle", "incomplete")
# Scores closer than this are a tie, however steadily one of them is the lower.
_SAME_SCORE = 1e-6
# Plays shorter than this share of the comparator's norm (or of 1, if it is 0) are negligible.
_NEGLIGIBLE = 1e-3


def leaderboard(scoring: Scoring, by: str = "noise", relative_to: str = "best") -> pl.DataFrame:
    """Return one row for each group of cells and learner, best first."""
    by = read_option("by", by, GROUPING)
    against_oracle = read_option("relative_to", relative_to, REFERENCE) == "oracle"
    if against_oracle and not scoring.oracle.any():
        raise InputError("these results hold no oracle; add a learner with `tune_per: cell`")
    groups: dict[str, list[CellScores]] = {}
    for cell in scoring.cells:
        groups.setdefault(cell.labels[by], []).append(cell)
    rows = [
        {by: group, **row}
        for group, cells in groups.items()
        for row in _standings(scoring, cells, against_oracle)
    ]
    scores = pl.DataFrame(rows, {by: pl.String(), **_SCORES}).fill_nan(None)
    facts = _facts(scoring.tables.runs.with_columns(overall=pl.lit("all")), by)
    return scores.join(facts, on=[by, "learner"], how="left", maintain_order="left").with_columns(
        pl.col("diverged").fill_null(0),
        pl.col("barely_moved").fill_null(False),
        pl.col("told", "assumed", "tuned").fill_null(""),
    )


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


def _standings(
    scoring: Scoring, cells: list[CellScores], against_oracle: bool
) -> list[dict[str, Any]]:
    covered = np.sum([cell.complete for cell in cells], axis=0)
    complete = covered == len(cells)
    ranked = complete & ~scoring.oracle
    reference = complete & scoring.oracle if against_oracle else ranked
    scored = [cell for cell in cells if np.isfinite(cell.values[reference]).any()]
    figures, resampled = _figures(scoring, scored, reference)
    mean_rank = np.full(len(complete), np.nan)
    ranks = [average_ranks(cell.values[ranked]) for cell in scored or cells]
    mean_rank[ranked] = np.mean(ranks, axis=0)
    role = np.where(complete, scoring.oracle, _ROLES.index("incomplete"))
    keys = [
        (
            role[at],
            np.nan_to_num(figures["score"][at], nan=np.inf),
            np.nan_to_num(mean_rank[at]),
            -covered[at],
        )
        for at in range(len(role))
    ]
    order = sorted(range(len(role)), key=keys.__getitem__)
    rows: list[dict[str, Any]] = []
    for place, at in enumerate(order):
        row = {"learner": scoring.learners[at], "role": _ROLES[role[at]], "cells": len(cells)}
        row |= {name: float(values[at]) for name, values in figures.items()}
        row |= {"mean_rank": float(mean_rank[at]), "covered": int(covered[at])}
        row["floored"] = sum(bool(cell.values[at] < scoring.floor) for cell in scored)
        if ranked[at]:
            level = place > 0 and keys[order[place - 1]] == keys[at]
            row["rank"] = rows[-1]["rank"] if level else place + 1
            following = order[place + 1 : min(place + 2, int(ranked.sum()))]
            row["tied_with_next"] = any(
                _tied(resampled[at], resampled[other]) for other in following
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
    logs = scoring.log(np.array([cell.values for cell in cells]))
    log_ratios = logs - logs[:, reference].min(axis=1, keepdims=True)
    total, counted = np.zeros((learners, RESAMPLES)), np.zeros(RESAMPLES)
    with np.errstate(all="ignore"):
        for cell in cells:
            resampled = scoring.log(cell.resampled())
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
            "regret": logs.mean(axis=0),
            "median": scoring.log(np.array([cell.medians for cell in cells])).mean(axis=0),
        }
        return {name: np.exp(values) for name, values in figures.items()}, log_scores


def _tied(better: Array, worse: Array) -> bool:
    """Tell whether the paired interval on the gap between two log scores reaches zero."""
    with np.errstate(invalid="ignore"):
        gaps = np.where(better == worse, 0, worse - better)
    return bool(central_interval(gaps)[0] <= _SAME_SCORE)


def _facts(runs: pl.DataFrame, by: str) -> pl.DataFrame:
    """Return what the runs say of each learner in each group, apart from its regret."""

    def union(column: str) -> pl.Expr:
        words = pl.col(column).unique(maintain_order=True).str.join(", ").str.split(", ")
        return (
            words.list.unique(maintain_order=True).list.filter(pl.element() != "").list.join(", ")
        )

    scale = pl.when(pl.col("comparator_norm") > 0).then("comparator_norm").otherwise(1)
    tuned = pl.col("tuned").first()
    return runs.group_by(by, "learner").agg(
        diverged=(pl.col("status") == "diverged").sum().cast(pl.Int64),
        barely_moved=(pl.col("max_norm") / scale).max() < _NEGLIGIBLE,
        told=union("told"),
        assumed=union("assumed"),
        tuned=pl.when(pl.col("in_sample").any()).then(tuned + ", in sample").otherwise(tuned),
    )
