"""Scores as a heat map, of learners by group of cells."""

import math
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import matplotlib
import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.colors import Colormap, LogNorm, to_hex
from matplotlib.ticker import FuncFormatter, NullLocator

from olbench.report import wording
from olbench.report.figures.scale import tick_text
from olbench.report.figures.text import literal, without_tex, wrapped
from olbench.results.leaderboard import rank_table
from olbench.results.scoring import Scoring

_LABEL_CHARACTERS, _KEY_CHARACTERS = 44, 56
_WHITE_TEXT_FROM = 0.65
_COLOURS, _NO_SCORE_COLOUR = "YlOrBr", "#e8eaed"
_FEWEST_DECADES, _MOST_DECADES = 2, 6


class Shades:
    """The colours that stand for a leaderboard's scores."""

    def __init__(self, board: pl.DataFrame) -> None:
        scores = board.filter(pl.col("score").is_finite())["score"]
        decades = math.ceil(math.log10(max(scores.quantile(0.75) or 1, 1)))
        self.darkest = 10.0 ** min(max(decades, _FEWEST_DECADES), _MOST_DECADES)
        """The score at the end of the colours: far enough out to tell most learners apart."""

    def colours_of(self, score: float | None) -> tuple[str, str]:
        """Return the background that stands for a score, and a legible text colour."""
        if score is None:
            return _NO_SCORE_COLOUR, "#000000"
        depth = math.log(min(max(score, 1), self.darkest), self.darkest)
        return to_hex(_colours()(depth)), "#ffffff" if depth > _WHITE_TEXT_FROM else "#000000"


@dataclass(frozen=True)
class HeatMap:
    """A leaderboard's scores, with the best learners at the top and oracles at the bottom."""

    scoring: Scoring
    rows: list[int]
    board: pl.DataFrame

    @cached_property
    def groups(self) -> list[str]:
        return self.board.to_series(0).unique(maintain_order=True).to_list()

    @cached_property
    def scores(self) -> dict[str, list[tuple[str, float | None]]]:
        """Each learner's score in each group, as text and value. An incomplete one has no value."""
        shown = [self.scoring.learners[row] for row in self.rows]
        order = dict.fromkeys([*rank_table(self.board).to_series(0), *shown])
        found = {
            (row["learner"], row[self.board.columns[0]]): (
                wording.score(row),
                None if row["role"] == "incomplete" else row["score"],
            )
            for row in self.board.to_dicts()
        }
        return {
            learner: [found[learner, group] for group in self.groups]
            for learner in order
            if learner in shown
        }

    def name_of(self, learner: str) -> str:
        mark = f" {wording.SAW_MORE}" * self.board.filter(learner=learner)["saw_more"].any()
        return learner + mark + " (ref)" * bool(self.scoring.oracle[self.scoring.index_of(learner)])

    @property
    def size(self) -> tuple[float, float]:
        """The inches that leave room for every label."""
        left, below = (
            min(max(map(len, labels)), _LABEL_CHARACTERS) for labels in (self.scores, self.groups)
        )
        lines = max(wrapped(label, _LABEL_CHARACTERS).count("\n") + 1 for label in self.scores)
        width = 1.6 + 0.08 * max(left, below) + max(0.75 * len(self.groups), 2.6)
        return width, 1.3 + 0.05 * below + max((0.12 + 0.16 * lines) * len(self.rows), 1.6)

    def draw(self, ax: Axes) -> None:
        table, shades = list(self.scores.values()), Shades(self.board)
        scores = np.array([[score for _, score in row] for row in table], float)
        mesh = ax.pcolormesh(
            np.minimum(scores, np.finfo(float).max / 10),
            cmap=_colours(),
            norm=LogNorm(1, shades.darkest, clip=True),
            edgecolors="white",
            linewidth=1,
        )
        for y, row in enumerate(table):
            for x, (text, score) in enumerate(row):
                colour = shades.colours_of(score)[1]
                ax.text(x + 0.5, y + 0.5, text, color=colour, ha="center", va="center", fontsize=9)
        learners = [self.name_of(learner) for learner in self.scores]
        slanted: dict[str, Any] = {"rotation": 35, "ha": "right", "rotation_mode": "anchor"}
        for axis, names, turn in ((ax.xaxis, self.groups, slanted), (ax.yaxis, learners, {})):
            labels = [wrapped(name, _LABEL_CHARACTERS) for name in names]
            places = np.arange(len(labels)) + 0.5
            axis.set_ticks(places, labels, fontsize=9, **turn, **literal("".join(labels)))
        shown = self.board.filter(pl.col("learner").is_in(self.scores)).to_dicts()
        key = wording.legend(shown, wording.FLOORED + wording.CAPPED + wording.SAW_MORE)
        key += filter(None, [wording.limits_of_scores(self.scoring).strip()])
        ax.set_xlabel("\n".join(wrapped(line, _KEY_CHARACTERS) for line in key), fontsize=8)
        ax.set_ylim(len(table), 0)
        ax.tick_params(length=0)
        ax.grid(False)
        ax.spines[:].set_visible(False)
        title = [f"Score by {self.board.columns[0]}", wording.tuned_for(self.scoring).strip()]
        ax.set_title("\n".join(filter(None, title)), fontsize="medium")
        bar = ax.figure.colorbar(
            mesh, ax=ax, extend="max", aspect=30, format=FuncFormatter(tick_text)
        )
        bar.ax.yaxis.set_minor_locator(NullLocator())
        what = f"{wording.name_of(self.scoring)} ({self.scoring.statistic})"
        bar.set_label(f"{what}\nover {wording.divisor(self.scoring)}", fontsize=9, **literal(what))
        without_tex(ax)
        without_tex(bar.ax)


@cache
def _colours() -> Colormap:
    return matplotlib.colormaps[_COLOURS].with_extremes(bad=_NO_SCORE_COLOUR)
