"""Finds the stored run that a user means."""

from dataclasses import dataclass
from typing import Any

import polars as pl

from olbench.interface.errors import InputError
from olbench.results.tables import CELL, Tables, cell_name
from olbench.text.spelling import find_name, quote, suggest
from olbench.text.values import read_option
from olbench.types import Count

_SEVERITY = {"failed": 2, "diverged": 1, "ok": 0}
_NOUNS = {"learner": "learner", "environment": "environment", "noise": "noise model"}
_IDENTITY = ("cell_id", "seed", "algorithm", "params", "status", "regret", "seconds")


@dataclass(frozen=True)
class StoredRun:
    """One row of the runs table."""

    shown: dict[str, Any]
    """The row under the labels that the user sees, which a merge may have changed."""
    row: dict[str, Any]
    source: Tables
    """The folder that it was run into."""

    @property
    def name(self) -> str:
        cell = cell_name(*(self.shown[part] for part in CELL))
        return f"{self.shown['learner']} on {cell}, seed {self.shown['seed']}"

    @property
    def is_shipped(self) -> bool:
        """True for one of the rivals that `olbench rank` brings, played on another computer."""
        return self.row["learner"] in self.source.manifest.get("rivals", {}).get("learners", ())

    def failed_with_it(self) -> list[int]:
        """Return the seeds that failed for the same reason, as a whole batch does."""
        same = {key: self.row[key] for key in (*CELL, "learner", "status", "reason")}
        return sorted(self.source.runs.filter(**same)["seed"])


def choose_run(
    tables: Tables,
    learner: str,
    environment: str | None,
    noise: str | None,
    horizon: int | None,
    seed: int | None,
    *,
    worst: bool,
) -> StoredRun:
    """Return that seed's run, or the worst one. Raises `InputError` unless just one is meant."""
    if worst == (seed is not None):
        raise InputError("give either a seed (`--seed K`) or `--worst`")
    runs = tables.runs
    for column, typed in (("learner", learner), ("environment", environment), ("noise", noise)):
        runs = runs.filter(pl.col(column) == _label(runs, column, typed))
    runs = runs.filter(horizon=_horizon(runs, horizon))
    if not worst:
        runs = _of_seed(runs, seed)
    measure = tables.own_measure
    severity = pl.col("status").replace_strict(_SEVERITY, default=-1)
    order = severity, pl.coalesce(measure, "regret"), -pl.col("seed")
    shown = runs.sort(order, descending=True, nulls_last=True).row(0, named=True)
    if shown["status"] == "skipped":
        raise InputError(f"`{shown['learner']}` played no round in that cell: {shown['reason']}")
    return _stored(tables, shown)


def any_run(tables: Tables, environment: str | None, horizon: int | None, seed: int) -> StoredRun:
    """Return a run of that problem, by any learner under any noise: a finished one if possible."""
    runs = tables.runs.filter(environment=_label(tables.runs, "environment", environment))
    runs = _of_seed(runs.filter(horizon=_horizon(runs, horizon)), seed)
    return _stored(tables, runs.row((runs["status"] == "ok").arg_max() or 0, named=True))


def _of_seed(runs: pl.DataFrame, typed: int | None) -> pl.DataFrame:
    seed, count = read_option("seed", typed, int), runs["seed"].n_unique()
    if seed not in runs["seed"]:
        raise InputError(f"there is no seed {seed}; seeds go from 0 to {count - 1}")
    return runs.filter(seed=seed)


def _stored(tables: Tables, shown: dict[str, Any]) -> StoredRun:
    for source in tables.sources:
        found = source.runs.filter(pl.col(key).eq_missing(shown[key]) for key in _IDENTITY)
        if found.height:
            return StoredRun(shown, found.row(0, named=True), source)
    return StoredRun(shown, shown, tables)


def _label(runs: pl.DataFrame, column: str, typed: str | None) -> str:
    """Take a label, or the name in front of its parameters if only one label has that."""
    labels: list[str] = runs[column].unique(maintain_order=True).to_list()
    fitting = labels
    if typed is not None:
        if exact := typed if typed in labels else find_name(str(typed), labels):
            return exact
        fitting = [label for label in labels if find_name(str(typed), [label.split("(")[0]])]
    if len(fitting) == 1:
        return fitting[0]
    if fitting:
        choices = "".join(f"\n  {label}" for label in fitting)
        raise InputError(f"give `--{column}` one of these labels:{choices}")
    hint = suggest(str(typed), labels, f"{_NOUNS[column]}s")
    raise InputError(f"these runs have no {_NOUNS[column]} {quote(typed)}; {hint}")


def _horizon(runs: pl.DataFrame, typed: int | None) -> int:
    horizons: list[int] = sorted(runs["horizon"].unique())
    if typed is None and len(horizons) == 1:
        return horizons[0]
    if typed is not None:
        wanted: int = read_option("horizon", typed, Count)
        if wanted in horizons:
            return wanted
    raise InputError(f"give `--horizon` one of these: {', '.join(map(str, horizons))}")
