"""The columns that a leaderboard can show, and how a user chooses among them."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from operator import itemgetter

from olbench.interface.errors import InputError
from olbench.report import wording
from olbench.report.render.sheet import Column
from olbench.report.views.boards import Boards
from olbench.report.wording import BOUND, MARKS, MISSING, SAW_MORE, Row, interval, number
from olbench.results.scoring import Scoring
from olbench.results.tables import CELL, cell_name
from olbench.text.counting import listed
from olbench.text.spelling import quote, suggest

INTERVAL = "95% interval"
_ALIASES = {"interval": INTERVAL, "95%": INTERVAL}


def figure(
    name: str, meaning: str = "", *, heading: str = "", write: Callable[[float], str] = number
) -> Column:
    """Return a column that shows one of a table's own."""
    return Column(
        heading or name.replace("_", " "),
        lambda row: MISSING if row[name] is None else write(row[name]),
        itemgetter(name),
        meaning,
    )


def count(name: str, meaning: str = "") -> Column:
    return figure(name, meaning, write="{:,}".format)


def text(name: str) -> Column:
    return Column(name, lambda row: str(row[name] or MISSING))


def interval_on(name: str, meaning: str, *, exact: bool = False) -> Column:
    """Return the interval in `NAME_low` and `NAME_high`. An exact one may have open ends."""

    def write(row: Row) -> str:
        low, high = row[f"{name}_low"], row[f"{name}_high"]
        # A ratio of 1 in every resample does say something: that learner always leads.
        if row["steady"] or (low not in (None, 1, math.inf) and math.isclose(low, high or 0)):
            return MISSING
        return interval(low, high, row[name] if exact else None)

    return Column(INTERVAL, write, itemgetter(f"{name}_low"), meaning)


def _mean(name: str, bound: str, meaning: str, heading: str) -> Column:
    """Return a figure over cells, which is marked if a floor makes it a bound."""
    column = figure(name, meaning, heading=heading)
    return replace(column, write=lambda row: BOUND * row[bound] + column.write(row))


def _cell(row: Row) -> str:
    """A row for all cells has no horizon."""
    return cell_name(*(row[name] for name in CELL)) if row["horizon"] else row["environment"]


CELL_NAME = Column("cell", _cell)
HARM = figure(
    "harm",
    "the share of cells in which it did over twice as badly as never moving",
    write=wording.share,
)


def marked_names(boards: Boards) -> Column:
    return Column("learner", lambda row: row["learner"] + boards.marks[row["learner"]])


def entrants_key(boards: Boards) -> list[str]:
    """Return the key of a table that has `marked_names` and no scores."""
    saw_more = f"{SAW_MORE} {MARKS[SAW_MORE]}." * any(boards.marks.values())
    return [wording.tuned_for(boards.scoring).strip(), wording.unmeasured(boards.scoring), saw_more]


def tuning_key(boards: Boards) -> list[str]:
    """Name the tuned learners, for a table that will stand alone in a paper."""
    tuned = [row["learner"] for row in boards.overall if row["tune_per"] == "suite"]
    in_sample = boards.scoring.tables.runs.filter("in_sample")["environment"]
    seen = listed(in_sample.unique(maintain_order=True).to_list(), 3)
    return [
        *[f"Tuned once for all cells: {listed(tuned)}."] * bool(tuned),
        *[f"Tuning saw the losses that are scored in {seen}."] * bool(seen),
    ]


def score_of(row: Row) -> float | None:
    """An incomplete learner shows its coverage, which is no score."""
    return None if row["role"] == "incomplete" else row["score"]


def beside_score(scoring: Scoring) -> list[str]:
    """Name the columns that go with a score, where these results have them."""
    return [INTERVAL] * (not scoring.lacks_intervals()) + ["harm"] * (scoring.idle is not None)


def leaderboard_columns(scoring: Scoring) -> dict[str, Column]:
    """Return every column that a leaderboard's rows can fill, by the name that chooses it."""
    measure, name = scoring.measure, wording.name_of(scoring)
    over_cells = ", as a geometric mean over cells" * (len(scoring.cells) > 1)
    about = f"{wording.definition(scoring)}; its {scoring.statistic}{over_cells}"
    return {
        "rank": Column("rank", wording.place, itemgetter("rank")),
        "learner": Column("learner", wording.learner_name),
        "score": Column("score", wording.score, score_of),
        INTERVAL: interval_on(
            "score", f"how far the score could move with other {wording.varied(scoring)}"
        ),
        **dict.fromkeys(["harm"] * (scoring.idle is not None), HARM),
        **dict.fromkeys(["capped"] * bool(scoring.cap), count("capped", "cells held to the cap")),
        "score_low": figure("score_low", "the lower end of the score's 95% interval"),
        "score_high": figure("score_high", "the upper end of the score's 95% interval"),
        "worst": figure("worst", "its ratio in its worst cell"),
        "mean_rank": figure("mean_rank", "its mean rank over the cells", write="{:.1f}".format),
        measure: _mean(measure, "bound", about, name),
        "wealth": figure("wealth", f"the median final wealth from 1{over_cells}"),
        "median": _mean("median", "median_bound", f"the median {name}{over_cells}", "median"),
        "diverged": count("diverged", "runs whose play or loss stopped being a finite number"),
        "saw": Column("saw", lambda row: row["saw"] or MISSING, None, "its feedback in each round"),
        "told": Column("told", wording.told, None, "what it knew of the problem beforehand"),
        "tuned": Column("tuned", lambda row: row["tuned"] or "no"),
    }


def chosen(typed: Iterable[str], known: Sequence[str]) -> list[str]:
    """Read lists of names between commas. A label may hold commas of its own."""

    def plain(name: str) -> str:
        return re.sub(r"[\s_-]+", "", name).lower()

    spellings = {plain(name): name for name in reversed(known)}
    spellings = {short: name for short, name in _ALIASES.items() if name in known} | spellings
    names = []
    for listing in typed:
        parts = listing.split(",")
        while parts:
            for end in range(len(parts), 0, -1):
                name = ",".join(parts[:end]).strip()
                if name in known or plain(name) in spellings:
                    names.append(name if name in known else spellings[plain(name)])
                    break
            else:
                if name:
                    choices = ["interval" if each == INTERVAL else each for each in known]
                    hint = suggest(name, dict.fromkeys(choices), "columns")
                    raise InputError(f"--columns: this table has no column {quote(name)}; {hint}")
            del parts[:end]
    if not names:
        raise InputError(f"--columns names no column; choose among {', '.join(known)}")
    return list(dict.fromkeys(names))
