"""Decides which stored runs still hold, before any is used.

First by what their plugins read. Since some reads cannot be seen, a sample of the rest is then
played again, to its full horizon.
"""

import logging
from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from olbench.engine.outcome import MEASURES
from olbench.running.origins import EVERYTHING, Origins, entries_of
from olbench.running.pairing import Pairing
from olbench.running.store import Part, Store, rows
from olbench.suite.model import Entry
from olbench.text.spelling import some_of
from olbench.workers.pools import Pool
from olbench.workers.task import Task

logger = logging.getLogger("olbench")

Name = tuple[str, str]
"""A component's kind and name."""

# Up to this many, a plugin's learner is tried at each point of its grid in each cell.
_EVERY_PAIRING = 64
_ROUNDING = 1e-12
_COMPARED = [name for name in MEASURES if name != "seconds"]


@dataclass(frozen=True)
class _Sample:
    pairing: Pairing
    part: Part
    seeds: tuple[int, ...]


def drop_outdated(store: Store, origins: Origins, keys: Collection[str]) -> None:
    """Pass over the stored runs of these keys whose plugins would now read something else."""
    outdated = []
    for part in store.parts:
        for key in [key for key in part.records if key in keys]:
            if record := next(filter(origins.changed, part.records[key]), None):
                outdated.append((key, part.seeds, record))
                store.pass_over(part, key)
    held: dict[str, set[int]] = {key: set() for key, _, _ in outdated}
    for part in store.parts:
        for key in part.records.keys() & held.keys():
            held[key].update(part.seeds)
    causes: dict[Name, str] = {}
    for key, seeds, record in outdated:
        if not held[key].issuperset(seeds):  # or they have been redone before
            causes.setdefault((record.kind, record.name), f"{origins.changed(record)} has changed")
    for cause in dict.fromkeys(causes.values()):
        _announce([name for name in causes if causes[name] == cause], cause)


def drop_unrepeatable(
    store: Store, trials: Iterable[Pairing], scored: Iterable[Pairing], pool: Pool
) -> None:
    """Play a sample again, and discard the runs of whatever now gives other numbers."""
    stored = _stored(store, trials, scored)
    waiting, tried = _covering(stored), set()
    guilty: set[Name] = set()
    while waiting:
        tried |= {sample.pairing.key for sample in waiting}
        doubted = set()
        for sample, draws_differ in _differing(store, waiting, pool):
            pairing, blamed = sample.pairing, _blamed(sample.pairing, draws_differ)
            if guilty.isdisjoint(map(_name, entries_of(pairing))):
                # NumPy may round otherwise in a smaller batch, and some learners magnify that.
                whole = replace(sample, seeds=tuple(sample.part.seeds))
                if whole.seeds != sample.seeds and not _differing(store, [whole], pool):
                    continue
                guilty.update(blamed)
                _announce(blamed, f"{_spelt(pairing)} no longer gives the numbers that are stored")
            if any(map(_is_plugin, entries_of(pairing)[1:])):
                doubted.add(pairing.stage.cell_id)
        # A learner may have been blamed for a change in its cell, which others there would show.
        waiting = [
            sample
            for sample in stored
            if sample.pairing.stage.cell_id in doubted
            and sample.pairing.key not in tried
            and guilty.isdisjoint(map(_name, entries_of(sample.pairing)))
        ]
    if guilty:
        store.discard(lambda record: (record.kind, record.name) in guilty)


def _stored(store: Store, trials: Iterable[Pairing], scored: Iterable[Pairing]) -> list[_Sample]:
    """Return a few seeds of each stored pairing. Scored runs come first, as they hold more."""
    samples: dict[str, _Sample] = {}
    for pairings, is_scored in ((scored, True), (trials, False)):
        parts = {
            key: part
            for part in store.parts
            if (part.seeds[0] >= 0) == is_scored
            for key in part.records
        }
        for pairing in sorted(pairings, key=lambda each: each.key) if parts else ():
            if pairing.recipe and pairing.key in parts and pairing.key not in samples:
                part = parts[pairing.key]
                # Two runs are laid out in memory as a larger batch is, and so mostly round alike.
                seeds = tuple(part.seeds[: 1 + pairing.recipe.batched])
                samples[pairing.key] = _Sample(pairing, part, seeds)
    return list(samples.values())


