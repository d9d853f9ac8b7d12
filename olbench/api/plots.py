"""The figures and the report of `Results`. matplotlib is imported when it is first needed."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from olbench.files import write_atomically
from olbench.interface.errors import InputError
from olbench.report.figures import selection
from olbench.report.figures.curves import read_bands
from olbench.results.leaderboard import leaderboard
from olbench.results.scoring import Scoring
from olbench.results.tables import Tables

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from olbench.report.figures.charts import LineChart
    from olbench.report.figures.heatmap import HeatMap

Learners = str | Iterable[str] | None
Quantile = float | str | None


class Plots:
    """The part of `Results` that draws.

    Each `plot_` method draws on `ax`, or on a new pyplot figure, and returns the axes.
    `environment`, `noise` and `horizon` choose the cell, by default the first; the first two take
    a label or a plugin's name. `learners` takes the labels to show, by default all.
    """

    def __init__(self, tables: Tables) -> None:
        self._tables = tables

    def plot_regret(
        self,
        ax: "Axes | None" = None,
        *,
        environment: str | None = None,
        noise: str | None = None,
        horizon: int | None = None,
        learners: Learners = None,
        quantile: Quantile = None,
    ) -> "Axes":
        """Plot one cell's median regret over time, in a band from 1 − `quantile` to `quantile`."""
        from olbench.report.figures.charts import RegretChart

        scoring = Scoring(self._tables, quantile)
        rows = selection.pick_learners(scoring, learners)
        cell = selection.pick_cell(scoring, environment=environment, noise=noise, horizon=horizon)
        return _drawn(RegretChart(scoring, rows, cell, read_bands(scoring, [cell])[0]), ax)

    def plot_tail(
        self,
        ax: "Axes | None" = None,
        *,
        environment: str | None = None,
        noise: str | None = None,
        horizon: int | None = None,
        learners: Learners = None,
        quantile: Quantile = None,
    ) -> "Axes":
        """Plot one cell's survival curves of final regret, with a dotted line at `quantile`."""
        from olbench.report.figures.charts import TailChart

        scoring = Scoring(self._tables, quantile)
        rows = selection.pick_learners(scoring, learners)
        cell = selection.pick_cell(scoring, environment=environment, noise=noise, horizon=horizon)
        return _drawn(TailChart(scoring, rows, cell), ax)

    def plot_comparator(
        self,
        ax: "Axes | None" = None,
        *,
        environment: str | None = None,
        noise: str | None = None,
        horizon: int | None = None,
        learners: Learners = None,
        quantile: Quantile = None,
    ) -> "Axes":
        """Plot regret against the comparator's norm, over cells that differ in that alone."""
        cell = {"environment": environment, "noise": noise, "horizon": horizon}
        return self._plot_sweep(ax, selection.COMPARATOR, cell, learners, quantile)

    def plot_tail_index(
        self,
        ax: "Axes | None" = None,
        *,
        environment: str | None = None,
        noise: str | None = None,
        horizon: int | None = None,
        learners: Learners = None,
        quantile: Quantile = None,
    ) -> "Axes":
        """Plot regret against the tail index, over cells that differ in that alone."""
        cell = {"environment": environment, "noise": noise, "horizon": horizon}
        return self._plot_sweep(ax, selection.TAIL_INDEX, cell, learners, quantile)

    def plot_horizon(
        self,
        ax: "Axes | None" = None,
        *,
        environment: str | None = None,
        noise: str | None = None,
        learners: Learners = None,
        quantile: Quantile = None,
    ) -> "Axes":
        """Plot regret against the horizon, over cells that differ in that alone."""
        cell = {"environment": environment, "noise": noise}
        return self._plot_sweep(ax, selection.HORIZON, cell, learners, quantile)

    def plot_heatmap(
        self,
        ax: "Axes | None" = None,
        *,
        by: str = "noise",
        learners: Learners = None,
        quantile: Quantile = None,
    ) -> "Axes":
        """Plot the leaderboard's scores. They stay relative to all learners, shown or not."""
        from olbench.report.figures.heatmap import HeatMap

        scoring = Scoring(self._tables, quantile)
        rows = selection.pick_learners(scoring, learners)
        return _drawn(HeatMap(scoring, rows, leaderboard(scoring, by)), ax)

    def write_report(
        self, path: str | os.PathLike[str], *, figures: str | os.PathLike[str] | None = None
    ) -> None:
        """Write the report, as one HTML file that works offline.

        With `figures`, also write every figure into that folder, as PNG and PDF files.
        """
        from olbench.report.page.document import report_page

        target, scoring = Path(path), Scoring(self._tables)
        if target.is_dir():
            raise InputError(f"{target} is a folder; name a file, such as {target / 'report.html'}")
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot make the folder {target.parent}: {error.strerror}") from None
        write_atomically(target, report_page(scoring).encode(errors="replace"))
        if figures is not None:
            from olbench.report.figures.export import write_figures

            write_figures(scoring, Path(figures))

    def _repr_html_(self) -> str:
        from olbench.report.page.notebook import notebook_view

        return notebook_view(Scoring(self._tables))

    def _plot_sweep(
        self,
        ax: "Axes | None",
        quantity: selection.Quantity,
        cell: dict[str, Any],
        learners: Learners,
        quantile: Quantile,
    ) -> "Axes":
        from olbench.report.figures.charts import SweepChart

        scoring = Scoring(self._tables, quantile)
        rows = selection.pick_learners(scoring, learners)
        return _drawn(
            SweepChart(scoring, rows, selection.pick_sweep(scoring, quantity, **cell)), ax
        )


def _drawn(chart: "LineChart | HeatMap", ax: "Axes | None") -> "Axes":
    from matplotlib.axes import Axes

    if ax is None:
        from matplotlib import pyplot  # so that `pyplot.show()` and notebooks display it

        ax = pyplot.figure(figsize=chart.size, layout="constrained").add_subplot()
    elif not isinstance(ax, Axes):
        raise InputError(
            f"`ax` must be one matplotlib Axes, not a {type(ax).__name__}; choose the cell by "
            'keyword, as in `noise="gaussian"`'
        )
    chart.draw(ax)
    return ax
