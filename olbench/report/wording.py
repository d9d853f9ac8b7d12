"""How figures and facts are worded, wherever they are shown to a reader."""

import json
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from olbench.results.scoring import BEST, ORACLE, Scoring
from olbench.text.counting import counted, listed
from olbench.text.spelling import find_name, spell

Row = Mapping[str, Any]

MISSING = "-"
TIED_WITH_NEXT, TIED_WITH_BEST, FLOORED, STILL, SAW_MORE, RAN_AWAY, BOUND = "~†*°+!≤"
CAPPED = "^"
MARKS = {
    TIED_WITH_NEXT: "cannot be told apart from the next learner",
    TIED_WITH_BEST: "cannot be told apart from the best in its column",
    FLOORED: "for this ratio alone, its own figure was raised to the cell's floor",
    BOUND: "an upper bound, since this mean over cells holds a floor in place of a figure",
    CAPPED: "in some cells its ratio was held to the cap",
    STILL: "barely moved",
    SAW_MORE: "saw both loss and gradient, which can cancel the noise; others saw less",
    RAN_AWAY: "ran away: a huge figure, yet finite, so not counted as diverged",
}
_NAME_MARKS = {STILL: "barely_moved", SAW_MORE: "saw_more", RAN_AWAY: "ran_away"}
NAME_MARKS = "".join(_NAME_MARKS)
_DIVISORS = {BEST: "the best ranked learner's", ORACLE: "the best oracle's"}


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


def shortened(text: str, value: float | None) -> str:
    """Where a text shows a figure of 1,000 or more, round that to one digit."""
    if value is None or not 1000 <= value < math.inf:
        return text
    if text.strip("".join(MARKS)) != number(value):
        return text
    mantissa, exponent = f"{value:.0e}".split("e")
    return text.replace(number(value), f"{mantissa}e{int(exponent)}")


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
        return f"{row['rank']}{TIED_WITH_NEXT * row['tied_with_next']}"
    return "ref" if row["role"] == "oracle" else MISSING


def learner_name(row: Row) -> str:
    marks = "".join(mark for mark, column in _NAME_MARKS.items() if row.get(column))
    return f"{row['learner']}{' ' * bool(marks)}{marks}"


def score(row: Row, *, marked: bool = True) -> str:
    """Write a leaderboard row's score, or for an incomplete learner its coverage."""
    if row["role"] == "incomplete":
        return f"{row['covered']}/{row['cells']}"
    marks = FLOORED * bool(marked and row["floored"]) + CAPPED * bool(row.get("capped"))
    return number(row["score"]) + marks


def told(row: Row) -> str:
    assumed = row["assumed"].split(", ")
    facts = [fact + " (assumed)" * (fact in assumed) for fact in row["told"].split(", ") if fact]
    return ", ".join(facts) or "nothing"


def settings(params: str) -> str:
    """Write a `params` column's JSON as it would stand in a label."""
    return ", ".join(f"{key}={spell(value)}" for key, value in json.loads(params).items())


def caption(scoring: Scoring, relative_to: str = BEST) -> str:
    """Say what a score is, and what tuning picked by if that was another measure."""
    if not any(cell.has_ratios for cell in scoring.cells):
        return (
            f"Ranks go by {name_of(scoring)} ({scoring.statistic} over seeds); lower is better. A "
            f"figure of 0 or less has no ratio, so there are no scores.{tuned_for(scoring)}"
        )
    return (
        f"Score: {name_of(scoring)} ({scoring.statistic} over seeds) divided by "
        f"{divisor(scoring, relative_to)}, as a geometric mean over cells (an environment with a "
        f"noise). Lower is better.{limits_of_scores(scoring, relative_to)}{tuned_for(scoring)}"
    )


def divisor(scoring: Scoring, relative_to: str = BEST) -> str:
    """Say whose figure a score divides by."""
    keyword = find_name(relative_to, _DIVISORS)
    if keyword == BEST and scoring.yardsticks.any():
        return "the best yardstick's"
    return _DIVISORS[keyword] if keyword else f"that of {relative_to}"


