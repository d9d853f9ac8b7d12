"""Two learners, seed by seed."""

from dataclasses import dataclass
from operator import itemgetter

import polars as pl

from olbench.report import wording
from olbench.report.render.sheet import Column, Sheet
from olbench.report.views.columns import (
    CELL_NAME,
    figure,
    interval_on,
)
from olbench.report.views.view import View
from olbench.report.wording import FLOORED, MARKS, name_of, number
from olbench.results.compare import compare
from olbench.text.counting import counted, listed


@dataclass(frozen=True, kw_only=True)
class Comparison(View):
    first: str
    second: str

    def table(self) -> pl.DataFrame:
        return compare(self.boards.scoring, self.first, self.second)

    def sheet(self) -> Sheet:
        table, scoring, first, second = self.table(), self.boards.scoring, self.first, self.second
        measure = name_of(scoring.measure)
        columns = [
            CELL_NAME,
            figure("first", heading="A"),
            figure("second", heading="B"),
            Column(
                "A / B",
                lambda row: number(row["ratio"]) + FLOORED * row["floored"],
                itemgetter("ratio"),
            ),
            interval_on("ratio", "how far A / B could move with other seeds"),
            figure(
                "p_better",
                "the share of resamples of the seeds in which A's figure is the lower",
                heading="A better",
                write=wording.share,
            ),
            figure(
                "win_rate",
                f"the share of seeds on which A has the lower {measure}",
                heading="A wins",
                write=wording.share,
            ),
        ]
        key = [
            f"A is {first} and B is {second}; each figure is the {scoring.statistic} of {measure}."
            + wording.tuned_for(scoring),
            *[f"{FLOORED} {MARKS[FLOORED]}."] * table["floored"].any(),
        ]
        saw = [
            listed(str(scoring.tables.runs.filter(learner=label)["saw"].max()).split(", "))
            for label in (first, second)
        ]
        key += [f"A saw the {saw[0]}, and B the {saw[1]}."] * (saw[0] != saw[1])
        if left_out := table["win_rate"].null_count():
            cells = counted(left_out, "cell")
            key.append(f"Overall leaves out {cells} in which one of them has no {measure}.")
        return Sheet.of(table.to_dicts(), columns, None, key)
