"""How the measure grows with the horizon."""

from operator import itemgetter

import polars as pl

from olbench.report.render.sheet import Column, Sheet
from olbench.report.views.columns import (
    INTERVAL,
    figure,
    text,
)
from olbench.report.views.view import View
from olbench.report.wording import FLOORED, MARKS, MISSING, name_of
from olbench.results.rates import rate_table


class Rates(View):
    if_empty = "exponents need several horizons, as in `horizon: [1000, 10000]`"

    def table(self) -> pl.DataFrame:
        return rate_table(self.boards.scoring)

    def sheet(self) -> Sheet:
        rates, scoring = self.table(), self.boards.scoring
        what = f"{name_of(scoring.measure)} ({scoring.statistic})"
        columns = [
            text("learner"),
            Column(
                "exponent",
                lambda row: _fixed(row["exponent"]) + FLOORED * row["floored"],
                itemgetter("exponent"),
                f"{what} goes as the horizon to this power",
            ),
            Column(
                INTERVAL,
                lambda row: f"{_fixed(row['exponent_low'])} to {_fixed(row['exponent_high'])}",
                itemgetter("exponent_low"),
            ),
            figure(
                "worst_case",
                "the exponent that theory gives for the hardest problems",
                write=_fixed,
            ),
        ]
        section = Column("problem", lambda row: f"{row['environment']} / {row['noise']}")
        key = [f"{FLOORED} {MARKS[FLOORED]}."] * rates["floored"].any()
        return Sheet.of(rates.to_dicts(), columns, section, key)


def _fixed(value: float | None) -> str:
    return MISSING if value is None else f"{value:.2f}"
