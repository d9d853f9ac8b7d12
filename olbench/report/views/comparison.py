"""Two learners, seed by seed."""

from dataclasses import dataclass, replace

import polars as pl

from olbench.report import wording
from olbench.report.render.sheet import Sheet
from olbench.report.views.columns import CELL_NAME, figure, interval_on
from olbench.report.views.view import View
from olbench.report.wording import CAPPED, FLOORED, MARKS, Row, name_of
from olbench.results.compare import compare
from olbench.text.counting import counted, listed


@dataclass(frozen=True, kw_only=True)
class Comparison(View):
    first: str
    second: str

    def table(self) -> pl.DataFrame:
        return compare(self.boards.scoring, self.first, self.second)

    def sheet(self) -> Sheet:
        scoring, first, second = self.boards.scoring, self.first, self.second
        measure, pooled = name_of(scoring), scoring.has_instances
        table = compare(scoring, first, second, pooled=pooled)

        def marks(row: Row) -> str:
            return FLOORED * bool(row["floored"]) + CAPPED * bool(row["capped"])

        ratio = figure("ratio", heading="A / B")
        ratios = [
            replace(ratio, write=lambda row: ratio.write(row) + marks(row)),
            interval_on("ratio", f"how far A / B could move with other {wording.varied(scoring)}"),
        ]
        differences = [
            figure("difference", "of the true figures; overall, its mean", heading="A - B"),
            replace(interval_on("difference", "on A - B"), heading="its interval"),
        ]
        compared = table.filter(pl.col("win_rate").is_not_null())
        steady, no_ratio = compared["steady"].all(), compared["ratio"].null_count()
        shown = 1 if steady else 2
        columns = [
            replace(CELL_NAME, heading="cells") if pooled else CELL_NAME,
            *[figure("first", heading="A"), figure("second", heading="B")] * (not pooled),
            *ratios[:shown] * (no_ratio < compared.height),
            *differences[:shown] * bool(no_ratio or (compared["floored"].any() and not pooled)),
            figure(
                "p_better",
                "the confidence that A's score is the lower"
                if pooled
                else "the share of resamples of the seeds in which A's figure is the lower",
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
            *[f"{CAPPED} a ratio of scores, which the cap enters."] * table["capped"].any(),
        ]
        key += ["A cell with a figure of 0 or less has no ratio."] * (
            not all(c.has_ratios for c in scoring.cells)
        )
        key.append(wording.coverage(scoring))
        if over := wording.over_environments(table.row(-1, named=True)):
            key.append(f"Overall, the 95% interval {over}.")
        key += ["`--format csv` has each cell."] * pooled
        saw = [
            listed(str(scoring.tables.runs.filter(learner=label)["saw"].max()).split(", "))
            for label in (first, second)
        ]
        key += [f"A saw the {saw[0]}, and B the {saw[1]}."] * (saw[0] != saw[1])
        pair = [scoring.index_of(first), scoring.index_of(second)]
        if left_out := sum(not cell.complete[pair].all() for cell in scoring.cells):
            cells = counted(left_out, "cell")
            key.append(f"Overall leaves out {cells} in which one of them has no {measure}.")
        return Sheet.of(table.to_dicts(), columns, None, key)
