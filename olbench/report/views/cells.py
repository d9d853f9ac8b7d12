"""Each learner's own figure in each cell."""

import polars as pl

from olbench.report import wording
from olbench.report.messages.on_scores import seed_notices
from olbench.report.render.sheet import Sheet
from olbench.report.views.columns import (
    CELL_NAME,
    count,
    entrants_key,
    figure,
    interval_on,
    marked_names,
)
from olbench.report.views.view import View
from olbench.results.cells import cell_table


class Cells(View):
    def table(self) -> pl.DataFrame:
        return cell_table(self.boards.scoring)

    def sheet(self) -> Sheet:
        cells, scoring = self.table(), self.boards.scoring
        measure = scoring.measure
        about = f"{wording.definition(scoring)}; its {scoring.statistic} over seeds"
        columns = [
            marked_names(self.boards),
            figure(measure, about, heading=wording.name_of(scoring)),
            *[figure("wealth", "the median final wealth, from 1")]
            * cells["wealth"].is_not_null().any(),
            *[interval_on(measure, f"where the true {scoring.statistic} lies", exact=True)]
            * (not scoring.steady),
            figure("median"),
            count("diverged"),
            count("not_run", "runs that failed or were skipped"),
        ]
        rows = cells.filter("measured").with_columns(
            not_run=pl.col("failed") + pl.col("skipped"),
            steady=pl.col(f"{measure}_low") == pl.col(f"{measure}_high"),
        )
        key = [*entrants_key(self.boards), wording.no_intervals(scoring)]
        key += seed_notices(scoring) * scoring.has_instances
        return Sheet.of(rows.to_dicts(), columns, CELL_NAME, key)
