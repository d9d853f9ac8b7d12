"""`Results.replay` and `Results.comparator`, and the files that `olbench replay` writes."""

import io
import logging
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import polars as pl

from olbench.files import write_atomically
from olbench.interface.errors import InputError
from olbench.registry.digests import digest
from olbench.registry.reach import plugins_in_reach
from olbench.registry.registry import Registry
from olbench.report.figures.folder import file_stem
from olbench.results.tables import Tables
from olbench.running.replay.choice import any_run, choose_run
from olbench.running.replay.comparator import comparator_of
from olbench.running.replay.rebuilding import stored_suite
from olbench.running.replay.replay import Replay, replay
from olbench.suite.model import Suite
from olbench.types import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure

logger = logging.getLogger("olbench")

_WIDEST_CSV = 100
_DPI = 150


class Replays:
    """The part of `Results` that looks inside one run."""

    _tables: Tables
    _suite: Suite | None = None

    @plugins_in_reach()
    def replay(
        self,
        learner: str,
        environment: str | None = None,
        noise: str | None = None,
        seed: int | None = None,
        *,
        horizon: int | None = None,
        worst: bool = False,
        debug: bool = False,
        figure: "Figure | None" = None,
        plugins: Iterable[str | os.PathLike[str]] = (),
        learners: Mapping[str, type] | None = None,
        environments: Mapping[str, type] | None = None,
        noise_models: Mapping[str, type] | None = None,
        measures: Mapping[str, type] | None = None,
    ) -> pl.DataFrame:
        """Play one run again, and return its `round`, `play`, `gradient`, `loss` and `regret`.

        Each measure that the suite lists is a further column. A run that diverged or failed
        stops at the round that went wrong. That, a thinned table and a regret that differs from
        the stored one are logged as warnings.

        Args:
            learner, environment, noise, horizon: which runs; all but the first may be left out
                where there is only one.
            seed: which of them. Or give `worst=True`.
            debug: let the learner's exception through.
            figure: an empty matplotlib figure to draw the run on.
            plugins, learners, environments, noise_models, measures: as for `run`, where the results
                were loaded from a folder and a file has moved, or a class came from Python.
        """
        run = choose_run(self._tables, learner, environment, noise, horizon, seed, worst=worst)
        suite = self._suite
        if suite is None or plugins or learners or environments or noise_models or measures:
            registry = Registry(
                plugins,
                learner=learners,
                environment=environments,
                noise=noise_models,
                measure=measures,
            )
            suite = stored_suite(run, registry)
        played = replay(run, suite, any_seed=worst, debug=debug)
        for line in filter(None, (played.ending, played.thinning, played.difference)):
            logger.warning("%s: %s", played.run.name, line)
        if figure is not None:
            _draw(figure, played)
        return played.table

    @plugins_in_reach()
    def comparator(
        self,
        environment: str | None = None,
        seed: int = 0,
        *,
        horizon: int | None = None,
        plugins: Iterable[str | os.PathLike[str]] = (),
        environments: Mapping[str, type] | None = None,
        noise_models: Mapping[str, type] | None = None,
    ) -> Array:
        """Return the point that regret is measured against, `(dim,)`; the last one, if it moves.

        On a data set it is the whole model, `start` included. Arguments are as for `replay`.
        """
        run, suite = any_run(self._tables, environment, horizon, seed), self._suite
        if suite is None or plugins or environments or noise_models:
            registry = Registry(plugins, environment=environments, noise=noise_models)
            suite = stored_suite(run, registry, learner=False)
        return comparator_of(run, suite)

    def __getstate__(self) -> dict[str, Any]:
        """A suite holds plugins and data, which a pickled copy can do without."""
        return {key: value for key, value in vars(self).items() if key != "_suite"}

    def _remembering(self, suite: Suite) -> Self:
        """Keep the suite that was run, since no manifest can hold a class or a data frame."""
        self._suite = suite
        return self


def write_replay(played: Replay, folder: Path) -> list[Path]:
    """Write the table and the figure, and return their paths."""
    played.table.write_parquet(parquet := io.BytesIO())
    contents = {"parquet": parquet.getvalue()}
    if played.table["play"].to_numpy().shape[1] <= _WIDEST_CSV:
        contents["csv"] = _csv(played.table)
    if played.table.height:
        contents["png"] = _png(played)
    row = played.run.shown
    words = " ".join(str(row[key]).split("(")[0] for key in ("learner", "environment", "noise"))
    # The digest keeps apart labels that differ only in what a file's name leaves out.
    stem = f"{file_stem('seed', row['seed'], words)}-{digest(played.run.name)[:6]}"
    paths = [folder / f"{stem}.{suffix}" for suffix in contents]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path, content in zip(paths, contents.values(), strict=True):
            write_atomically(path, content)
    except OSError as error:
        raise InputError(
            f"cannot write to {folder}: {error.strerror}; choose another folder with `--out`"
        ) from None
    return paths


def _csv(table: pl.DataFrame) -> bytes:
    """Each coordinate gets a column of its own."""
    dim = table["play"].to_numpy().shape[1]
    coordinates = (
        pl.col(name).arr.get(axis).alias(f"{name}_{axis}")
        for name in ("play", "gradient")
        for axis in range(dim)
    )
    return table.select("round", *coordinates, *table.columns[3:]).write_csv().encode()


def _png(played: Replay) -> bytes:
    import matplotlib.style
    from matplotlib.figure import Figure

    from olbench.report.figures.replay import SIZE

    content = io.BytesIO()
    with matplotlib.style.context("default"):
        figure = Figure(SIZE, layout="constrained")
        _draw(figure, played)
        figure.savefig(content, format="png", dpi=_DPI)
    return content.getvalue()


def _draw(figure: "Figure", played: Replay) -> None:
    from olbench.report.figures.replay import draw_replay

    lines = played.run.name, played.ending, played.thinning.partition(":")[0]
    draw_replay(figure, played.table, played.largest, "\n".join(filter(None, lines)))
