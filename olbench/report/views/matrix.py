"""True figures, environments by learners: one table for each noise regime."""

from dataclasses import replace
from functools import cached_property

import numpy as np
import polars as pl
from rich.console import Group, RenderableType

from olbench.report import wording
from olbench.report.render import terminal
from olbench.report.render.sheet import Column, Sheet
from olbench.report.views.columns import chosen, entrants_key, figure, tuning_key
from olbench.report.views.view import View
from olbench.results.scoring import BEST, CellScores
from olbench.results.tables import CELL
from olbench.text.counting import counted
from olbench.text.spelling import find_name, primed
from olbench.types import Array


class Matrix(View):
    def table(self) -> pl.DataFrame:
        cells = self.boards.scoring.cells
        labels = pl.DataFrame([cell.key for cell in cells], CELL, orient="row")
        figures = np.array([self._figures(cell) for cell in cells])
        return labels.hstack(pl.DataFrame(figures, self._names, orient="row").fill_nan(None))

    def sheet(self) -> Sheet:
        """Return the rows of all the regimes, in sections."""
        scoring, rows = self.boards.scoring, self.table().to_dicts()
        several = len({cell.key[:2] for cell in scoring.cells}) < len(scoring.cells)
        shown = chosen(self.columns, self._names) if self.columns else self._names
        places = np.array([self._names.index(name) for name in shown])
        columns = [
            Column(
                "environment",
                lambda row: row["environment"] + f" / {counted(row['horizon'], 'round')}" * several,
            )
        ]
        for name, at in zip(shown, places, strict=True):
            marks = self.boards.marks[scoring.learners[at]] + " (ref)" * bool(scoring.oracle[at])
            columns.append(figure(name, heading=name + marks))
        bold = set()
        for row, cell in enumerate(scoring.cells):
            least = np.nanmin(cell.values[~scoring.oracle], initial=np.inf)
            best = (cell.values == least) & ~scoring.oracle & np.isfinite(least)
            bold |= {(row, 2 + int(at)) for at in np.flatnonzero(best[places])}
        sheet = Sheet.of(rows, columns, Column("noise", lambda row: row["noise"]), self._key)
        # With no values, no figure is ever cut to one digit to save room.
        values: list[list[float | None]] = [[None] * len(sheet.columns)] * len(rows)
        return replace(sheet, values=values, bold=frozenset(bold), groups=tuple(sheet.columns[2:]))

    def chosen_sheets(self) -> list[Sheet]:
        sheet = self.sheet()
        parts = sheet.by_section()
        *others, last = (
            replace(part, key=[], title=f"noise: {noise}") for noise, part in parts.items()
        )
        if others:
            return [*others, replace(last, key=sheet.key)]
        return [replace(last, title="", key=[f"Noise: {next(iter(parts))}.", *sheet.key])]

    def on_terminal(self) -> RenderableType:
        parts = [part for each in self.chosen_sheets() for part in ("", terminal.grid_view(each))]
        return Group(*parts[1:])

    @cached_property
    def _names(self) -> list[str]:
        names: list[str] = []
        for name in self.boards.scoring.learners:
            names.append(primed(name, (*CELL, "learner", *names)))
        return names

    @property
    def _is_relative(self) -> bool:
        return not find_name(self.boards.relative_to, [BEST])

    def _figures(self, cell: CellScores) -> Array:
        if not self._is_relative:
            return cell.values
        divisors = self.boards.scoring.divisors(self.boards.relative_to)
        least = np.nanmin(cell.values[divisors], initial=np.inf)
        return cell.values / (least if 0 < least < np.inf else np.nan)

    @property
    def _key(self) -> list[str]:
        scoring, figures = self.boards.scoring, self.table().drop(CELL).to_numpy()
        what = f"Each figure is the {scoring.statistic} over seeds of {wording.name_of(scoring)}"
        divisor = (
            f", divided by {wording.divisor(scoring, self.boards.relative_to)}" * self._is_relative
        )
        missing = "not every run finished" + ", or no divisor is above 0" * self._is_relative
        return [
            f"{what}{divisor}; {self.boards.extent}. The least of the ranked learners is in bold, "
            "however small its lead.",
            *entrants_key(self.boards),
            *tuning_key(self.boards),
            *["ref: a reference, which is not ranked."] * bool(scoring.oracle.any()),
            *["inf: too many of its runs diverged."] * bool(np.isinf(figures).any()),
            *[f"{wording.MISSING} {missing}."] * bool(np.isnan(figures).any()),
        ]