def _covering(stored: list[_Sample]) -> list[_Sample]:
    """Choose few samples that have every built-in once, and a plugin in each cell and setting."""
    counts = Counter(sample.pairing.learner.label for sample in stored)
    wants = [(each, _wants(each.pairing, counts[each.pairing.learner.label])) for each in stored]
    chosen, covered = [], set[Hashable]()
    for least in (3, 2, 1):
        for sample, wanted in wants:
            if len(wanted - covered) >= least:
                chosen.append(sample)
                covered |= wanted
    return chosen


def _wants(pairing: Pairing, pairings: int) -> set[Hashable]:
    """Return what a sample of this pairing would vouch for."""
    learner, cell = pairing.learner, pairing.stage.cell
    wanted: set[Hashable] = {id(learner), id(cell.environment_entry), id(cell.noise_entry)}
    if any(map(_is_plugin, entries_of(pairing)[1:])):
        wanted.add(pairing.stage.cell_id)
    if _is_plugin(learner):
        point = tuple(map(id, pairing.params.values()))
        wanted |= {(id(learner), pairing.stage.cell_id), (id(learner), point)}
        wanted |= {pairing.key} if pairings <= _EVERY_PAIRING else set()
    return wanted


def _differing(store: Store, samples: Sequence[_Sample], pool: Pool) -> list[tuple[_Sample, bool]]:
    """Return the samples that come out otherwise, and for each whether its cell's draws do."""
    by_key = {sample.pairing.key: sample for sample in samples}
    groups: dict[tuple[int, tuple[int, ...]], dict[str, Any]] = defaultdict(dict)
    for key, sample in by_key.items():
        groups[id(sample.pairing.stage.game), sample.seeds][key] = sample.pairing.recipe
    tasks = [
        Task(by_key[next(iter(recipes))].pairing.stage.game, seeds, recipes)
        for (_, seeds), recipes in groups.items()
    ]
    found = {}
    for task, outcomes in pool.run(tasks):
        for key, outcome in outcomes.items():
            before = store.outcomes_in(by_key[key].part, [key])
            both = before.join(rows({key: outcome}, task.seeds), on="seed", suffix="_now")
            played = both.filter(pl.col("status") != "skipped")
            same = (both["status"] == both["status_now"]).all()
            if not (same and all(_agree(played, name) for name in _COMPARED)):
                finished = played.filter(pl.col("status_now").is_in(["ok", "diverged"]))
                found[key] = not _agree(finished, "draw_check")
    return [(sample, found[key]) for key, sample in by_key.items() if key in found]


def _agree(both: pl.DataFrame, measure: str) -> bool:
    before, now = both[measure].to_numpy(), both[f"{measure}_now"].to_numpy()
    return bool(np.allclose(before, now, rtol=_ROUNDING, atol=0, equal_nan=True))


def _blamed(pairing: Pairing, draws_differ: bool) -> list[Name]:
    """Built-in code is all in sight, so it is blamed only where nobody else's took part."""
    learner, *cell = entries_of(pairing)
    if _is_plugin(learner) and not draws_differ:
        return [_name(learner)]
    suspects = list(filter(_is_plugin, cell)) or [learner] * (not draws_differ) + cell
    return list(dict.fromkeys(map(_name, suspects)))


def _is_plugin(entry: Entry) -> bool:
    return entry.component.package != "olbench"


def _name(entry: Entry) -> Name:
    return entry.component.kind, entry.component.name


def _spelt(pairing: Pairing) -> str:
    cell = pairing.stage.cell
    where = f"`{cell.environment_entry.label}` with noise `{cell.noise_entry.label}`"
    return f"`{pairing.learner.label}` on {where}"


def _announce(names: list[Name], cause: str) -> None:
    whose = "All stored runs"
    if EVERYTHING not in names:
        whose = f"The stored runs of {some_of([f'`{name}`' for _, name in names])}"
    logger.warning("%s are run again: %s.", whose, cause)
