"""The figures that have a line for each learner."""

import abc
import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase
from matplotlib.lines import Line2D

from olbench.report.figures.scale import LinearScale, Scale
from olbench.report.figures.selection import TAIL_INDEX, Sweep
from olbench.report.figures.styles import Style
from olbench.report.figures.text import literal, without_tex, wrapped
from olbench.report.wording import name_of, tuned_for
from olbench.results.bands import Bands, Spread
from olbench.results.scoring import CellScores, Scoring
from olbench.results.sensitivity import Series
from olbench.types import Array

_LEGEND_ROWS, _LEGEND_CHARACTERS, _TITLE_CHARACTERS = 24, 56, 64
_MARKERS_ON_A_CURVE, _PANEL_INCHES = 4, 4.4


@dataclass(frozen=True)
class LineChart(abc.ABC):
    """`draw` gives the whole figure; `plot` leaves out the title and legend, for a page to add."""

    scoring: Scoring
    rows: list[int]

    @property
    @abc.abstractmethod
    def title(self) -> str: ...

    @property
    @abc.abstractmethod
    def cells(self) -> list[CellScores]: ...

    @abc.abstractmethod
    def _plot(self, ax: Axes) -> None: ...

    @property
    def size(self) -> tuple[float, float]:
        """The inches that leave room for the legend."""
        columns = self._legend_columns()
        longest = max(len(line) for entry in self._entries() for line in entry.splitlines())
        return _PANEL_INCHES + 1.4 + columns * (0.7 + 0.07 * longest), 4.6

    def plot(self, ax: Axes) -> None:
        ax.grid(color="0.5", alpha=0.18, linewidth=0.6)
        ax.set_axisbelow(True)
        ax.spines[["top", "right"]].set_visible(False)
        self._plot(ax)
        if not any(cell.complete[self.rows].any() for cell in self.cells):
            ax.text(0.5, 0.5, "no learner finished its runs", ha="center", transform=ax.transAxes)

    def draw(self, ax: Axes) -> None:
        self.plot(ax)
        title = self.heading(_TITLE_CHARACTERS)
        ax.set_title(title, fontsize="medium", **literal(title))
        self.add_legend(ax)
        without_tex(ax)

    def heading(self, width: int) -> str:
        """Return the title in lines, and under it what tuning picked by, if that was another."""
        parts = self.title.replace(" / ", " /\n", len(self.title) > width).splitlines()
        parts += filter(None, [tuned_for(self.scoring).strip()])
        return "\n".join(wrapped(part, width) for part in parts)

    def add_legend(self, ax: Axes) -> None:
        handles = [Line2D([], [], **self.style(row)) for row in self.rows]
        # A legend drops labels that start with an underscore, so they are set afterwards.
        legend = ax.legend(
            handles,
            ["learner"] * len(handles),
            loc="upper left",
            bbox_to_anchor=(1.01, 1),
            ncols=self._legend_columns(),
            fontsize=8,
            labelspacing=0.35,
            handlelength=3.4,
            borderaxespad=0,
            frameon=False,
        )
        for text, entry in zip(legend.get_texts(), self._entries(), strict=True):
            text.set(text=entry, **literal(entry))

    def style(self, row: int) -> dict[str, Any]:
        return Style.of(row).line

    def name(self, row: int) -> str:
        return self.scoring.learners[row]

    def remark(self, row: int) -> str:
        """Say what a learner's line cannot show."""
        diverged = sum(int(np.isposinf(cell.per_seed[row]).sum()) for cell in self.cells)
        unfinished = sum(not cell.complete[row] for cell in self.cells)
        remarks = [f"{diverged:,} diverged"] * bool(diverged)
        if unfinished:
            some = f" in {unfinished} of {len(self.cells)} cells" * (unfinished < len(self.cells))
            remarks.append(f"not finished{some}")
        return ", ".join(remarks)

    def _entries(self) -> list[str]:
        remarks = {row: self.remark(row) for row in self.rows}
        return [
            wrapped(self.name(row) + f" ({remark})" * bool(remark), _LEGEND_CHARACTERS)
            for row, remark in remarks.items()
        ]

    def _legend_columns(self) -> int:
        lines = sum(entry.count("\n") + 1 for entry in self._entries())
        return min(math.ceil(lines / _LEGEND_ROWS), len(self.rows))

    def _line(self, ax: Axes, row: int, x: Array, y: Array, **options: Any) -> None:
        style = self.style(row) | options
        ax.plot(x, y, label=self.name(row), gid=f"learner-{row}-line", **style)

    def _band(self, ax: Axes, row: int, x: Array, low: Array, high: Array) -> None:
        # Fainter as they grow in number, so that the lines stay visible through them.
        alpha = min(0.2, 0.7 / len(self.rows))
        colour, gid = Style.of(row).colour, f"learner-{row}-band"
        ax.fill_between(x, low, high, color=colour, alpha=alpha, linewidth=0, gid=gid)


