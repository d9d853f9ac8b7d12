"""Which charts stand side by side, in the report and in the figure files."""

from collections.abc import Sequence
from dataclasses import replace

from olbench.report.figures.charts import Panels, SweepChart, TimeChart
from olbench.report.figures.selection import TAIL_INDEX, Quantity, find_sweeps
from olbench.results.bands import Spread, read_bands
from olbench.results.scoring import CellScores, Scoring
from olbench.results.tables import Tables

_BESIDE_THE_MEAN = 0.99


def gaps_of(tables: Tables) -> list[str]:
    """Return the measures that fall as regret over the horizon does."""
    return [column for column, measure in tables.measures.items() if measure.rate == -1]


def time_charts(
    scoring: Scoring, rows: list[int], cells: list[CellScores], beside: Sequence[str] = ()
) -> list[Panels]:
    """Return, for each cell, regret over time `beside` the gaps and the measure that ranks."""
    measures = ["regret", *(beside or [*gaps_of(scoring.tables), scoring.measure])]
    spread = Spread.of(scoring.statistic)
    curves = {each: read_bands(scoring, cells, each, spread) for each in dict.fromkeys(measures)}
    return [
        Panels(
            [
                TimeChart(scoring, rows, cell, measure, bands[at], spread)
                for measure, bands in curves.items()
                if bands[at] or measure == "regret"
            ]
        )
        for at, cell in enumerate(cells)
    ]


def sweep_charts(scoring: Scoring, rows: list[int], quantity: Quantity) -> list[list[Panels]]:
    """Return each sweep's figures.

    Heavy tails can leave the mean alone and move a high quantile, so against the tail index the
    two stand side by side. Where a gap ranks, the other gap gets a figure too.
    """
    sweeps = find_sweeps(scoring, quantity)
    if quantity is not TAIL_INDEX or not sweeps:
        return [[Panels([SweepChart(scoring, rows, sweep)])] for sweep in sweeps]
    own = scoring.statistic.quantile
    statistics = ("mean", _BESIDE_THE_MEAN if own == "mean" else own)
    gaps = gaps_of(scoring.tables)
    measures = dict.fromkeys([scoring.measure, *gaps * (scoring.measure in gaps)])
    figures: list[list[Panels]] = [[] for _ in sweeps]
    for measure in measures:
        pair = [Scoring(scoring.tables, statistic, measure) for statistic in statistics]
        for versions, sweep in zip(figures, sweeps, strict=True):
            charts = tuple(SweepChart(each, rows, sweep.within(each)) for each in pair)
            versions.append(Panels([replace(chart, same_axis=charts) for chart in charts]))
    return figures
