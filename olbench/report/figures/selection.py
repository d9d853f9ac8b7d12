"""Which learners and cells a figure shows, and which cells form a sweep."""

import json
import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import polars as pl

from olbench.interface.errors import InputError
from olbench.results.scoring import CellScores, Scoring
from olbench.results.tables import CELL
from olbench.text.spelling import quote, some_of, spell, suggest

Settings = dict[tuple[str, str], Any]
"""A cell's parameters, by the part of the cell that has them and their key."""

_PARTS = ("environment", "noise")


@dataclass(frozen=True)
class Quantity:
    """What a sweep varies."""

    name: str
    column: str
    parameter: str
    """The parameter that sets it in the built-in plugins."""
    example: str


COMPARATOR = Quantity(
    "comparator's norm", "comparator_norm", "distance", "{name: absolute, distance: [1, 10, 100]}"
)
TAIL_INDEX = Quantity("tail index", "tail", "", "{name: pareto, tail: [1.2, 1.5, 2]}")
HORIZON = Quantity("horizon", "horizon", "", "horizon: [1000, 10000]")
QUANTITIES = (COMPARATOR, TAIL_INDEX, HORIZON)


@dataclass(frozen=True)
class Sweep:
    """Cells that differ in one quantity alone, in its order."""

    quantity: Quantity
    name: str
    """What the cells have in common."""
    positions: list[float]
    cells: list[CellScores]

    def within(self, scoring: Scoring) -> "Sweep":
        """Return the same cells under another statistic or measure."""
        cells = {cell.key: cell for cell in scoring.all_cells}
        return replace(self, cells=[cells[cell.key] for cell in self.cells])


def pick_learners(scoring: Scoring, labels: str | Iterable[str] | None) -> list[int]:
    """Return the rows of the named learners; by default, of all."""
    if labels is None:
        return list(range(len(scoring.learners)))
    several = isinstance(labels, Iterable) and not isinstance(labels, str)
    named = list(dict.fromkeys(map(str, labels if several else [labels])))
    if not named:
        raise InputError("`learners` is empty; name at least one, or leave it out to show all")
    return [scoring.index_of(label) for label in named]


def epoch_of(scoring: Scoring, cell: CellScores) -> float:
    """Return the rounds in one pass over a cell's data."""
    runs = scoring.tables.runs.filter(**cell.where)
    if (rounds := runs["rounds_per_epoch"].drop_nulls()).is_empty():
        raise InputError(
            f"{cell.name} has no epochs; choose a data set's cell, and if an earlier release "
            "stored it, run the suite again"
        )
    return float(rounds[0])


def pick_sweep(scoring: Scoring, quantity: Quantity, **wanted: Any) -> Sweep:
    """Return the first sweep through a cell with the given environment, noise and horizon."""
    names = {cell.name for cell in pick_cells(scoring, **wanted)}
    sweeps = find_sweeps(scoring, quantity)
    if not sweeps:
        raise InputError(
            f"these results have no cells that differ in the {quantity.name} alone; run a suite "
            f"with several, as in `{quantity.example}`"
        )
    for sweep in sweeps:
        if any(cell.name in names for cell in sweep.cells):
            return sweep
    raise InputError(
        f"the {quantity.name} does not vary for {_spelt(wanted)}; it does for "
        f"{some_of([sweep.name for sweep in sweeps])}"
    )