@dataclass(frozen=True)
class CellChart(LineChart):
    """A figure of one cell."""

    cell: CellScores

    @property
    def title(self) -> str:
        return self.cell.name

    @property
    def cells(self) -> list[CellScores]:
        return [self.cell]


@dataclass(frozen=True)
class TimeChart(CellChart):
    """A measure over time in one cell."""

    measure: str
    bands: Bands
    spread: Spread
    linear: bool = False
    rounds_per_epoch: float | None = None
    """Set to count epochs in place of rounds."""

    def remark(self, row: int) -> str:
        absent = row not in self.bands or np.isnan(self.bands[row].centre).all()
        return super().remark(row) or "no such curve is stored" * bool(absent)

    def _plot(self, ax: Axes) -> None:
        bands = {row: self.bands[row] for row in self.rows if row in self.bands}
        horizon, unit = self.cell.labels["horizon"], self.rounds_per_epoch or 1
        across: Scale | LinearScale = LinearScale()
        scale = across
        if self.linear:
            ax.set_xlim(0, 1.02 * horizon / unit)
        else:
            across = Scale([np.array([1, max(horizon, 2)]) / unit], [horizon / unit], 1 / unit)
            scale = Scale(
                (np.array([band.low, band.centre, band.high]) for band in bands.values()),
                (_largest(band.centre) for band in bands.values()),
                self.scoring.floors(self.measure)[self.cell.key],
            )
        across.apply(ax, "x")
        scale.apply(ax, "y")
        for row, band in bands.items():
            x = band.rounds / unit
            if self.spread.band != "none":
                self._band(ax, row, x, scale.drawn(band.low), scale.drawn(band.high))
            # Evenly spaced along the axis, and staggered between learners.
            places = band.rounds if self.linear else np.log(band.rounds)
            steps = 1 - (np.arange(_MARKERS_ON_A_CURVE) + row % 5 / 5) / _MARKERS_ON_A_CURVE
            marked = np.unique(np.searchsorted(places, places[-1] * steps)).tolist()
            self._line(ax, row, x, scale.drawn(band.centre), markevery=marked)
        what = f"{name_of(self.scoring, self.measure)} ({self.spread})"
        ax.set(xlabel="epoch" if self.rounds_per_epoch else "round", ylabel=what)


@dataclass(frozen=True)
class SensitivityChart(CellChart):
    """The statistic that ranks against a parameter. A learner that lacks it is a level line."""

    parameter: str
    series: dict[int, Series]

    def style(self, row: int) -> dict[str, Any]:
        return super().style(row) | ({} if self.series[row].points else {"marker": ""})

    def name(self, row: int) -> str:
        return self.series[row].name

    def remark(self, row: int) -> str:
        if not (series := self.series[row]).points:
            return super().remark(row)
        absent = sum(math.isnan(figure) for _, figure in series.points)
        remarks = ["tuning runs"] * series.from_tuning
        return ", ".join(remarks + [f"{absent} values not finished"] * bool(absent))

    def _plot(self, ax: Axes) -> None:
        x = np.array([value for each in self.series.values() for value, _ in each.points])
        level = {
            row: [(end, self.cell.values[row]) for end in (x.min(), x.max())] for row in self.rows
        }
        lines = {row: np.array(self.series[row].points or level[row]).T for row in self.rows}
        figures = [each[1] for each in lines.values()]
        # Each line's best point is what must stay legible.
        scale = Scale(
            figures, (np.nanmin(each, initial=np.inf) for each in figures), self.cell.floor
        )
        scale.apply(ax, "y")
        wide = x.min() >= 0 and x.max() >= 10 * x[x > 0].min(initial=np.inf)
        (Scale([x], [x.max()], 0) if wide else LinearScale()).apply(ax, "x")
        for row, (values, own) in lines.items():
            self._line(ax, row, values, scale.drawn(own))
        what = f"{name_of(self.scoring)} ({self.scoring.statistic})"
        ax.set(xlabel=self.parameter, ylabel=what)


