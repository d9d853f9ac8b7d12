"""Sets several folders' results side by side, if they were run on the same draws."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from olbench.interface.errors import InputError
from olbench.results.tables import CELL, Tables, cell_name

_RUN = [*CELL, "seed"]
_ROUNDING = 1e-9


def merge(folders: list[tuple[Path, Tables]]) -> Tables:
    """Join the folders in order. The first one's quantile and floor score them all."""
    (first, merged), *rest = folders
    for folder, tables in rest:
        tables = _with_known_cell_labels(tables, merged)
        _require_same_draws(merged.runs, tables.runs, f"{first} and {folder}")
        merged = _joined(merged, _with_distinct_learners(tables, merged, folder))
    return merged


def _with_known_cell_labels(tables: Tables, known: Tables) -> Tables:
    """A cell is what was played, whatever a suite called it."""
    theirs, ours = (
        each.runs.select(*CELL, "cell_id").unique(maintain_order=True) for each in (tables, known)
    )
    names = theirs.join(ours, on=[*CELL, "cell_id"], how="anti").join(
        ours.unique("cell_id", keep="first"), on="cell_id", suffix="_known"
    )
    renames = names.unique("cell_id", keep="first").drop("cell_id").lazy()

    def renamed(frame: pl.LazyFrame) -> pl.LazyFrame:
        joined = frame.join(renames, on=CELL, how="left", maintain_order="left")
        labels = (pl.coalesce(f"{name}_known", name).alias(name) for name in CELL)
        return joined.with_columns(labels).select(frame.collect_schema().names())

    return _mapped(tables, renamed)


def _require_same_draws(ours: pl.DataFrame, theirs: pl.DataFrame, folders: str) -> None:
    def by_cell(runs: pl.DataFrame) -> dict[Any, pl.DataFrame]:
        per_seed = runs.group_by(_RUN).agg(
            pl.col("cell_id", "dim").first(), pl.col("draw_check").max()
        )
        return per_seed.sort("seed").partition_by(CELL, as_dict=True)

    our_cells, their_cells = by_cell(ours), by_cell(theirs)
    shared = [cell for cell in our_cells if cell in their_cells]
    if not shared:
        raise InputError(
            f"{folders} were not run on the same draws in any cell; run both with the same "
            "environments, noise, `horizon`, `seeds` and `seed`"
        )
    for cell in sorted(shared):
        a, b = our_cells[cell], their_cells[cell]
        if any(a[column][0] != b[column][0] for column in ("cell_id", "dim")):
            cause = "its parameters, its data or the suite's `seed` differ"
        elif a.height != b.height:
            cause = f"one has {a.height} seeds and the other {b.height}"
        elif _differ(a["draw_check"], b["draw_check"]):
            cause = "the code of its environment or noise model has changed what is drawn"
        else:
            continue
        raise InputError(
            f"{folders} were not run on the same draws in the cell {cell_name(*cell)}: {cause}; "
            "run both with the same settings"
        )


def _differ(a: pl.Series, b: pl.Series) -> bool:
    both = (a.is_not_null() & b.is_not_null()).to_numpy()
    return not np.allclose(a.to_numpy()[both], b.to_numpy()[both], _ROUNDING, _ROUNDING, True)


def _with_distinct_learners(tables: Tables, known: Tables, folder: Path) -> Tables:
    """One label means one learner: the same runs count once, and other runs get a new label."""
    taken = {*known.runs["learner"], *tables.runs["learner"]}
    labels = {}
    pairs = tables.runs.join(known.runs, on=[*_RUN, "learner"])
    for (label,), runs in pairs.group_by("learner", maintain_order=True):
        alike = all(
            (runs[key] == runs[f"{key}_right"]).all() for key in ("params", "status", "oracle")
        )
        if not alike or _differ(runs["regret"], runs["regret_right"]):
            name = f"{label} [{folder.resolve().name}]"
            while name in taken:
                name += "'"
            labels[label] = name
    seen = known.runs.lazy().select(*CELL, "learner").unique()
    return _mapped(
        tables,
        lambda frame: frame.with_columns(pl.col("learner").replace(labels)).join(
            seen, on=[*CELL, "learner"], how="anti", maintain_order="left"
        ),
    )


def _mapped(tables: Tables, change: Any) -> Tables:
    runs, tuning = (change(frame.lazy()).collect() for frame in (tables.runs, tables.tuning))
    return replace(tables, runs=runs, curves=change(tables.curves), tuning=tuning)


def _joined(a: Tables, b: Tables) -> Tables:
    notices = list(dict.fromkeys([*a.manifest["notices"], *b.manifest["notices"]]))
    others = [*a.manifest.get("merged_with", []), b.manifest]
    return Tables(
        pl.concat([a.runs, b.runs]),
        pl.concat([a.curves, b.curves]),
        pl.concat([a.tuning, b.tuning]),
        a.manifest | {"notices": notices, "merged_with": others},
    )
