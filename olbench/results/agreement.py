"""Whether two folders were run on the same draws, and whether two labels mean one learner."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from olbench.results.tables import CELL, Tables, cell_name

_RUN = [*CELL, "seed"]
_ROUNDING = 1e-9
# The columns within which a learner's parameters are fixed, by how it was tuned.
_ONE_PICK = {"cell": CELL, "environment": ["environment", "horizon"]}


def draws_of(runs: pl.DataFrame) -> dict[Any, pl.DataFrame]:
    """Return, for each cell, what identifies each seed's draws."""
    per_seed = runs.group_by(_RUN).agg(pl.col("cell_id", "dim").first(), pl.col("draw_check").max())
    return per_seed.sort("seed").partition_by(CELL, as_dict=True)


def difference_in_draws(ours: dict[Any, pl.DataFrame], theirs: dict[Any, pl.DataFrame]) -> str:
    """Say where and why two `draws_of` differ, if they do in a cell that both have."""
    for cell in sorted(ours.keys() & theirs.keys()):
        a, b, where = ours[cell], theirs[cell], f"in the cell {cell_name(*cell)}"
        if any(a[column][0] != b[column][0] for column in ("cell_id", "dim")):
            return f"{where}: its parameters, its data or the suite's `seed` differ"
        if a.height != b.height:
            return f"{where}: one has {a.height} seeds and the other {b.height}"
        if differ(a["draw_check"], b["draw_check"]):
            return f"{where}: the code of its environment or noise model has changed what is drawn"
    return ""


def differ(a: pl.Series, b: pl.Series, rounding: float = _ROUNDING) -> bool:
    """Tell whether one cell's figures differ by more than rounding, in whatever units."""
    both = (a.is_not_null() & b.is_not_null()).to_numpy()
    ours, theirs = a.to_numpy()[both], b.to_numpy()[both]
    sizes = np.abs(ours[np.isfinite(ours)])
    typical = np.median(sizes) if len(sizes) else 0.0
    return not np.allclose(ours, theirs, rounding, _ROUNDING * typical, equal_nan=True)


@dataclass(frozen=True)
class Entrant:
    """What one folder holds under one label."""

    runs: pl.DataFrame
    tables: Tables

    @property
    def cells(self) -> set[tuple[Any, ...]]:
        return set(self.runs.select(CELL).unique().iter_rows())

    @property
    def code(self) -> str | None:
        """A hash of its code. Format 1 has none."""
        code: str | None = self.tables.manifest.get("learner_code", {}).get(self.runs["learner"][0])
        return code

    @property
    def reads(self) -> dict[str, str]:
        """A hash of each helper, file and variable that it read."""
        return dict(self.tables.manifest.get("reads", {}).get(self.runs["learner"][0], {}))

    @property
    def tuning(self) -> object:
        """What else decides a reference's picks, which vary from cell to cell."""
        suite, label = self.tables.manifest["suite"], self.runs["learner"][0]
        entries = [entry for entry in suite.get("learners", []) if entry["label"] == label]
        return (entries, suite["quantile"]) if self.runs["oracle"].any() else None


def one_learner(ours: Entrant, theirs: Entrant) -> bool:
    """Tell whether one label may cover both. What cannot be shown to be one learner is two."""
    a, b = ours.runs, theirs.runs
    if any(a[name][0] != b[name][0] for name in ("algorithm", "tuned", "tuned_for", "oracle")):
        return False
    picks = pl.concat([a, b], how="diagonal").group_by(
        "learner", *_ONE_PICK.get(a["tune_per"][0], [])
    )
    if (picks.agg(pl.col("params").n_unique())["params"] > 1).any():
        return False
    columns = [*_RUN, "status", "regret"]
    pairs = a.select(columns).join(b.select(columns), on=_RUN)
    rounding = max(ours.tables.rounding, theirs.tables.rounding, _ROUNDING)
    if (pairs["status"] != pairs["status_right"]).any() or any(
        differ(cell["regret"], cell["regret_right"], rounding) for cell in pairs.partition_by(CELL)
    ):
        return False
    if ours.cells <= theirs.cells or theirs.cells <= ours.cells:
        return True  # one of them has all the runs
    read, also_read = ours.reads, theirs.reads
    if ours.tuning != theirs.tuning or any(
        read[name] != also_read[name] for name in read.keys() & also_read.keys()
    ):
        return False
    if ours.code and theirs.code:
        return ours.code == theirs.code
    played = pairs["regret"].is_not_null().any()
    return played or _release(ours.tables) == _release(theirs.tables)


def _release(tables: Tables) -> object:
    """All that format 1 says about code: the version or hash of every plugin."""
    return tables.manifest.get("format_version"), set(tables.manifest.get("plugins", {}).values())