@dataclass(frozen=True)
class TailChart(CellChart):
    """The share of one cell's runs that end with at least each figure."""

    def _plot(self, ax: Axes) -> None:
        rows = [row for row in self.rows if self.cell.complete[row]]
        seeds = self.cell.per_seed.shape[1]
        scale = Scale(self.cell.per_seed[rows], self.cell.medians[rows], self.cell.floor)
        scale.apply(ax, "x")
        Scale([np.array([1 / max(seeds, 2), 1])], [1], 1 / seeds).apply(ax, "y")
        quantile = self.scoring.statistic.quantile
        if not isinstance(quantile, str) and 1 - quantile >= 1 / seeds:
            ax.axhline(1 - quantile, color="0.4", linewidth=0.7, linestyle=":", zorder=1)
        shares = np.arange(seeds, 0, -1) / seeds
        for row in rows:
            # Evenly spaced on the log axis, staggered between learners, and one on the worst run.
            steps = (np.arange(_MARKERS_ON_A_CURVE) + row % 5 / 5) / _MARKERS_ON_A_CURVE
            marked = sorted({seeds - 1, *(seeds - round(seeds**step) for step in steps)})
            figures = scale.drawn(np.sort(self.cell.per_seed[row]))
            self._line(ax, row, figures, shares, drawstyle="steps-pre", markevery=marked)
        measure = name_of(self.scoring)
        ax.set(
            xlabel="final " * (measure == "regret") + measure,
            ylabel=f"share of runs with at least this {measure}",
        )


@dataclass(frozen=True)
class SweepChart(LineChart):
    """The statistic that ranks, with its 95% interval, against one quantity."""

    sweep: Sweep
    same_axis: tuple["SweepChart", ...] = ()
    """The charts that must all fit its vertical axis, so that they can be compared."""

    @property
    def title(self) -> str:
        return self.sweep.name

    @property
    def cells(self) -> list[CellScores]:
        return self.sweep.cells

    @cached_property
    def figures(self) -> Array:
        """The statistic and both ends of its interval, `(3, learners, cells)`."""
        statistic = self.scoring.statistic
        figures = np.full((3, len(self.rows), len(self.cells)), np.nan)
        for at, cell in enumerate(self.cells):
            figures[0, :, at] = cell.values[self.rows]
            if cell.per_seed.shape[1] >= statistic.seeds_needed:
                figures[1:, :, at] = statistic.interval(cell.per_seed[self.rows])
        return np.where(np.isnan(figures[0]), np.nan, figures)

    def _plot(self, ax: Axes) -> None:
        statistic, x = self.scoring.statistic, np.array(self.sweep.positions)
        values, ends = self.figures[0], self.figures[1:]
        shared = np.concatenate([chart.figures for chart in self.same_axis or [self]], axis=-1)
        floor = min(cell.floor for cell in self.cells)
        scale = Scale([shared], map(_largest, shared[0]), floor)
        scale.apply(ax, "y")
        if self.sweep.quantity is TAIL_INDEX:
            LinearScale().apply(ax, "x")
        else:
            least = 10.0 ** math.floor(math.log10(x[x > 0].min()))
            Scale([x], [x.max()], least).apply(ax, "x")
        for row, centre, low, high in zip(self.rows, values, *ends, strict=True):
            if not np.isnan(low).all():
                self._band(ax, row, x, scale.drawn(low), scale.drawn(high))
            if not np.isnan(centre).all():
                self._line(ax, row, x, scale.drawn(centre))
        banded = "" if np.isnan(ends).all() else "; 95% interval"
        what = f"{name_of(self.scoring)} ({statistic}{banded})"
        ax.set(xlabel=self.sweep.quantity.name, ylabel=what)


@dataclass(frozen=True)
class Panels:
    """Charts of the same learners and cells side by side, with one title and one legend."""

    charts: list[LineChart]

    @property
    def size(self) -> tuple[float, float]:
        width, height = self.charts[-1].size
        return width + _PANEL_INCHES * (len(self.charts) - 1), height

    def draw(self, figure: FigureBase, *, stacked: bool = False) -> list[Axes]:
        shape = (len(self.charts), 1) if stacked else (1, len(self.charts))
        axes = list(figure.subplots(*shape, squeeze=False).ravel())
        if len(axes) == 1:
            self.charts[0].draw(axes[0])
            return axes
        for chart, ax in zip(self.charts, axes, strict=True):
            chart.plot(ax)
        self.charts[-1].add_legend(axes[-1])
        title = self.charts[-1].heading(_TITLE_CHARACTERS * 2)
        figure.suptitle(title, fontsize="medium", **literal(title))
        for ax in axes:
            without_tex(ax)
        return axes


def _largest(values: Array) -> float:
    """Return the largest finite size, or −inf if there is none."""
    return float(np.where(np.isfinite(values), np.abs(values), -np.inf).max())
