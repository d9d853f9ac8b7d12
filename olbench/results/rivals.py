"""The built-in learners' runs that ship with the package, and how new runs join them."""

import itertools
from dataclasses import asdict
from pathlib import Path
from typing import Any

import polars as pl

from olbench.results.tables import CELL, Tables, all_descriptions, all_measures

FOLDER = Path(__file__).parents[1] / "rivals"

# What a suite may change without changing a run of any learner that it keeps.
_NOT_THE_GAME = ("description", "extends", "learners", "plugins")


def archive_of(suite: str) -> Path:
    return FOLDER / f"{suite}.zip"


def shipped_suites() -> list[str]:
    return sorted(path.stem for path in FOLDER.glob("*.zip"))


def changed_keys(ours: dict[str, Any], theirs: dict[str, Any]) -> list[str]:
    """Return the keys, but for the learners, in which two resolved suites differ."""
    keys = (key for key in ours | theirs if key not in _NOT_THE_GAME)
    return [key for key in keys if ours.get(key) != theirs.get(key)]


def _by_cell(runs: pl.DataFrame) -> pl.DataFrame:
    """Bring each cell's stretches of rows together, which is quicker than a sort."""
    cells: dict[object, list[pl.DataFrame]] = {}
    changes = pl.any_horizontal(pl.col(CELL).ne_missing(pl.col(CELL).shift()))
    starts = runs.select(changes.arg_true()).to_series().to_list()
    for start, end in itertools.pairwise([*starts, runs.height]):
        cells.setdefault(runs.slice(start, 1).select(CELL).row(0), []).append(runs[start:end])
    return pl.concat(itertools.chain(*cells.values()), rechunk=True)


def joined(new: Tables, rivals: Tables, kept: list[str]) -> Tables:
    """Return one suite's results: the new learners, and then the rivals with these labels."""
    wanted, theirs = pl.col("learner").is_in(kept), rivals.manifest
    measures = all_measures([new, rivals])
    runs, tuning = (
        pl.concat(
            [new.table(name, measures), rivals.table(name, measures).filter(wanted)]
        ).collect()
        for name in ("runs", "tuning")
    )
    entries = [entry for entry in theirs["suite"]["learners"] if entry["label"] in kept]
    suite = new.manifest["suite"]
    notices = [*new.manifest["notices"], *theirs["notices"]]
    code = {label: theirs["learner_code"][label] for label in kept}
    groups = [
        group | {"learners": learners}
        for group in theirs["made_with"]
        if (learners := [label for label in group["learners"] if label in kept])
    ]
    manifest = new.manifest | {
        "suite": suite | {"learners": [*suite["learners"], *entries]},
        "notices": list(dict.fromkeys(notices)),
        "descriptions": all_descriptions([new.manifest, theirs]),
        "measures": list(map(asdict, measures)),
        "learner_code": new.manifest["learner_code"] | code,
        "made_with": [*new.manifest["made_with"], *groups],
        "rivals": {"learners": kept},
    }
    return Tables(
        _by_cell(runs),
        new.table("curves", measures),
        tuning,
        manifest,
        rivals.table("bands", measures).filter(wanted),
    )
