"""Whether two folders played the same problem, where a plugin made it. See `checks/marks.py`."""

import itertools
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from olbench.interface.errors import InputError
from olbench.registry.registry import Registry
from olbench.results.tables import CELL, Tables, cell_name
from olbench.text.spelling import some_of

_ROUNDING = 1e-8


def require_same_problems(folders: list[tuple[Path, Tables]]) -> Iterator[str]:
    """Raise `InputError` if a shared cell was another problem. Yield a notice where it may be."""
    for (a, ours), (b, theirs) in itertools.combinations(folders, 2):
        shared = ours.runs.join(theirs.runs, on="cell_id", how="semi", maintain_order="left")
        edited, unchecked = [], []
        for cell_id, *cell in shared.select("cell_id", *CELL).unique(maintain_order=True).rows():
            first, second = (t.manifest.get("problems", {}).get(cell_id) for t in (ours, theirs))
            if first and second:
                is_edited = first["code"] != second["code"]
                if _differ(first, second) or (
                    is_edited and _played_otherwise(ours, theirs, cell_id)
                ):
                    raise InputError(
                        f"{a} and {b} did not play the same problem in {cell_name(*cell)}: "
                        "its environment or noise model has changed between them; run both again"
                    )
                edited += [cell_name(*cell)] * is_edited
            elif first or second or _has_a_plugins_problem(ours.manifest, cell):
                unchecked.append(cell_name(*cell))
        if edited:
            yield (
                f"A plugin's code differs between {a} and {b}, in {some_of(edited)}. "
                "It gave the same figures at the points that were tried; if it has changed "
                "elsewhere, run both again."
            )
        if unchecked:
            yield (
                f"{a} and {b} hold too little to check that a plugin's problem was the same in "
                f"both, in {some_of(unchecked)}; if it has changed between them, run both again."
            )


def _differ(first: dict[str, Any], second: dict[str, Any]) -> bool:
    ours, theirs = (np.array(list(each["facts"].values()), float) for each in (first, second))
    # A method that only one of them has leaves nothing to compare.
    return not np.allclose(ours, theirs, rtol=_ROUNDING, atol=0, equal_nan=True) or any(
        (np.abs(np.subtract(a, b)) > _ROUNDING * np.array(a)[:, 1:]).any()
        for a, b in zip(first["sums"], second["sums"], strict=False)
        if a and b and len(a) == len(b)
    )


def _played_otherwise(ours: Tables, theirs: Tables, cell_id: str) -> bool:
    """A built-in learner that both folders hold has tried more points than any mark."""
    first, second = (each.runs.filter(cell_id=cell_id, status="ok") for each in (ours, theirs))
    both = first.join(second, on=["algorithm", "params", "seed"])
    both = both.filter(pl.col("algorithm").is_in(list(_built_in_names())))
    return not np.allclose(both["loss"], both["loss_right"], rtol=_ROUNDING, atol=0)


def _has_a_plugins_problem(manifest: dict[str, Any], cell: list[Any]) -> bool:
    """For a folder that has no marks, going by the names in its suite."""
    if "problems" in manifest:
        return False
    listed = (*manifest["suite"]["environments"], *manifest["suite"]["noise"])
    names = (name for entry in listed if entry["label"] in cell for name in _names_in(entry))
    return not _built_in_names().issuperset(names)


def _names_in(entry: dict[str, Any]) -> Iterator[str]:
    yield entry["name"]
    for value in entry.values():
        if isinstance(value, dict) and "name" in value:
            yield from _names_in(value)


@cache
def _built_in_names() -> set[str]:
    known = Registry().components
    return {name for kind in known.values() for name, each in kind.items() if each.built_in}
