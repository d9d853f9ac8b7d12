"""What a reader of a set of scores must know."""

import math

import numpy as np
import polars as pl

from olbench.results.floors import OLD_DEFAULT, OWN, STATED, choose_floors
from olbench.results.order import order_keys
from olbench.results.scoring import CellScores, Scoring
from olbench.suite.keys import WHERE_MEASURED
from olbench.text.spelling import some_of

_OTHER_FLOORS = {"ten times": 10.0, "a tenth of": 0.1}
_FLOOR_WORDS = {
    STATED: "{:g}, the largest that a suite states,",
    OWN: "the cell's own",
    OLD_DEFAULT: "{:g}, from format 1's default,",
}


def score_notices(scoring: Scoring, by: str = "noise") -> list[str]:
    """Return them all, for a leaderboard with these groups."""
    return [
        *merge_notices(scoring),
        *measure_notices(scoring),
        *_on_seeds(scoring),
        *_on_cells(scoring),
        *leader_notices(scoring, by),
        *_on_theory(scoring),
    ]


def merge_notices(scoring: Scoring) -> list[str]:
    """Say which labels a merge has added, and which floors it uses if the folders differ."""
    if (offered := scoring.tables.floors) is None:
        return []
    found = []
    if renamed := scoring.tables.manifest["renamed"]:
        found.append(
            "Not shown to be the learner that an earlier folder has under the same label, and so "
            f"listed apart: {some_of(renamed)}."
        )
    chosen = choose_floors(offered, scoring.measure)
    alone = [choose_floors(each, scoring.measure) for each in offered.partition_by("folder")]
    if len({floor.origin for floor in chosen.values()}) > 1 or not all(
        math.isclose(floor.value, chosen[cell].value)
        for floors in alone
        for cell, floor in floors.items()
    ):
        used: dict[str, list[str]] = {}
        for cell in sorted(scoring.cells, key=lambda cell: cell.key):
            if floor := chosen.get(cell.key):
                name = cell.name + f" ({floor.value:.3g})" * (floor.origin == OWN)
                used.setdefault(_FLOOR_WORDS[floor.origin].format(floor.value), []).append(name)
        which = (f"It is {floor} in {some_of(names)}." for floor, names in used.items())
        found.append(
            f"The folders' floors differ, and each cell is scored with one floor. {' '.join(which)}"
        )
    return found


def measure_notices(scoring: Scoring) -> list[str]:
    """Say where the measure is missing, and if tuning picked by another."""
    measure, found = scoring.measure, []
    if without := [cell.name for cell in scoring.all_cells if not cell.measured]:
        found.append(
            f"The scores leave out {len(without)} of {len(scoring.all_cells)} cells, which have no "
            f"`{measure}` (it needs {WHERE_MEASURED[measure]}): {some_of(without)}."
        )
    if measure != "regret":
        missing = pl.col(measure).is_null() & pl.col("status").is_in(["ok", "diverged"])
        elsewhere = pl.col(measure).is_finite().any().over("environment", "noise", "horizon")
        older = scoring.tables.runs.filter(missing & elsewhere)["learner"]
        if labels := older.unique(maintain_order=True).to_list():
            found.append(
                f"Stored without `{measure}`, and so not ranked by it until they are run again: "
                f"{some_of(labels)}."
            )
    if others := [f"`{name}`" for name in scoring.tuned_for if name != measure]:
        found.append(
            f"These runs are ranked by `{measure}`, but were tuned for {' or '.join(others)}. "
            f"A suite with `measure: {measure}` may pick better parameters."
        )
    return found


def leader_notices(scoring: Scoring, by: str = "noise") -> list[str]:
    """Say where a higher or lower floor would change the leader, overall or in a group."""
    groups = {f"in {name}": cells for name, cells in scoring.groups(by).items()}
    groups = {"overall": scoring.cells} | (groups if len(groups) > 1 else {})
    found = []
    for words, factor in _OTHER_FLOORS.items():
        changes = []
        for where, cells in groups.items():
            now, then = _leader(scoring, cells, 1.0), _leader(scoring, cells, factor)
            if now != then:
                changes.append(f"{where}, `{then}` in place of `{now}`")
        if changes:
            found.append(f"With {words} the floor, the leader would change: {'; '.join(changes)}.")
    return found


def _leader(scoring: Scoring, cells: list[CellScores], factor: float) -> str | None:
    ranked = np.all([cell.complete for cell in cells], axis=0) & ~scoring.oracle
    floors = factor * np.array([cell.floor for cell in cells])
    keys = order_keys(np.array([cell.values for cell in cells]), floors)
    entrants = [(keys[at], scoring.learners[at]) for at in np.flatnonzero(ranked)]
    return min(entrants)[1] if entrants else None


def _on_seeds(scoring: Scoring) -> list[str]:
    seeds = min(cell.per_seed.shape[1] for cell in scoring.cells)
    needed = scoring.statistic.seeds_needed
    if seeds >= needed:
        return []
    enough = f"{needed} would close them" if np.isfinite(needed) else "no number closes them"
    return [
        f"With {seeds} seeds, exact intervals on the {scoring.statistic} are open ({enough}), "
        "and the intervals on scores are too narrow."
    ]


def _on_cells(scoring: Scoring) -> list[str]:
    found: dict[str, list[str]] = {}
    for cell in scoring.cells:
        values = cell.values[cell.complete & ~scoring.oracle]
        if len(values) and np.isinf(values).all():
            opening = "Every learner diverged, so the score leaves out"
        elif (values < cell.floor).sum() > len(values) / 2:
            opening = (
                "Most learners are under the floor, so they score alike (to tell them apart, "
                "state a lower `floor`), in"
            )
        else:
            continue
        found.setdefault(opening, []).append(cell.name)
    return [f"{opening} {some_of(names)}." for opening, names in found.items()]


def _on_theory(scoring: Scoring) -> list[str]:
    no_mean = [cell.labels["noise"] for cell in scoring.cells if cell.labels["tail"] <= 1]
    names = some_of(list(dict.fromkeys(no_mean)))
    return [f"Outside the theory, since the noise has no mean: {names}."] if no_mean else []
