"""The leaderboard at a glance: a row for each learner, and a column for each group of cells."""

from dataclasses import replace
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
from olbench.report.wording import BOUND, FLOORED, TIED_WITH_BEST, TIED_WITH_NEXT, Row, name_of
from olbench.text.counting import counted
from olbench.text.spelling import primed

_GROUPINGS = ("noise", "environment", "family")
_FEWEST_ROWS = 12
_Group = dict[str, Row]
"""Each learner's row in the leaderboard of one group of cells."""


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
        if not for_paper and "rank" not in picks:
            names.insert(0, leaderboard_columns(self.boards.scoring)["rank"])
        shown = [*names, *self._columns(picks, marks_ties=for_paper)]
        bold = frozenset(
            (place, len(names) + at)
            for at, group in enumerate(picks.values())
            for place, row in enumerate(self.boards.overall)
            if group and (own := group[row["learner"]])["rank"] == 1 and own["score"]
        )
        scored = [row for group in picks.values() for row in group.values()]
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
        sheet = Sheet.of(self.boards.overall, shown, key=key)
        groups = tuple(name for name in picks if picks[name] and name not in (OVERALL, "score"))
        return replace(sheet, bold=bold, groups=groups)

    def table(self) -> pl.DataFrame:
        """Return the figures of `sheet`, at full precision."""
        rows, picks = self.boards.overall, self._picks()
        table = {"learner": [row["learner"] for row in rows]}
        bounds = {self.boards.scoring.measure: "bound", "median": "median_bound"}
        for name, column in zip(picks, self._columns(picks), strict=True):
            if name == INTERVAL:
                table |= {end: [row[end] for row in rows] for end in ("score_low", "score_high")}
            else:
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

    def _columns(self, picks: dict[str, _Group], *, marks_ties: bool = False) -> list[Column]:
        figures = leaderboard_columns(self.boards.scoring)
        return [
            _scores_in(name, group, marks_ties=marks_ties) if group else figures[name]
            for name, group in picks.items()
        ]

    def _picks(self) -> dict[str, _Group]:
        """Return each column's name and the group that it scores: none, for a figure of all cells.

        A name that is chosen is such a figure, a grouping, or the label of one group.
        """
        boards, figures = self.boards, leaderboard_columns(self.boards.scoring)
        groupings = dict.fromkeys([*[boards.by] * (boards.by != OVERALL), *_GROUPINGS])
        homes = {label: by for by in reversed(groupings) for label in boards.labels(by)}
        known = [*figures, OVERALL, *groupings, *homes]
        picks: dict[str, _Group] = {}
        for name in chosen(self.columns, known) if self.columns else self._usual_columns():
            if name in (OVERALL, "score"):
                picks[name] = {row["learner"]: row for row in boards.overall}
            elif name in figures:
                picks[name] = {}
            else:
                for group, rows in boards.groups(
                    name if name in groupings else homes[name]
                ).items():
                    if name in groupings or name == group:
                        heading = primed(group, [*figures, OVERALL, *picks])
                        picks[heading] = {row["learner"]: row for row in rows}
        picks.pop("learner", None)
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


def _scores_in(heading: str, group: _Group, *, marks_ties: bool) -> Column:
    def write(row: Row) -> str:
        own = group[row["learner"]]
        tie = TIED_WITH_BEST * (marks_ties and wording.ties_with_best(own))
        return wording.score(own, marked=heading == "score") + tie

    return Column(heading, write, lambda row: score_of(group[row["learner"]]))


def _name_with_role(row: Row) -> str:
    return wording.learner_name(row) + (" (ref)" if row["role"] == "oracle" else "")