def find_sweeps(scoring: Scoring, quantity: Quantity) -> list[Sweep]:
    """Return every set of cells that differ in one parameter, which sets the quantity."""
    entries = scoring.tables.entries
    medians = scoring.tables.runs.group_by(CELL).agg(
        position=pl.col(quantity.column).cast(pl.Float64).fill_nan(None).median()
    )
    positions = {tuple(row[:-1]): row[-1] for row in medians.iter_rows()}
    placed = [
        (cell, _settings(cell, entries), position)
        for cell in scoring.cells
        if (position := positions[cell.key]) is not None and math.isfinite(position)
    ]
    keys = dict.fromkeys(key for _, settings, _ in placed for key in settings)
    sweeps = []
    for key in keys:
        if (key[0] == "horizon") != (quantity is HORIZON):
            continue
        groups: dict[str, dict[float, CellScores]] = {}
        for cell, settings, position in placed:
            # A parameter that is left at its default is not in the manifest.
            if key[1] == quantity.parameter or _is_close(settings.get(key, position), position):
                rest = sorted(item for item in settings.items() if item[0] != key)
                groups.setdefault(json.dumps(rest), {}).setdefault(float(f"{position:.9g}"), cell)
        for group in (group for group in groups.values() if len(group) > 1):
            cells = [group[position] for position in sorted(group)]
            sweeps.append(
                Sweep(quantity, _name_without(cells[0], key, entries), sorted(group), cells)
            )
    return sweeps


def varied(cells: list[CellScores], count: int) -> list[int]:
    """Return the places of a few cells that repeat few labels, whatever their results."""
    used: Counter[tuple[str, Any]] = Counter()
    left = {
        at: [(part, cell.labels[part]) for part in ("family", *CELL)]
        + [("stem", cell.group("environment").partition("(")[0])]
        for at, cell in enumerate(cells)
    }
    chosen: list[int] = []
    while left and len(chosen) < count:
        # From both ends in turn, since suites tend to list light noise first and heavy noise last.
        order = sorted(left, reverse=len(chosen) % 2 == 1)
        chosen.append(min(order, key=lambda at: sum(used[label] for label in left[at])))
        used.update(left.pop(chosen[-1]))
    return sorted(chosen)


def pick_cells(scoring: Scoring, **wanted: Any) -> list[CellScores]:
    """An environment or noise goes by its label or its entry's, or else by its plugin's name."""
    entries, cells = scoring.tables.entries, scoring.all_cells
    for part, value in wanted.items():
        if value is None:
            continue
        known = {cell.labels[part]: cell.group(part) for cell in scoring.all_cells}
        labels = [label for label, entry in known.items() if value in (label, entry)] or [
            label for label in known if entries.get((part, known[label]), {}).get("name") == value
        ]
        if not labels:
            hint = suggest(str(value), map(str, dict.fromkeys(known.values())), "choices")
            if str(value) in map(str, known):
                hint = "give it as a number" if part == "horizon" else "give it as text"
            raise InputError(f"these results have no {part} {quote(value)}; {hint}")
        cells = [cell for cell in cells if cell.labels[part] in labels]
    if not cells:
        raise InputError(f"these results have no cell with {_spelt(wanted)}; see `cells()`")
    if not (measured := [cell for cell in cells if cell.measured]):
        raise InputError(
            f"{cells[0].name} has no {scoring.measure_and_needs}; choose another cell or measure"
        )
    return measured


def _spelt(wanted: dict[str, Any]) -> str:
    given = (f"{part} {quote(value)}" for part, value in wanted.items() if value is not None)
    return " and ".join(given)


def _settings(cell: CellScores, entries: dict[tuple[str, str], dict[str, Any]]) -> Settings:
    settings: Settings = {("horizon", "horizon"): cell.labels["horizon"]}
    for part in _PARTS:
        label = cell.labels[part]
        entry = entries.get((part, label), {"name": label})
        settings |= {(part, key): value for key, value in entry.items()}
    return settings


def _is_close(value: Any, position: float) -> bool:
    return type(value) in (int, float) and math.isclose(value, position, rel_tol=0.05)


def _name_without(
    cell: CellScores, swept: tuple[str, str], entries: dict[tuple[str, str], dict[str, Any]]
) -> str:
    parts = {part: cell.labels[part] for part in _PARTS}
    part, key = swept
    if part in parts:
        entry = entries[part, parts[part]]
        rest = [f"{k}={spell(value)}" for k, value in entry.items() if k not in ("name", key)]
        parts[part] = entry["name"] + f"({', '.join(rest)})" * bool(rest)
        parts["horizon"] = f"{cell.labels['horizon']:,} rounds"
    return " / ".join(parts.values())
