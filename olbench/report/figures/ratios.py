"""Figures of each cell's true ratio to its divisor, over many cells. No cap enters them."""

import json
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from matplotlib.axes import Axes

from olbench.interface.errors import InputError
from olbench.report.figures.charts import LineChart
from olbench.report.figures.scale import LinearScale, Scale
from olbench.report.figures.styles import Style
from olbench.report.wording import divisor, name_of
from olbench.results.order import Mask
from olbench.results.scoring import CellScores, Scoring
from olbench.results.statistic import Statistic
from olbench.text.counting import counted
from olbench.text.spelling import find_name, quote, suggest
from olbench.types import Array

_BINS, _FEWEST_IN_A_BIN = 6, 4
_MOST_LEARNERS_WITH_DOTS = 6
_MARKERS = 4
_USUAL_RATIO = 30.0  # those far beyond it are squeezed


def drawn_parameters(cells: list[CellScores]) -> list[str]:
    """Return what was drawn for these cells, the most widely drawn first."""
    return [name for name, _ in Counter(k for cell in cells for k in _drawn(cell)).most_common()]


def _drawn(cell: CellScores) -> dict[str, float]:
    return dict(json.loads(cell.labels["drawn"] or "{}"))


@dataclass(frozen=True)
class RatioChart(LineChart):
    chosen: list[CellScores]

    @cached_property
    def divisors(self) -> Mask:
        return self.scoring.finishing(self.scoring.divisors(), self.chosen)

    @property
    def cells(self) -> list[CellScores]:
        rated = (cell for cell in self.chosen if cell.has_ratios)
        return [cell for cell in rated if np.isfinite(cell.values[self.divisors]).any()]

    @property
    def ratios(self) -> Array:
        """`(rows, cells)`; NaN where a learner did not finish."""
        logs = [cell.log_ratios(cell.values, self.divisors)[self.rows] for cell in self.cells]
        with np.errstate(over="ignore"):
            return np.exp(np.reshape(logs, (-1, len(self.rows)))).T

    @property
    def ratio_name(self) -> str:
        return f"{name_of(self.scoring)} over {divisor(self.scoring)}"


@dataclass(frozen=True)
class ProfileChart(RatioChart):
    """The share of cells in which a learner is within each ratio (Dolan and Moré, 2002)."""

    @property
    def title(self) -> str:
        return f"Performance profile of {counted(len(self.cells), 'cell')}"

    def _plot(self, ax: Axes) -> None:
        ratios = np.sort(self.ratios)
        shares = np.arange(ratios.shape[1] + 1) / max(ratios.shape[1], 1)
        scale = Scale([ratios, np.ones(1)], [_USUAL_RATIO], 0)
        scale.apply(ax, "x")
        ax.set(xlabel=self.ratio_name, ylabel="share of cells within it", ylim=(-0.02, 1.02))
        for row, own in zip(self.rows, ratios, strict=True):
            x = scale.drawn(np.r_[own[:1], own])
            step = max(len(x) // _MARKERS, 1)
            marked = (row % 5 * step // 5, step)
            self._line(ax, row, x, shares[: len(x)], drawstyle="steps-post", markevery=marked)


@dataclass(frozen=True)
class DrawnChart(RatioChart):
    """The ratio against a drawn value: its median in equal bins, and a dot for each cell."""

    parameter: str

    @classmethod
    def of(
        cls, scoring: Scoring, rows: list[int], cells: list[CellScores], typed: str
    ) -> "DrawnChart":
        """A noise model's parameter needs its `noise.` only if an environment has that name too."""
        known = drawn_parameters(cells)
        if not (name := find_name(typed, known) or find_name(f"noise.{typed}", known)):
            hint = suggest(typed, known, "drawn parameters") + "; it takes `instances`" * (
                not known
            )
            raise InputError(f"{quote(typed)} was not drawn for these cells; {hint}")
        return cls(scoring, rows, [cell for cell in cells if name in _drawn(cell)], name)

    @property
    def title(self) -> str:
        return f"{self.parameter}, in {counted(len(self.cells), 'cell')}"

    def _plot(self, ax: Axes) -> None:
        ax.set(xlabel=self.parameter, ylabel=f"{self.ratio_name} (median)")
        x, ratios = np.array([_drawn(cell)[self.parameter] for cell in self.cells]), self.ratios
        if not x.size:
            return
        # Equal values share a bin.
        count = min(max(len(x) // _FEWEST_IN_A_BIN, 2), _BINS)
        places = np.searchsorted(np.sort(x), x) * count // len(x)
        bins, median = [places == each for each in np.unique(places)], Statistic(0.5).of
        medians = np.array([median(ratios[:, each]) for each in bins]).T
        medians[np.array([np.isnan(ratios[:, each]).any(axis=1) for each in bins]).T] = np.nan
        dotted = len(self.rows) <= _MOST_LEARNERS_WITH_DOTS
        scale = Scale([ratios if dotted else medians, np.ones(1)], [_USUAL_RATIO], 0)
        scale.apply(ax, "y")
        wide = 0 < 5 * x.min() <= x.max()
        (Scale([x], [x.max()], 0) if wide else LinearScale()).apply(ax, "x")
        for row, own, line in zip(self.rows, ratios, medians, strict=True):
            if dotted:
                colour, gid = Style.of(row).colour, f"learner-{row}-band"
                ax.scatter(x, scale.drawn(own), 8, color=colour, alpha=0.4, lw=0, gid=gid)
            self._line(ax, row, np.array([median(x[each]) for each in bins]), scale.drawn(line))


def ratio_charts(scoring: Scoring, rows: list[int]) -> list[RatioChart]:
    """Return the profile and a chart for each drawn parameter, if the results have instances."""
    cells = scoring.cells
    drawn = (DrawnChart.of(scoring, rows, cells, name) for name in drawn_parameters(cells))
    return [ProfileChart(scoring, rows, cells), *drawn] if scoring.has_instances else []
