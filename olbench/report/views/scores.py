"""Every figure of the leaderboard, in each group of cells."""

import polars as pl
from rich.console import Group, RenderableType

from olbench.report import wording
from olbench.report.render import terminal
from olbench.report.render.sheet import Column, Sheet
from olbench.report.views.boards import OVERALL
from olbench.report.views.columns import beside_score, chosen, leaderboard_columns, text
from olbench.report.views.view import View
from olbench.report.wording import CAPPED, FLOORED, Row
from olbench.results.leaderboard import leaderboard

_TRAITS = ("saw", "told", "tuned")


class Scores(View):
    def table(self) -> pl.DataFrame:
        return leaderboard(self.boards.scoring, self.boards.by, self.boards.relative_to)

    def shown_columns(self, *, traits: bool) -> list[Column]:
        boards, columns = self.boards, leaderboard_columns(self.boards.scoring)
        names = [
            "score",
            *beside_score(boards.scoring),
            *["capped"] * bool(boards.scoring.cap),
            "worst",
            "mean_rank",
            boards.scoring.measure,
        ]
        names += [*["wealth"] * boards.has_wealth, "median", "diverged", *_TRAITS * traits]
        if self.columns:
            names = [
                name for name in chosen(self.columns, [boards.by, *columns]) if name in columns
            ]
        return [columns[name] for name in dict.fromkeys(["rank", "learner", *names])]

    def sheet(self, *, traits: bool = True) -> Sheet:
        """Without `traits`, leave out what `learner_sheet` holds."""
        boards, columns = self.boards, self.shown_columns(traits=traits)
        rows, has_score = boards.board().to_dicts(), any(c.heading == "score" for c in columns)
        marks = (
            wording.TIED_WITH_NEXT
            + (FLOORED + CAPPED) * has_score
            + wording.BOUND
            + wording.NAME_MARKS
        )
        key = [wording.caption(boards.scoring, boards.relative_to), *wording.legend(rows, marks)]
        key += [wording.unmeasured(boards.scoring), wording.coverage(boards.scoring)]
        return Sheet.of(rows, columns, None if boards.by == OVERALL else text(boards.by), key)

    def chosen_sheet(self) -> Sheet:
        return self.sheet()

    def on_terminal(self) -> RenderableType:
        if self.columns:
            return super().on_terminal()
        # What a learner saw and was told is the same in every group, so it stands once.
        scores, learners = self.sheet(traits=False), self.learner_sheet()
        learners.key.extend(self.boards.scoring.tables.manifest["notices"])
        return Group(terminal.sheet_view(scores), "", terminal.sheet_view(learners))

    def learner_sheet(self) -> Sheet:
        """What each learner saw and was told, and how it was tuned."""
        tuning = self.boards.scoring.tables.tuning
        picked = tuning.filter("picked").group_by("learner").agg(pl.col("params").unique())
        picks = {label: params[0] for label, params in picked.iter_rows() if len(params) == 1}

        def tuned(row: Row) -> str:
            pick = f": {wording.settings(picks[row['learner']])}" if row["learner"] in picks else ""
            return f"{row['tuned']}{pick}" or "no"

        columns = leaderboard_columns(self.boards.scoring)
        traits = [columns["saw"], columns["told"], Column("tuned", tuned)]
        return Sheet.of(self.boards.overall, [text("learner"), *traits])
