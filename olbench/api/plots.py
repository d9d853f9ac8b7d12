"""The figures and the report of `Results`. matplotlib is imported when it is first needed."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from annotated_types import Interval

from olbench.files import write_atomically
from olbench.interface.errors import InputError
from olbench.report.figures import selection
from olbench.report.figures.selection import pick_cells, pick_learners
from olbench.results.bands import Spread, read_bands
from olbench.results.leaderboard import leaderboard
from olbench.results.scoring import Scoring
from olbench.results.sensitivity import sensitivity
from olbench.results.tables import Tables
from olbench.text.values import read_option

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure, FigureBase

    from olbench.report.figures.charts import LineChart
    from olbench.report.figures.heatmap import HeatMap

Learners = str | Iterable[str] | None
Quantile = float | str | None
_INCHES = Annotated[float, Interval(ge=1.5, le=50)]


class Plots:
    """The part of `Results` that draws.

    Each `plot_` method draws on `ax`, or on a new pyplot figure, and returns the axes.
    `environment`, `noise` and `horizon` choose the cell, by default the first; the first two take
    a label or a plugin's name. `learners` takes the labels to show, by default all. `measure` is
    what is drawn, by default the suite's own. `width` fits a new figure to so many inches in print.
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
        measure: str | None = None,
        centre: str | None = None,
        band: str = "quantiles",
        scale: str = "log",
        x: str = "rounds",
        width: float | None = None,
    ) -> "Axes":
        """Plot one cell's measure over time.

        Args:
            centre: the line: "median" or "mean". By default the median, unless the mean ranks.
            band: "quantiles", out to `quantile`; "sd"; the line's 95% "interval"; or "none".
            scale: "log" or "linear", for both axes.
            x: "rounds", or on a data set "epochs".
        """
        from olbench.report.figures.charts import TimeChart

        scoring = Scoring(self._tables, quantile, measure)
        spread = Spread.of(scoring.statistic, centre, band)
        rows = pick_learners(scoring, learners)
        cell = pick_cells(scoring, environment=environment, noise=noise, horizon=horizon)[0]
        drawn = scoring.measure
        (bands,) = read_bands(scoring, [cell], drawn, spread)
        if not bands and cell.complete.any() and drawn != "regret":
            if measure is not None:
                raise InputError(
                    f"these results hold no curve of `{scoring.description.label}`; run the suite "
                    "again, or draw its final figures with `plot_tail`"
                )
            (bands,) = read_bands(scoring, [cell], drawn := "regret", spread)
        linear = read_option("scale", scale, Literal["log", "linear"]) == "linear"
        in_epochs = read_option("x", x, Literal["rounds", "epochs"]) == "epochs"
        epoch = selection.epoch_of(scoring, cell) if in_epochs else None
        chart = TimeChart(scoring, rows, cell, drawn, bands, spread, linear, epoch)
        return _drawn(chart, ax, width)

    def plot_sensitivity(
        self,
        parameter: str,
        ax: "Axes | None" = None,
        *,
        environment: str | None = None,
        noise: str | None = None,
        horizon: int | None = None,
        learners: Learners = None,
        quantile: Quantile = None,
        measure: str | None = None,
        width: float | None = None,
    ) -> "Axes":
        """Plot one cell's measure against a parameter that was tuned or listed."""
        from olbench.report.figures.charts import SensitivityChart

        scoring = Scoring(self._tables, quantile, measure)
        cell = pick_cells(scoring, environment=environment, noise=noise, horizon=horizon)[0]
        series = sensitivity(scoring, cell, pick_learners(scoring, learners), parameter)
        return _drawn(SensitivityChart(scoring, list(series), cell, parameter, series), ax, width)

    def plot_convergence(
        self,
        figure: "FigureBase | None" = None,
        *,
        environment: str | None = None,
        noise: str | None = None,
        horizon: int | None = None,
        learners: Learners = None,
        quantile: Quantile = None,
        measure: str | None = None,
        width: float | None = None,
    ) -> "list[Axes]":
        """Plot regret over time beside both gaps, or beside `measure`. Return all the axes."""
        from matplotlib.figure import FigureBase

        from olbench.report.figures import fitting
        from olbench.report.figures.sets import gaps_of, time_charts

        if figure is not None and not isinstance(figure, FigureBase):
            raise InputError(
                f"`figure` must be a matplotlib Figure, not a {type(figure).__name__}; "
                'to draw one panel on your own axes, call `plot_regret(ax, measure="last_gap")`'
            )
        scoring = Scoring(self._tables, quantile, measure or gaps_of(self._tables)[0])
        if scoring.measure == "regret":
            raise InputError("`measure` is what stands beside regret; choose another, or none")
        rows = pick_learners(scoring, learners)
        cell = pick_cells(scoring, environment=environment, noise=noise, horizon=horizon)[0]
        (panels,) = time_charts(scoring, rows, [cell], [scoring.measure] * bool(measure))
        width = _read_width(width, figure)
        stacked = fitting.is_stacked(len(panels.charts), width)
        axes = panels.draw(figure or _new_figure(panels.size), stacked=stacked)
        if width:
            fitting.fit_lines(axes, width)
        return axes

    def plot_tail(
        self,
        ax: "Axes | None" = None,
        *,
        environment: str | None = None,
        noise: str | None = None,
        horizon: int | None = None,
        learners: Learners = None,
        quantile: Quantile = None,
        measure: str | None = None,
        width: float | None = None,
    ) -> "Axes":
        """Plot one cell's survival curves of the measure, with a dotted line at `quantile`."""
        from olbench.report.figures.charts import TailChart

        scoring = Scoring(self._tables, quantile, measure)
        rows = pick_learners(scoring, learners)
        cell = pick_cells(scoring, environment=environment, noise=noise, horizon=horizon)[0]
        return _drawn(TailChart(scoring, rows, cell), ax, width)

    def plot_comparator(
        self,
        ax: "Axes | None" = None,
        *,
        environment: str | None = None,
        noise: str | None = None,
        horizon: int | None = None,
        learners: Learners = None,
        quantile: Quantile = None,
        measure: str | None = None,
        width: float | None = None,
    ) -> "Axes":
        """Plot the measure against the comparator's norm, over cells that differ in that alone."""
        cell = {"environment": environment, "noise": noise, "horizon": horizon}
        return self._plot_sweep(ax, selection.COMPARATOR, cell, learners, quantile, measure, width)

    def plot_tail_index(
        self,
        ax: "Axes | None" = None,
        *,
        environment: str | None = None,
        noise: str | None = None,
        horizon: int | None = None,
        learners: Learners = None,
        quantile: Quantile = None,
        measure: str | None = None,
        width: float | None = None,
    ) -> "Axes":
        """Plot the measure against the tail index, over cells that differ in that alone."""
        cell = {"environment": environment, "noise": noise, "horizon": horizon}
        return self._plot_sweep(ax, selection.TAIL_INDEX, cell, learners, quantile, measure, width)

    def plot_horizon(
        self,
        ax: "Axes | None" = None,
        *,
        environment: str | None = None,
        noise: str | None = None,
        learners: Learners = None,
        quantile: Quantile = None,
        measure: str | None = None,
        width: float | None = None,
    ) -> "Axes":
        """Plot the measure against the horizon, over cells that differ in that alone."""
        cell = {"environment": environment, "noise": noise}
        return self._plot_sweep(ax, selection.HORIZON, cell, learners, quantile, measure, width)

    def plot_ratio(
        self,
        parameter: str,
        ax: "Axes | None" = None,
        *,
        environment: str | None = None,
        noise: str | None = None,
        learners: Learners = None,
        quantile: Quantile = None,
        measure: str | None = None,
        width: float | None = None,
    ) -> "Axes":
        """Plot the cells' ratios against a drawn value, such as "distance", "dim" or "tail"."""
        from olbench.report.figures.ratios import DrawnChart

        scoring = Scoring(self._tables, quantile, measure)
        rows = pick_learners(scoring, learners)
        cells = pick_cells(scoring, environment=environment, noise=noise)
        return _drawn(DrawnChart.of(scoring, rows, cells, str(parameter)), ax, width)

    def plot_profile(
        self,
        ax: "Axes | None" = None,
        *,
        environment: str | None = None,
        noise: str | None = None,
        learners: Learners = None,
        quantile: Quantile = None,
        measure: str | None = None,
        width: float | None = None,
    ) -> "Axes":
        """Plot the share of cells in which each learner is within each ratio."""
        from olbench.report.figures.ratios import ProfileChart

        scoring = Scoring(self._tables, quantile, measure)
        rows = pick_learners(scoring, learners)
        cells = pick_cells(scoring, environment=environment, noise=noise)
        return _drawn(ProfileChart(scoring, rows, cells), ax, width)

    def plot_heatmap(
        self,
        ax: "Axes | None" = None,
        *,
        by: str = "noise",
        learners: Learners = None,
        quantile: Quantile = None,
        measure: str | None = None,
        width: float | None = None,
    ) -> "Axes":
        """Plot the leaderboard's scores. They stay relative to all learners, shown or not."""
        from olbench.report.figures.heatmap import HeatMap

        scoring = Scoring(self._tables, quantile, measure)
        rows = pick_learners(scoring, learners)
        return _drawn(HeatMap(scoring, rows, leaderboard(scoring, by)), ax, width)

    def write_report(
        self,
        path: str | os.PathLike[str],
        *,
        figures: str | os.PathLike[str] | None = None,
        quantile: Quantile = None,
        measure: str | None = None,
    ) -> None:
        """Write the report, as one HTML file that works offline.

        With `figures`, also write every figure into that folder, as PNG and PDF files.
        """
        from olbench.report.page.document import report_page

        target, scoring = Path(path), Scoring(self._tables, quantile, measure)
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
        from olbench.report.page.document import notebook_view

        return notebook_view(Scoring(self._tables))

    def _plot_sweep(
        self,
        ax: "Axes | None",
        quantity: selection.Quantity,
        cell: dict[str, Any],
        learners: Learners,
        quantile: Quantile,
        measure: str | None,
        width: float | None,
    ) -> "Axes":
        from olbench.report.figures.charts import SweepChart

        scoring = Scoring(self._tables, quantile, measure)
        rows = pick_learners(scoring, learners)
        sweep = selection.pick_sweep(scoring, quantity, **cell)
        return _drawn(SweepChart(scoring, rows, sweep), ax, width)


def _drawn(chart: "LineChart | HeatMap", ax: "Axes | None", width: float | None) -> "Axes":
    from matplotlib.axes import Axes

    from olbench.report.figures import fitting
    from olbench.report.figures.charts import LineChart

    width = _read_width(width, ax)
    if ax is None:
        ax = _new_figure(chart.size).add_subplot()
    elif not isinstance(ax, Axes):
        raise InputError(
            f"`ax` must be one matplotlib Axes, not a {type(ax).__name__}; choose the cell by "
            'keyword, as in `noise="gaussian"`'
        )
    chart.draw(ax)
    if width and isinstance(chart, LineChart):
        fitting.fit_lines([ax], width)
    elif width:
        fitting.fit_heat_map(ax, width)
    return ax


def _read_width(width: float | None, own: object) -> float | None:
    if width is not None and own is not None:
        raise InputError("`width` sizes a new figure; leave it out to draw on your own")
    return None if width is None else float(read_option("width", width, _INCHES))


def _new_figure(size: tuple[float, float]) -> "Figure":
    from matplotlib import pyplot  # so that `pyplot.show()` and notebooks display it

    from olbench.report.figures.paper import PaperFigure

    return pyplot.figure(figsize=size, layout="constrained", FigureClass=PaperFigure)
