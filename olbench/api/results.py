"""`Results` and `load`."""

import os
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import Any

import polars as pl

from olbench.api.plots import Plots, Quantile
from olbench.api.replay import Replays
from olbench.interface.errors import InputError
from olbench.report.messages.notices import warn
from olbench.report.messages.on_scores import leader_notices, measure_notices, merge_notices
from olbench.report.render import terminal
from olbench.report.views.boards import Boards
from olbench.report.views.summary import Summary
from olbench.results.cells import cell_table
from olbench.results.compare import compare
from olbench.results.folder import read_tables
from olbench.results.leaderboard import leaderboard, rank_table
from olbench.results.merge import merge
from olbench.results.rates import rate_table
from olbench.results.scoring import Scoring
from olbench.results.tables import Tables

PathLike = str | os.PathLike[str]


class Results(Plots, Replays):
    """What `run` and `load` return. Tables are polars DataFrames.

    Wherever a method takes `quantile`, that is a number or "mean". `measure` is any that
    the results hold, such as "regret" or "loss". By default, both are the suite's own.
    """

    @property
    def runs(self) -> pl.DataFrame:
        """One row for each run."""
        return self._tables.runs

    @cached_property
    def curves(self) -> pl.DataFrame:
        """Each run's measures at about fifty rounds."""
        return self._tables.curves.collect()

    @property
    def tuning(self) -> pl.DataFrame:
        """Each point of each grid in each cell, and which were picked."""
        return self._tables.tuning

    @property
    def manifest(self) -> dict[str, Any]:
        """The resolved suite, the notices, the versions and the machine."""
        return self._tables.manifest

    def leaderboard(
        self,
        by: str = "noise",
        *,
        quantile: Quantile = None,
        relative_to: str = "best",
        measure: str | None = None,
    ) -> pl.DataFrame:
        """Rank the learners by noise, environment, family or overall.

        Scores are relative to the "best" ranked learner in each cell, to its best "oracle", or to
        the learner of that label.
        """
        scoring = self._scored(quantile, measure)
        board = leaderboard(scoring, by, relative_to)
        self._warn_once(leader_notices(scoring, by))
        return board

    def ranks(
        self, by: str = "noise", *, quantile: Quantile = None, measure: str | None = None
    ) -> pl.DataFrame:
        """Return each learner's rank in every group, side by side."""
        return rank_table(self.leaderboard(by, quantile=quantile, measure=measure))

    def cells(self, *, quantile: Quantile = None, measure: str | None = None) -> pl.DataFrame:
        """Return each learner's figure in each cell, with its 95% interval."""
        return cell_table(self._scored(quantile, measure))

    def rates(self, *, quantile: Quantile = None, measure: str | None = None) -> pl.DataFrame:
        """Return the fitted exponent of the measure in the horizon, where there are several."""
        return rate_table(self._scored(quantile, measure))

    def compare(
        self, first: str, second: str, *, quantile: Quantile = None, measure: str | None = None
    ) -> pl.DataFrame:
        """Compare two learners on the same seeds, in each cell and overall."""
        return compare(self._scored(quantile, measure), first, second)

    def _scored(self, quantile: Quantile, measure: str | None) -> Scoring:
        scoring = Scoring(self._tables, quantile, measure)
        self._warn_once([*merge_notices(scoring), *measure_notices(scoring)])
        return scoring

    @cached_property
    def _warned(self) -> set[str]:
        return set()

    def _warn_once(self, notices: list[str]) -> None:
        warn(notice for notice in notices if notice not in self._warned)
        self._warned.update(notices)

    def __repr__(self) -> str:
        return terminal.as_text(Summary(Boards(Scoring(self._tables))).on_terminal())


def load(*folders: PathLike | Iterable[PathLike]) -> Results:
    """Open one result folder, or several that were run on the same draws."""
    return Results(load_tables(*folders))


def load_tables(*folders: PathLike | Iterable[PathLike]) -> Tables:
    listed = ([each] if isinstance(each, str | os.PathLike) else each for each in folders)
    paths = [Path(path) for each in listed for path in each]
    if not paths:
        raise InputError("give at least one result folder")
    return merge([(path, read_tables(path)) for path in paths])
