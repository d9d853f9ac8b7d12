"""What a reader of a set of scores must know."""

import math
from dataclasses import replace

import numpy as np
import polars as pl

from olbench.report.wording import name_of
from olbench.results.floors import OLD_DEFAULT, OWN, STATED, choose_floors
from olbench.results.order import Mask, keys_of
from olbench.results.scoring import CellScores, Scoring
from olbench.suite.model import NO_NOISE
from olbench.text.counting import counted
from olbench.text.spelling import some_of
from olbench.types import Array

_OTHER_FLOORS = {"ten times": 10.0, "a tenth of": 0.1}
_ROUNDING = 1e-9
_FLOOR_WORDS = {
    STATED: "{:g}, the largest that a suite states,",
    OWN: "the cell's own",
    OLD_DEFAULT: "{:g}, from format 1's default,",
}


def score_notices(scoring: Scoring, by: str | None = "noise") -> list[str]:
    """Return them all, for a leaderboard with these groups. None leaves out those on leaders."""
    return [
        *merge_notices(scoring),
        *measure_notices(scoring),
        *seed_notices(scoring) * (not scoring.has_instances),
        *(leader_notices(scoring, by) if by else ()),
        *_on_theory(scoring),
    ]


def merge_notices(scoring: Scoring) -> list[str]:
    """Say which labels a merge has added, and which floors it uses if the folders differ."""
    if (offered := scoring.tables.floors) is None:
        return []
    found = list(scoring.tables.manifest["doubts"])
    if renamed := scoring.tables.manifest["renamed"]:
        found.append(
            "Not shown to be the learner that an earlier folder has under the same label, and so "
            f"listed apart: {some_of(renamed)}."
        )
    if renamed := scoring.tables.manifest["renamed_measures"]:
        found.append(
            "Another measure, by its code or its parameters, than an earlier folder has under the "
            f"same label, and so kept apart: {some_of(renamed)}."
        )
    rules = [
        [each["suite"].get(key) for key in ("yardsticks", "cap")]
        for each in scoring.tables.manifests
    ]
    if any(each != rules[0] for each in rules):
        found.append("The folders' `yardsticks` or `cap` differ. The scores use the first one's.")
    chosen = choose_floors(offered, scoring.description)
    alone = [choose_floors(each, scoring.description) for each in offered.partition_by("folder")]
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
    """Say where the measure is missing or makes poor ratios, and if tuning picked by another."""
    measure, label, found = scoring.measure, scoring.description.label, _on_cells(scoring)
    if without := [cell.name for cell in scoring.all_cells if not cell.measured]:
        needs = scoring.description.needs
        found.append(
            f"The scores leave out {len(without)} of {len(scoring.all_cells)} cells, which have no "
            f"`{label}`{f' (it needs {needs})' * bool(needs)}: {some_of(without)}."
        )
    missing = pl.col(measure).is_null() & pl.col("status").is_in(["ok", "diverged"])
    elsewhere = pl.col(measure).is_finite().any().over("environment", "noise", "horizon")
    older = scoring.tables.runs.filter(missing & elsewhere)["learner"]
    if labels := older.unique(maintain_order=True).to_list():
        found.append(
            f"Stored without `{label}`, and so not ranked by it until they are run again: "
            f"{some_of(labels)}."
        )
    tuned_for = (scoring.tables.measures[each].label for each in scoring.tuned_for)
    if others := [f"`{each}`" for each in tuned_for if each != label]:
        found.append(
            f"These runs are ranked by `{label}`, but were tuned for {' or '.join(others)}. "
            f"A suite with `measure: {label}` may pick better parameters."
        )
    return found


