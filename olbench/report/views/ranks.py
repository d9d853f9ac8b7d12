"""Each learner's rank in every group of cells, side by side."""

from dataclasses import replace

import polars as pl
from rich.console import RenderableType

from olbench.report.render import terminal
from olbench.report.render.sheet import Sheet
from olbench.report.views.columns import entrants_key, figure, marked_names
from olbench.report.views.view import View
from olbench.results.leaderboard import rank_table


class Ranks(View):
    def table(self) -> pl.DataFrame:
        return rank_table(self.boards.board())

    def sheet(self) -> Sheet:
        ranks = self.chosen_table()
        groups = [name for name in ranks.columns if name != "learner"]
        columns = [
            marked_names(self.boards),
            *(figure(name, heading=name, write=str) for name in groups),
        ]
        sheet = Sheet.of(ranks.to_dicts(), columns, None, entrants_key(self.boards))
        return replace(sheet, groups=tuple(groups))

    def on_terminal(self) -> RenderableType:
        return terminal.grid_view(self.chosen_sheet())
