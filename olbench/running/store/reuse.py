"""Decides which stored runs may be used, before any is.

A key covers all that the runs of built-ins depend on. Anyone else's code may read anything, so its
runs are played again, unless an attempt was interrupted or the user asks. Even then, a sample of
them must come out as it is stored.
"""

import logging
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from olbench.running.store.parts import Part, Store, rows
from olbench.suite.model import Suite
from olbench.suite.pairing import Pairer, Pairing
from olbench.text.spelling import some_of
from olbench.workers.pools import Pool
from olbench.workers.task import Task

logger = logging.getLogger("olbench")

# Up to this many, someone else's learner is sampled at each point of its grid in each cell.
_EVERY_PAIRING = 64
_ROUNDING = 1e-12


@dataclass(frozen=True)
class _Stored:
    """One pairing's runs from one attempt."""

    pairing: Pairing
    attempt: int
    parts: list[Part]

    def runs(self) -> pl.DataFrame:
        frames = (part.read().filter(key=self.pairing.key) for part in self.parts)
        return pl.concat(frames, how="diagonal")


class Reuse:
    """Withholds from a store the runs that cannot be vouched for."""

    def __init__(
        self,
        suite: Suite,
        store: Store,
        pairer: Pairer,
        untuned: list[Pairing],
        trials: list[Pairing],
        *,
        asked: bool,
    ) -> None:
        self._suite, self._store, self._asked = suite, store, asked
        untuned, trials = (
            [each for each in pairings if store.parts and self._authors([each])]
            for pairings in (untuned, trials)
        )
        self._trials = {each.key: each for each in trials}
        self._scored = {each.key: each for each in (*untuned, *pairer.scored(trials))}
        self._withheld = [each.pairing for each in self._stored()]
        for part in store.parts:
            if not (asked or part.is_unfinished):
                part.keys -= {*part.keys & self._trials.keys(), *part.keys & self._scored.keys()}

    def verify(self, pool: Pool) -> None:
        """Play the sample, and say what is reused and what is not."""
        stored, changed = self._stored(), dict[str, int]()
        if self._withheld and not stored:
            logger.warning(
                "The runs of %s are played again, since olbench cannot know all that someone "
                "else's code reads. `--reuse` (in Python, `reuse=True`) keeps the stored ones.",
                some_of(self._authors(self._withheld)),
            )
        for each in _differing(list(self._covering(stored)), pool):
            for name in self._authors([each.pairing]):
                changed[name] = max(changed.get(name, 0), each.attempt)
        for each in stored:
            if any(changed.get(name, 0) >= each.attempt for name in self._authors([each.pairing])):
                for part in each.parts:
                    part.keys.discard(each.pairing.key)
        if changed:
            logger.warning(
                "The stored runs of %s are played again: a sample of them came out otherwise.",
                some_of(list(changed)),
            )
        if kept := self._authors(each.pairing for each in self._stored()):
            logger.warning(
                "Reusing the %s of %s: a sample came out the same. Only Python files and "
                "libraries' versions are watched, and other files and settings are not; `--force` "
                "(in Python, `force=True`) plays everything again.",
                "stored runs" if self._asked else "interrupted attempt's runs",
                some_of(kept),
            )

    def _authors(self, pairings: Iterable[Pairing]) -> list[str]:
        """Name the entries in which someone else's code takes part."""
        entries = (entry for pairing in pairings for entry in pairing.entries)
        theirs = (entry for entry in entries if not self._suite.code(entry).is_ours)
        return list(dict.fromkeys(f"`{entry.component.name}`" for entry in theirs))

    def _stored(self) -> list[_Stored]:
        """Scored runs come first, as they hold more."""
        found: dict[tuple[int, int], _Stored] = {}
        for part in sorted(self._store.parts, key=lambda part: part.seeds[0] < 0):
            pairings = self._trials if part.seeds[0] < 0 else self._scored
            for key in sorted(part.keys & pairings.keys()):
                stored = _Stored(pairings[key], part.attempt, [])
                found.setdefault((id(pairings[key]), part.attempt), stored).parts.append(part)
        return list(found.values())

    def _covering(self, stored: list[_Stored]) -> Iterator[_Stored]:
        """Take each learner of each attempt in every cell, and at every point of its grid."""
        counts, covered = Counter(each.pairing.learner.label for each in stored), set[Hashable]()
        for each in stored:
            pairing, learner = each.pairing, each.pairing.learner
            point = tuple(map(id, pairing.params.values()))
            wanted = {(learner.label, each.attempt, at) for at in (pairing.stage.cell_id, point)}
            few = counts[learner.label] <= _EVERY_PAIRING and not self._suite.code(learner).is_ours
            if few or not wanted <= covered:
                covered |= wanted
                yield each


def _differing(samples: list[_Stored], pool: Pool) -> Iterator[_Stored]:
    """NumPy may round otherwise in a smaller batch, so a difference must show in the whole one."""
    extremes = [(each, _extreme_seeds(each)) for each in samples]
    whole = [
        (each, next(list(part.seeds) for part in each.parts if seed in part.seeds))
        for each, seed in _first_differences(extremes, pool)
    ]
    return (each for each, _ in _first_differences(whole, pool))


def _extreme_seeds(stored: _Stored) -> list[int]:
    """A threshold that has changed may show only in the runs that met the rarest gradients."""
    runs = stored.runs()
    names = (name for name in ("max_norm", *stored.pairing.stage.measures) if name in runs)
    regret, *others = (runs.sort(name)["seed"].to_list() for name in ("regret", *names))
    ends = (each[end] for each in others for end in (0, -1))
    return list(dict.fromkeys([runs["seed"][0], regret[0], *regret[-2:], *ends]))


def _first_differences(
    samples: list[tuple[_Stored, list[int]]], pool: Pool
) -> Iterator[tuple[_Stored, int]]:
    """Play these seeds, and yield each sample that comes out otherwise, with a seed that does."""
    tasks = {}
    for each, seeds in samples:
        assert each.pairing.recipe
        task = Task(each.pairing.stage.game, seeds, {each.pairing.key: each.pairing.recipe})
        tasks[id(task)] = task, each
    for task, outcomes in pool.run(task for task, _ in tasks.values()):
        sample = tasks[id(task)][1]
        before = sample.runs().filter(pl.col("seed").is_in(task.seeds))
        now = rows(outcomes, task.seeds).filter(pl.col("seed").is_in(before["seed"].implode()))
        both = pl.concat([before.sort("seed"), now.sort("seed")], how="diagonal")
        same = np.equal(*np.split(both["status"].to_numpy(), 2))
        figures = both.select(pl.col(pl.Float64)).drop("seconds").to_numpy()
        ours, theirs = np.split(figures, 2)
        same &= np.isclose(ours, theirs, rtol=_ROUNDING, atol=0, equal_nan=True).all(axis=1)
        if not same.all():
            yield sample, both["seed"][int(same.argmin())]
