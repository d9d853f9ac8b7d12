"""What `rank` shows: one learner's place, under the table of all of them."""

from collections.abc import Sequence
from operator import itemgetter
from pathlib import Path

from rich.console import Group, RenderableType
from rich.text import Text

from olbench.report import wording
from olbench.report.render import terminal
from olbench.report.render.sheet import Column, Sheet
from olbench.report.views.boards import Boards
from olbench.report.views.columns import HARM
from olbench.report.views.summary import Summary
from olbench.report.wording import FLOORED, MARKS, Row, interval, number
from olbench.results.places import cell_places, seen_beyond_rivals, where_finished
from olbench.results.scoring import Scoring
from olbench.results.tables import CELL
from olbench.text.counting import counted, listed

_EXTREME_CELLS = 3
_TO_THE_ARENA = "For a score to quote, over random problems, add `--suite arena-1`."


def own_place_view(
    scoring: Scoring, label: str, folders: Sequence[Path] = (), height: int | None = None
) -> Group:
    """Return the view, with the learner's own lines last, where a terminal leaves them in sight."""
    boards = Boards(scoring)
    pointer = [Text(_TO_THE_ARENA)] * (scoring.tables.manifest["name"] == "standard")
    own = Group(*_own_lines(boards, label), *pointer)
    if height:
        height = max(height - len(terminal.as_text(own).splitlines()) - 1, 1)
    return Group(Summary(boards, folders).on_terminal(height, label), "", own)


def _own_lines(whole: Boards, label: str) -> list[RenderableType]:
    scoring = where_finished(whole.scoring, label)
    if scoring is None:
        return [Text(f"{label} finished its runs in no cell, so it has no place.", "bold")]
    boards, where = whole, "overall"
    if scoring is not whole.scoring:
        cells = f"{len(scoring.cells)} of {len(whole.scoring.cells)} cells"
        boards, where = Boards(scoring), f"on the {cells} that it finished"
    row, ranked = _row_among(boards.overall, label)
    score = f"score {number(row['score'])}"
    score += f" (95%: {interval(row['score_low'], row['score_high'])})" * (not row["steady"])
    score += f", harm {HARM.write(row)}" * (row["harm"] is not None)
    lines: list[RenderableType] = [
        Text(f"{label} is {_ordinal(row['rank'])} of {len(ranked)} {where}, {score}.", "bold")
    ]
    at = ranked.index(row)
    neighbours = [each for each in ranked[max(at - 1, 0) : at] if each["tied_with_next"]]
    neighbours += ranked[at + 1 : at + 2] * row["tied_with_next"]
    if names := [each["learner"] for each in neighbours]:
        lines.append(
            Text(f"These {wording.varied(scoring)} cannot tell it apart from {listed(names)}.")
        )
    if len(groups := boards.groups()) > 1:
        places = {name: _row_among(rows, label) for name, rows in groups.items()}
        each = (f"{name} {own['rank']}/{len(all_)}" for name, (own, all_) in places.items())
        lines.append(Text(f"Its place by noise: {', '.join(each)}."))
    return [*lines, *_advantages(scoring, label), *_extremes(scoring, label)]


def _row_among(rows: list[Row], label: str) -> tuple[Row, list[Row]]:
    """Return a learner's row, and those of all the ranked learners."""
    ranked = [row for row in rows if row["role"] == "ranked"]
    return next(row for row in rows if row["learner"] == label), ranked


def _advantages(scoring: Scoring, label: str) -> list[Text]:
    lines = []
    if beyond := seen_beyond_rivals(scoring, label):
        seen = [
            f"the {kind}, which {count} of the {rivals} did not"
            for kind, (count, rivals) in beyond.items()
        ]
        lines.append(Text(f"It saw more than its rivals did: {'; '.join(seen)}.", "bold"))
    picked = scoring.tables.tuning.filter("picked", learner=label)["params"]
    if len(picked):
        lines.append(Text(f"Tuning picked {wording.settings(picked[0])} for the whole suite."))
    return lines


def _extremes(scoring: Scoring, label: str) -> list[RenderableType]:
    cells = cell_places(scoring, label).to_dicts()
    count = min(_EXTREME_CELLS, len(cells) // 2)
    if not count:
        return []
    rows = [cell | {"end": "best"} for cell in cells[:count]]
    rows += [cell | {"end": "worst"} for cell in reversed(cells[-count:])]
    varying = [part for part in CELL if len({cell[part] for cell in cells}) > 1]

    def name(row: Row) -> str:
        parts = (counted(row[p], "round") if p == "horizon" else row[p] for p in varying)
        return " / ".join(parts)

    columns = [
        Column("its", lambda row: row["end"]),
        Column("cell", name),
        Column("place", lambda row: f"{row['rank']}/{row['of']}", lambda row: row["rank"]),
        Column(
            "ratio",
            lambda row: number(row["ratio"]) + FLOORED * row["floored"],
            itemgetter("ratio"),
        ),
        Column("to the best rival", lambda row: row["rival"]),
    ]
    key = [f"{FLOORED} {MARKS[FLOORED]}."] * any(row["floored"] for row in rows)
    return ["", terminal.sheet_view(Sheet.of(rows, columns, None, key))]


def _ordinal(place: int) -> str:
    endings = {} if place % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}
    return f"{place}{endings.get(place % 10, 'th')}"
