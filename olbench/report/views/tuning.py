"""What tuning picked."""

import polars as pl

from olbench.report import wording
from olbench.report.render.sheet import Column, Sheet
from olbench.report.views.columns import CELL_NAME, figure, text
from olbench.report.views.view import View
from olbench.report.wording import name_of


class Tuning(View):
    if_empty = "no learner in these results was tuned"

    def table(self) -> pl.DataFrame:
        return self.boards.scoring.tables.tuning

    def sheet(self) -> Sheet:
        scoring = self.boards.scoring
        tuned_for = " or ".join(name_of(scoring, each) for each in scoring.tuned_for)
        columns = [
            CELL_NAME,
            Column(
                "picked",
                lambda row: wording.settings(row["params"]) + " (edge)" * row["at_edge"],
                meaning="the best point of the grid; (edge) marks one at the grid's end",
            ),
            figure(
                "figure", "the pick's figure on the tuning seeds", heading=f"tuning {tuned_for}"
            ),
        ]
        figures = pl.coalesce(scoring.tuned_for or "regret")
        picks = self.table().filter("picked").with_columns(figure=figures)
        return Sheet.of(picks.to_dicts(), columns, text("learner"))
