"""How figures and facts are worded, wherever they are shown to a reader."""

import json
import math
from collections.abc import Mapping
from typing import Any

import polars as pl

from olbench.registry.spelling import spell
from olbench.results.scoring import Scoring

Row = Mapping[str, Any]

MISSING = "-"
MARKS = {
    "~": "cannot be told apart from the next learner",
    "*": "a regret was raised to the floor",
    "°": "its plays stayed negligible, so it scores as if it never moved",
}


def number(value: float | None) -> str:
    """Write a figure to three digits, in at most eight characters."""
    if value is None or math.isnan(value):
        return MISSING
    size = float(f"{abs(value):.3g}")
    if math.isinf(value) or size == 0:
        return f"{value + 0.0:g}"
    if size >= 1e5 or size < 0.01:
        mantissa, exponent = f"{value:.1e}".split("e")
        return f"{mantissa}e{int(exponent)}"
    return f"{value:,.{max(2 - math.floor(math.log10(size)), 0)}f}"


def interval(low: float | None, high: float | None, centre: float | None = None) -> str:
    """Write an interval. With `centre`, an infinite end around a finite figure shows as open."""
    if low is None or high is None:
        return MISSING
    if low == math.inf:
        return "inf"
    is_open = centre is not None and math.isfinite(centre)
    ends = ("open" if is_open and math.isinf(end) else number(end) for end in (low, high))
    return "–".join(ends) if low >= 0 else " to ".join(ends)


def place(row: Row) -> str:
    """Write a leaderboard row's rank."""
    if row["role"] == "ranked":
        return f"{row['rank']}{'~' * row['tied_with_next']}"
    return "ref" if row["role"] == "oracle" else MISSING


def learner_name(row: Row) -> str:
    return f"{row['learner']}{' °' * row['barely_moved']}"


def score(row: Row) -> str:
    """Write a leaderboard row's score, or for an incomplete learner its coverage."""
    if row["role"] == "incomplete":
        return f"{row['covered']}/{row['cells']}"
    return number(row["score"]) + "*" * bool(row["floored"])


def told(row: Row) -> str:
    assumed = row["assumed"].split(", ")
    facts = [fact + " (assumed)" * (fact in assumed) for fact in row["told"].split(", ") if fact]
    return ", ".join(facts) or "nothing"


def settings(params: str) -> str:
    """Write a `params` column's JSON as it would stand in a label."""
    return ", ".join(f"{key}={spell(value)}" for key, value in json.loads(params).items())


def caption(scoring: Scoring, relative_to: str = "best") -> str:
    """Say what a score is."""
    reference = (
        "the best per-cell oracle's" if relative_to == "oracle" else "the best ranked learner's"
    )
    return (
        f"Score: the {scoring.statistic} of regret over {reference}, as a geometric mean over "
        "cells. Lower is better."
    )


def legend(board: pl.DataFrame) -> list[str]:
    """Explain the marks that a leaderboard uses."""
    used = {
        "~": board["tied_with_next"].any(),
        "*": (board["floored"] > 0).any(),
        "°": board["barely_moved"].any(),
    }
    lines = [f"{mark} {meaning}" for mark, meaning in MARKS.items() if used[mark]]
    if "oracle" in board["role"]:
        lines.append("ref: an oracle, tuned for each cell, and so outside the ranking")
    if "incomplete" in board["role"]:
        lines.append("n/m: it finished only n of the m cells, and so is not ranked")
    return lines