def leader_notices(scoring: Scoring, by: str = "noise") -> list[str]:
    """Say where another floor, or one cell less, would change the leader: overall or in a group."""
    groups = {f"in {name}": cells for name, cells in scoring.groups(by).items()}
    groups = {"overall": scoring.cells} | (groups if len(groups) > 1 else {})
    changes: dict[str, list[str]] = {}
    for where, cells in groups.items():
        ranked = np.all([cell.complete for cell in cells], axis=0) & ~scoring.oracle
        if not ranked.any():
            continue
        terms = scoring.order_terms(cells, ranked)
        total = terms.sum(axis=0)
        now = _leaders(scoring, total, len(cells), ranked)[0]
        for words, factor in _OTHER_FLOORS.items():
            moved = [replace(cell, floor=factor * cell.floor) for cell in cells]
            other = scoring.order_terms(moved, ranked).sum(axis=0)
            if now not in (then := _leaders(scoring, other, len(cells), ranked)):
                change = f"{where}, `{then[0]}` in place of `{now}`"
                changes.setdefault(f"With {words} the floor", []).append(change)
        without = [
            (cell.name, then[0])
            for cell, own in zip(cells, terms, strict=True)
            if cells[1:] and now not in (then := _leaders(scoring, total - own, len(cells), ranked))
        ]
        if without:
            (name, leader), more = without[0], len(without) - 1
            others = f" (and likewise for {counted(more, 'other cell')})" * bool(more)
            change = f"{where}, `{leader}` in place of `{now}` without {name}{others}"
            changes.setdefault("With one cell left out", []).append(change)
    return [f"{how}, the leader would change: {some_of(each)}." for how, each in changes.items()]


def _leaders(scoring: Scoring, totals: Array, cells: int, ranked: Mask) -> list[str]:
    keys = keys_of(totals[:, ranked], cells)
    best, rows = min(keys), np.flatnonzero(ranked)
    return sorted(scoring.learners[at] for at, key in zip(rows, keys, strict=True) if key == best)


def seed_notices(scoring: Scoring) -> list[str]:
    """One seed cannot show whether runs are random, but added noise says that they are."""

    def is_random(cell: CellScores) -> bool:
        noise = scoring.tables.entries.get(("noise", cell.labels["noise"]), {}).get("name")
        return not cell.steady.all() or (cell.per_seed.shape[1] == 1 and noise != NO_NOISE)

    needed = scoring.statistic.seeds_needed
    seeds = min((cell.per_seed.shape[1] for cell in filter(is_random, scoring.cells)), default=0)
    if not 0 < seeds < needed:
        return []
    enough = f"{needed} would close them" if np.isfinite(needed) else "no number closes them"
    return [
        f"With {counted(seeds, 'seed')}, exact intervals on the {scoring.statistic} are open "
        f"({enough}){', and the intervals on scores are too narrow' * (not scoring.has_instances)}."
    ]


def _on_cells(scoring: Scoring) -> list[str]:
    found: dict[str, list[str]] = {}
    for cell in scoring.cells:
        if words := _on_cell(scoring, cell):
            found.setdefault(words, []).append(cell.name)
    return [words.replace("…", some_of(names), 1) for words, names in found.items()]


def _on_cell(scoring: Scoring, cell: CellScores) -> str:
    """Return a notice, with … for the cells that it holds for."""
    values, name = cell.values[cell.complete & ~scoring.oracle], name_of(scoring)
    if len(values) and np.isinf(values).all() and not scoring.yardsticks.any():
        return "Every learner diverged, so the score leaves out …."
    if not cell.has_ratios:
        return (
            f"There are true figures and ranks, but no ratio, in …: the least {name} is 0 or less, "
            "and it has no floor. The score leaves such cells out; `--view matrix` shows them."
        )
    if scoring.measure == "regret" and (cell.values < -_ROUNDING * cell.floor).any():
        losses = scoring.tables.runs.filter(**cell.where)["loss"]
        return (
            "Learners beat the comparator in …. A negative regret has no ratio, so it is scored "
            "as the floor." + " The losses are positive: try `--measure loss`." * (losses > 0).all()
        )
    if (under := values[values < cell.floor]).size > len(values) / 2:
        advice = " To see the ratios, state a lower `floor`." * bool((under > 0).all())
        return f"Most learners are under the floor, and so score alike, in ….{advice}"
    return ""


def _on_theory(scoring: Scoring) -> list[str]:
    no_mean = [cell.labels["noise"] for cell in scoring.cells if cell.labels["tail"] <= 1]
    names = some_of(list(dict.fromkeys(no_mean)))
    return [f"Outside the theory, since the noise has no mean: {names}."] if no_mean else []