def limits_of_scores(scoring: Scoring, relative_to: str = BEST) -> str:
    """Return sentences to append, where a score is not simply a mean of true ratios."""
    divisors, cells = scoring.divisors(relative_to), scoring.cells
    counts = {
        "In {}, a figure under the floor counts as the floor, as a divisor too.": sum(
            bool(cell.floored.any()) for cell in cells
        ),
        "Left out, with a figure of 0 or less and so no ratio: {}.": sum(
            not cell.has_ratios for cell in cells
        ),
        "Left out, with no finite divisor: {}.": sum(
            cell.has_ratios and not np.isfinite(cell.values[divisors]).any() for cell in cells
        ),
    }
    lines = [words.format(counted(n, "cell")) for words, n in counts.items() if n]
    if scoring.cap:
        lines.insert(0, "Each ratio is held between {:g} and {:g}.".format(*scoring.cap))
    if scoring.yardsticks.any() and find_name(relative_to, [BEST]):
        names = [scoring.learners[at] for at in np.flatnonzero(scoring.yardsticks)]
        lines.insert(0, f"Yardsticks: {listed(names)}.")
    return "".join(f" {line}" for line in lines)


def varied(scoring: Scoring) -> str:
    """Name what a score's interval is over."""
    return "instances" if scoring.has_instances else "seeds"


def coverage(scoring: Scoring) -> str:
    """Say what intervals and ties on scores allow for, or why there are none."""
    if not scoring.has_instances:
        return no_intervals(scoring) or "Intervals and ties cover seeds alone, not other problems."
    if scoring.lacks_intervals():
        return "One instance gives no intervals and no ties, so any lead may be luck."
    return "Intervals and ties are over instances (Student's t)."


def over_environments(row: Row) -> str:
    """Word the second interval of a comparison's last row, if it has one."""
    ends = row["environments_low"], row["environments_high"]
    return "" if None in ends else f"over environments is {interval(*ends)}"


def no_intervals(scoring: Scoring) -> str:
    """Say why there are none, if there are none."""
    if all(cell.per_seed.shape[1] == 1 for cell in scoring.cells):
        return "One seed gives no intervals; if the runs are random, any lead may be luck."
    return "Every seed gave the same figures, so there are no intervals." * scoring.steady


def tuned_for(scoring: Scoring) -> str:
    """Return a sentence to append, if tuning picked by another measure than the one shown."""
    if set(scoring.tuned_for) <= {scoring.measure}:
        return ""
    names = [name_of(scoring, each) for each in scoring.tuned_for]
    return f" The runs were tuned for {listed(names)}."


def unmeasured(scoring: Scoring) -> str:
    """Say which environments are left out for want of the measure, if any are."""
    lacking = (cell.labels["environment"] for cell in scoring.all_cells if not cell.measured)
    names = listed(list(dict.fromkeys(lacking)), 3)
    return names and f"Left out, with no {name_of(scoring)}: {names}."


def name_of(scoring: Scoring, column: str = "") -> str:
    """Name a measure, by default the one that ranks."""
    return scoring.tables.measures[column or scoring.measure].label.replace("_", " ")


def definition(scoring: Scoring, column: str = "") -> str:
    """Return a measure's summary, as a part of a sentence."""
    summary = scoring.tables.measures[column or scoring.measure].summary.rstrip(".")
    is_a_word = summary[1:2].islower() or summary[1:2] == " "
    return (summary[0].lower() + summary[1:] if is_a_word else summary) or "not described"


def legend(rows: Sequence[Row], marks: str) -> list[str]:
    """Explain those of the marks that these rows of a leaderboard carry, and their roles."""
    used = {
        TIED_WITH_NEXT: any(row["tied_with_next"] for row in rows),
        TIED_WITH_BEST: any(ties_with_best(row) for row in rows),
        FLOORED: any(row["floored"] for row in rows),
        CAPPED: any(row.get("capped") for row in rows),
        BOUND: any(row["bound"] or row["median_bound"] for row in rows),
        **{mark: any(row.get(column) for row in rows) for mark, column in _NAME_MARKS.items()},
    }
    lines = [f"{mark} {MARKS[mark]}." for mark in marks if used[mark]]
    if any(row["score"] == math.inf and row["role"] != "incomplete" for row in rows):
        lines.append("inf: too many of its runs diverged.")
    roles = {row["role"] for row in rows}
    if any(row["role"] == "oracle" and row["tune_per"] in ("none", "suite") for row in rows):
        lines.append("ref: a yardstick or an oracle; a reference, not ranked.")
    elif "oracle" in roles:
        lines.append("ref: an oracle, tuned for each cell or environment; a reference, not ranked.")
    if "incomplete" in roles:
        lines.append("n/m: finished only n of m cells, and is not ranked.")
    return lines


def ties_with_best(row: Row) -> bool:
    return bool(row["tied_with_best"]) and row["rank"] != 1


def share(value: float | None) -> str:
    """Rounding never makes a share look like none, or like all."""
    if value is None:
        return MISSING
    return "<1%" if 0 < value <= 0.005 else ">99%" if 0.995 <= value < 1 else f"{value:.0%}"
