"""The picture that opens the report: the leading learners' scores on one axis."""

import math
from typing import Any

from olbench.report import wording
from olbench.report.views.boards import Boards
from olbench.report.views.columns import score_of

_MOST_LEARNERS = 12
# The axis ends within this factor of the best score, so that a huge one cannot flatten the rest.
_WIDEST_SPAN = 300
_TICKS = ((1, 1.2, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3), (1,))
_MOST_TICKS = 7


def dot_plot(boards: Boards) -> dict[str, Any] | None:
    """Lay out the best ranked learners, in percent of the axis. None if none has a score."""
    ranked = [row for row in boards.overall if row["role"] == "ranked" and row["score"]]
    shown = {row["learner"]: row for row in ranked[:_MOST_LEARNERS]}
    if not shown:
        return None
    in_groups: dict[str, dict[str, float]] = {label: {} for label in shown}
    groups = boards.groups()
    for group, rows in groups.items() if len(groups) > 1 else ():
        for row in rows:
            if row["learner"] in shown and (score := score_of(row)):
                in_groups[row["learner"]][f"{group}: {wording.number(score)}"] = score
    scores = [row["score"] for row in shown.values()]
    scores += [score for each in in_groups.values() for score in each.values()]
    start = min(1, *scores)
    end = 1.15 * max(1.3, *(score for score in scores if score <= _WIDEST_SPAN), start)

    def place(score: float) -> float:
        return round(100 * math.log(min(max(score, start), end) / start, end / start), 2)

    learners = [
        {
            "rank": wording.place(row),
            "name": wording.learner_name(row),
            "score": wording.number(row["score"]),
            "place": place(row["score"]),
            "low": place(row["score_low"] or row["score"]),
            "high": place(row["score_high"] or row["score"]),
            "groups": {text: place(score) for text, score in in_groups[label].items()},
        }
        for label, row in shown.items()
    ]
    ticks = {f"{tick:g}": place(tick) for tick in _ticks(start, end)}
    marks = wording.legend(list(shown.values()), wording.TIED_WITH_NEXT + wording.NAME_MARKS)
    return {
        "learners": learners,
        "ticks": ticks,
        "left_out": len(ranked) - len(shown),
        "marks": marks,
    }


def _ticks(start: float, end: float) -> list[float]:
    decades = range(math.floor(math.log10(start)), math.ceil(math.log10(end)))
    choices = (
        [
            tick
            for decade in decades
            for step in steps
            if start <= (tick := step * 10.0**decade) < end
        ]
        for steps in _TICKS
    )
    return next((ticks for ticks in choices if len(ticks) <= _MOST_TICKS), [1.0])
