"""How the measure grows with the horizon."""

import math
from operator import itemgetter

import polars as pl

from olbench.report.render.sheet import Column, Sheet
from olbench.report.views.columns import INTERVAL, figure, text
from olbench.report.views.view import View
from olbench.report.wording import MISSING, Row, name_of
from olbench.results.rates import rate_table

_FIXED = "{:.2f}".format


class Rates(View):
    if_empty = "exponents need several horizons, as in `horizon: [1000, 10000]`"

    def table(self) -> pl.DataFrame:
        return rate_table(self.boards.scoring)

    def sheet(self) -> Sheet:
        rates, scoring = self.table(), self.boards.scoring
        what = f"{name_of(scoring)} ({scoring.statistic})"
        columns = [
            text("learner"),
            figure("exponent", f"{what} goes as the horizon to this power", write=_FIXED),
            *[Column(INTERVAL, _interval, itemgetter("exponent_low"))] * (not scoring.steady),
            figure(
                "worst_case",
                "the exponent that theory gives for the hardest problems",
                write=_FIXED,
            ),
        ]
        section = Column("problem", lambda row: f"{row['environment']} / {row['noise']}")
        none = f"{MISSING} no exponent, since a figure is missing, infinite, or 0 or less."
        key = [none] * rates["exponent"].has_nulls()
        return Sheet.of(rates.to_dicts(), columns, section, key)


def _interval(row: Row) -> str:
    low, high = row["exponent_low"], row["exponent_high"]
    if low is None or high is None or math.isclose(low, high):
        return MISSING
    return f"{low:.2f} to {high:.2f}"
