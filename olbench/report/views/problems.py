"""The runs that went wrong or were skipped, by learner and cell."""

import polars as pl
from rich.console import Group, RenderableType

from olbench.report.messages.bad_runs import account_of, skips
from olbench.report.render import terminal
from olbench.report.render.sheet import Sheet
from olbench.report.views.columns import CELL_NAME, count, text
from olbench.report.views.view import View
from olbench.results.tables import CELL, RUNS


class Problems(View):
    has_notices = True

    def table(self) -> pl.DataFrame:
        scoring = self.boards.scoring
        schema = {name: RUNS[name] for name in ("learner", "status", *CELL, "reason")}
        schema |= {"runs": pl.Int64(), "replay": pl.String()}
        rows = [
            (
                *(each.learner, each.status, *each.cell.key),
                *(each.reason, each.runs, each.replay_command(scoring, self.folders)),
            )
            for each in self.boards.bad_runs
        ]
        skipped = (
            scoring.tables.runs.filter(status="skipped")
            .group_by(list(schema)[:-2], maintain_order=True)
            .agg(runs=pl.len().cast(pl.Int64))
        )
        return pl.concat([pl.DataFrame(rows, schema, orient="row"), skipped], how="diagonal")

    def sheet(self) -> Sheet:
        names = [text("status"), CELL_NAME, text("learner")]
        return Sheet.of(
            self.table().to_dicts(), [*names, count("runs"), text("reason"), text("replay")]
        )

    def on_terminal(self) -> RenderableType:
        """A table would fold the commands, and list every skipped cell."""
        if self.columns:
            return super().on_terminal()
        scoring = self.boards.scoring
        lines = [account_of([each], scoring, self.folders) for each in self.boards.bad_runs]
        lines = [*lines, *skips(scoring)] or ["No run went wrong or was skipped."]
        return Group(*map(terminal.unbroken, lines))
