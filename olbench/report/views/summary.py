"""The leaderboard at a glance: a row for each learner, and a column for each group of cells."""

from dataclasses import dataclass, replace
from operator import itemgetter

import polars as pl
from rich.console import Group
from rich.text import Text

from olbench.report import wording
from olbench.report.messages.notices import notices, warn
from olbench.report.render import terminal
from olbench.report.render.sheet import Column, Sheet
from olbench.report.views.boards import OVERALL
from olbench.report.views.columns import (
    INTERVAL,
    beside_score,
    chosen,
    leaderboard_columns,
    score_of,
    tuning_key,
)
from olbench.report.views.surroundings import next_commands, what_was_run
from olbench.report.views.view import View
from olbench.report.wording import (
    BOUND,
    FLOORED,
    TIED_WITH_BEST,
    TIED_WITH_NEXT,
    Row,
    name_of,
)
from olbench.text.counting import counted

_GROUPINGS = ("noise", "environment", "family")
_FEWEST_ROWS = 12


@dataclass(frozen=True)
class _Pick:
    """A column of the summary, and the rows of the leaderboard that fill it."""

    column: Column
    rows: dict[str, Row]
    group: str | None = None
    """Set if the column holds a group's scores."""


class Summary(View):
    def print_with_notices(self) -> None:
        """Print the view and its notices, so that together they fit the screen."""
        below = notices(self.boards.scoring, None, self.folders)
        terminal.show(self.on_terminal(terminal.lines_left(below)))
        warn(below)

    def on_terminal(self, height: int | None = None, highlight: str | None = None) -> Group:
        """Within `height` lines it drops the last learners, but never `highlight`."""
        boards, sheet = self.boards, self.sheet(for_paper=False)
        if (name := name_of(boards.scoring)) not in sheet.columns:
            sheet.key.insert(1, f"{name.capitalize()}: {wording.definition(boards.scoring)}.")
        learners = [row["learner"] for row in boards.overall]

        def view(count: int) -> Group:
            rows = [at for at, label in enumerate(learners) if at < count or label == highlight]
            shown = sheet.only(range(len(sheet.columns)), rows)
            if hidden := len(learners) - len(rows):
                line = f"No room for {counted(hidden, 'more learner')}; `--view summary` shows all."
                shown = replace(shown, key=[line, *shown.key])
            return Group(
                *what_was_run(boards),
                "",
                terminal.grid_view(shown),
                *map(Text, boards.leader_notices),
                *next_commands(boards, self.folders, highlight),
            )

        count = len(learners)
        while height and count > _FEWEST_ROWS:
            excess = len(terminal.as_text(view(count)).splitlines()) - height
            if excess <= 0:
                break
            count = max(count - (excess + 1) // 2, _FEWEST_ROWS)
        return view(count)

    def chosen_table(self) -> pl.DataFrame:
        return self.table()

    def chosen_sheet(self) -> Sheet:
        return self.sheet()

    def sheet(self, *, for_paper: bool = True) -> Sheet:
        """Return the table. On paper it has no ranks, and marks the ties with each best."""
        picks = self._picks()
        names = [Column("learner", _name_with_role if for_paper else wording.learner_name)]
        if not for_paper and all(pick.column.heading != "rank" for pick in picks):
            names.insert(0, leaderboard_columns(self.boards.scoring)["rank"])
        shown = [*names, *(_by_learner(pick, marks_ties=for_paper) for pick in picks)]
        bold = frozenset(
            (place, len(names) + at)
            for at, pick in enumerate(picks)
            for place, row in enumerate(self.boards.overall)
            if pick.group and (own := pick.rows[row["learner"]])["rank"] == 1 and own["score"]
        )
        scored = [row for pick in picks if pick.group for row in pick.rows.values()]
        ties = wording.legend(scored, wording.CAPPED + TIED_WITH_BEST * for_paper)
        ranks = TIED_WITH_NEXT * any(each.heading == "rank" for each in shown)
        figures = "".join(
            each.write(row) for each in shown[len(names) :] for row in self.boards.overall
        )
        others = "".join(mark for mark in (FLOORED, BOUND) if mark in figures)
        marks = wording.legend(self.boards.overall, ranks + others + wording.NAME_MARKS)
        key = [
            wording.caption(self.boards.scoring, self.boards.relative_to),
            wording.unmeasured(self.boards.scoring),
            wording.coverage(self.boards.scoring),
        ]
        if for_paper:
            key = [self._setting, *key, *["The best in each column is in bold."] * bool(bold)]
        key += [*dict.fromkeys([*ties[:for_paper], *marks, *ties]), self.boards.feedback]
        key += tuning_key(self.boards) * for_paper
        sheet = Sheet.of(self.boards.overall, shown, key=list(filter(None, key)))
        groups = tuple(p.column.heading for p in picks if p.group not in (None, OVERALL, "score"))
        return replace(sheet, bold=bold, groups=groups)

    def table(self) -> pl.DataFrame:
        """Return the figures of `sheet`, at full precision."""
        table = {"learner": [row["learner"] for row in self.boards.overall]}
        names = {c.heading: name for name, c in leaderboard_columns(self.boards.scoring).items()}
        bounds = {self.boards.scoring.measure: "bound", "median": "median_bound"}
        for pick in self._picks():
            rows, column = [pick.rows[label] for label in table["learner"]], pick.column
            if column.heading == INTERVAL:
                table |= {end: [row[end] for row in rows] for end in ("score_low", "score_high")}
            else:
                name = column.heading if pick.group else names[column.heading]
                table[name] = list(map(column.value or itemgetter(name), rows))
                if name in bounds and any(flags := [row[bounds[name]] for row in rows]):
                    table[bounds[name]] = flags
        return pl.DataFrame(table)

    @property
    def _setting(self) -> str:
        """What was run, in a few words."""
        environments, noises = self.boards.labels("environment"), self.boards.labels("noise")
        where = counted(len(environments), "environment") if environments[1:] else environments[0]
        return f"{where}, {f'noise {noises[0]}, ' * (len(noises) == 1)}{self.boards.extent}."

    def _picks(self) -> list[_Pick]:
        """A name is a figure over all cells, a grouping, or the label of one group."""
        figures = leaderboard_columns(self.boards.scoring)
        overall = {row["learner"]: row for row in self.boards.overall}
        groupings = dict.fromkeys([*[self.boards.by] * (self.boards.by != OVERALL), *_GROUPINGS])
        homes = {label: by for by in reversed(groupings) for label in self.boards.labels(by)}
        known = [*figures, OVERALL, *groupings, *homes]
        picks: list[_Pick] = []
        for name in chosen(self.columns, known) if self.columns else self._usual_columns():
            if name in (OVERALL, "score"):
                picks.append(_Pick(replace(figures["score"], heading=name), overall, name))
            elif name in figures:
                picks += [_Pick(figures[name], overall)] * (name != "learner")
            else:
                for group, rows in self.boards.groups(
                    name if name in groupings else homes[name]
                ).items():
                    if name in groupings or name == group:
                        heading = group
                        while heading in [*figures, OVERALL, *(p.column.heading for p in picks)]:
                            heading += "'"  # a label may be `learner`
                        column = replace(figures["score"], heading=heading)
                        picks.append(_Pick(column, {row["learner"]: row for row in rows}, heading))
        return picks

    def _usual_columns(self) -> list[str]:
        scoring, several = self.boards.scoring, len(self.boards.labels(self.boards.by)) > 1
        ratios = [cell.has_ratios for cell in scoring.cells]
        beside = beside_score(scoring)
        if several and not scoring.has_instances:  # one over seeds says too little for its room
            beside = [name for name in beside if name != INTERVAL]
        scores = [OVERALL, *beside, self.boards.by] if several else ["score", *beside]
        has_figure = (self.boards.has_wealth or not several) and (all(ratios) or len(ratios) == 1)
        ranks = ["mean_rank"] * (not all(ratios) and len(ratios) > 1)
        wealth = ["wealth"] * self.boards.has_wealth
        return [*scores * any(ratios), *ranks, *[scoring.measure] * has_figure, *wealth]


def _by_learner(pick: _Pick, *, marks_ties: bool) -> Column:
    """Return a column that reads each learner's row in the pick's own group."""
    column = pick.column

    def write(row: Row) -> str:
        own = pick.rows[row["learner"]]
        if not pick.group:
            return column.write(own)
        tie = TIED_WITH_BEST * (marks_ties and wording.ties_with_best(own))
        return wording.score(own, marked=pick.group == "score") + tie

    if pick.group:
        return replace(column, write=write, value=lambda row: score_of(pick.rows[row["learner"]]))
    return replace(column, write=write)


def _name_with_role(row: Row) -> str:
    return wording.learner_name(row) + (" (ref)" if row["role"] == "oracle" else "")
