"""Refuses, before a run, other people's plugins whose numbers would mean nothing."""

import contextlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeVar

from olbench.checks.screening.environments import EnvironmentSubject
from olbench.checks.screening.learners import ROWS, LearnerSubject
from olbench.checks.screening.measures import MeasureSubject
from olbench.checks.screening.noise import NoiseSubject
from olbench.checks.screening.procedure import screen
from olbench.checks.screening.subject import Subject
from olbench.checks.verdict import Verdict
from olbench.engine.simulate import Turn
from olbench.interface.environment import domain_of
from olbench.interface.errors import InputError
from olbench.measures.description import column_of
from olbench.suite.model import Entry, Suite
from olbench.suite.pairing import Pairing
from olbench.workers.pools import Pool
from olbench.workers.task import Job

Item = TypeVar("Item")

_MOST_SETTINGS = 10
"""Of one class. They are spread over its entries, its grids and the kinds of cell."""


class _Suspect(NamedTuple):
    entry: Entry
    subject: Subject
    key: str = ""
    """A learner's pairing."""


def refuse_broken_plugins(suite: Suite, pairings: Iterable[Pairing], pool: Pool) -> set[type]:
    """Screen each class that is not built in, and raise `InputError` with the faults shown.

    Return the batched learners whose rows were seen to be independent.
    """
    cleared: set[type] = set()
    playable = [pairing for pairing in pairings if pairing.recipe]
    if not playable:
        return cleared
    # Learners come last, or they would be blamed for the games that they play.
    _refuse_faults(suite, _verdicts(list(_problems(suite, playable)), pool))
    waiting = [each for each in playable if not each.learner.component.built_in]
    while waiting:
        verdicts = _verdicts(list(_learners(waiting)), pool)
        _refuse_faults(suite, verdicts)
        cleared |= {each.subject.cls for each, verdict in verdicts if ROWS in verdict.passed}
        # A learner that declined every cell that it was offered is offered the others.
        declined = {suspect.key for suspect, verdict in verdicts if verdict.skipped}
        unseen = {suspect.subject.cls for suspect, verdict in verdicts if verdict.skipped}
        unseen -= {suspect.subject.cls for suspect, verdict in verdicts if verdict.passed}
        waiting = [
            each
            for each in waiting
            if each.learner.component.cls in unseen and each.key not in declined
        ]
    return cleared


def _refuse_faults(suite: Suite, verdicts: list[tuple[_Suspect, Verdict]]) -> None:
    """Say one thing of each entry as the suite has it, however many its lists make of it."""
    lines: dict[int, str] = {}
    for (entry, *_), verdict in sorted(verdicts, key=lambda pair: pair[0].entry.node.line or 0):
        place = f"{suite.source or 'the suite'}, {entry.node.place}: `{entry.label}`"
        for advice in verdict.faults.values():
            link = " " if advice.startswith("mixes") else ": "
            lines.setdefault(id(entry.node), place + link + advice)
    if lines:
        closing = "Nothing was run, since the results would be wrong."
        raise InputError("\n".join([*lines.values(), closing]))


@dataclass(frozen=True)
class _Screening(Job[list[Verdict] | None]):
    """Its one recipe is the subjects of one plugin."""

    recipes: dict[str, Sequence[Subject]]
    importable: bool

    def perform(
        self, turn: Turn = contextlib.nullcontext, debug: bool = False
    ) -> dict[str, list[Verdict] | None]:
        with turn(0):
            return {
                key: screen(each, importable=self.importable) for key, each in self.recipes.items()
            }

    def failed(self, reason: str, trace: str | None) -> None:
        """A crash or a hang shows no wrong number. The runs will meet it, and fail."""


def _verdicts(suspects: list[_Suspect], pool: Pool) -> list[tuple[_Suspect, Verdict]]:
    """Classes of one plugin may share state, so they go together; after a crash, one by one."""
    found: list[tuple[_Suspect, Verdict]] = []
    groups = _grouped(suspects, lambda suspect: suspect.entry.component.package)
    while groups:
        jobs = [_job(group, str(at)) for at, group in enumerate(groups)]
        again = []
        for _, results in pool.run(jobs):
            [(key, verdicts)] = results.items()
            group = groups[int(key)]
            if verdicts is None:
                parts = _grouped(group, lambda suspect: suspect.subject.cls)
                again += parts if len(parts) > 1 else []
            else:
                found += zip(group, verdicts, strict=True)
        groups = again
    return found


def _job(group: list[_Suspect], key: str) -> _Screening:
    """A class that was given from Python may live in a script, which must not be run again."""
    importable = group[0].entry.component.plugin is not None
    return _Screening({key: [suspect.subject for suspect in group]}, importable)


def _problems(suite: Suite, playable: list[Pairing]) -> Iterator[_Suspect]:
    found: dict[object, _Suspect] = {}
    asked = {name for learner in suite.learners for name in learner.component.asks.names}
    for cell in sorted(suite.cells, key=lambda cell: cell.environment.dim < 2):
        entry, dim = cell.environment_entry, cell.environment.dim
        facts: dict[str, Any] = {"horizon": cell.horizon if suite.space.horizon else None}
        subject: Subject = EnvironmentSubject(entry, facts, cell.horizon, cell.environment, asked)
        found.setdefault((id(entry), cell.horizon), _Suspect(entry, subject))
        for entry in cell.noise_entry.with_nested():
            built = cell.noise if entry is cell.noise_entry else None
            facts = {"dim": dim, "horizon": cell.horizon}
            subject = NoiseSubject(entry, facts, cell.horizon, built)
            found.setdefault((id(entry), dim, cell.horizon), _Suspect(entry, subject))
    for stage in {id(each.stage): each.stage for each in playable}.values():
        for entry in suite.measures:
            if recipe := stage.measures.get(column_of(entry.label)):
                facts = {"dim": stage.game.environment.dim, "keywords": recipe.keywords}
                found.setdefault(
                    id(entry), _Suspect(entry, MeasureSubject(entry, facts, stage.game.horizon))
                )
    foreign = [each for each in found.values() if not each.entry.component.built_in]
    for group in _grouped(foreign, lambda suspect: suspect.subject.cls):
        yield from _spread(group, _MOST_SETTINGS)


def _learners(playable: list[Pairing]) -> Iterator[_Suspect]:
    """Take each setting in one cell, then one setting in a second cell and in each kind of cell."""
    for own in _grouped(playable, lambda pairing: pairing.learner.component.cls):
        by_setting = _grouped(own, lambda pairing: repr(pairing.params))
        by_cell = [each[0] for each in _grouped(by_setting[0], lambda p: p.stage.cell_id)]
        first = min(by_cell, key=_is_flat)
        elsewhere = [each for each in by_cell if each is not first]
        kinds = [each[0] for each in _grouped([first, *elsewhere], _kind_of_cell)[1:]]
        told_otherwise = [each for each in elsewhere if each.variant != first.variant]
        cells = _spread([*kinds, *(told_otherwise or elsewhere)[:1]], _MOST_SETTINGS // 2)
        others = (min(each, key=_is_flat) for each in by_setting[1:])
        settings = _spread([first, *others], _MOST_SETTINGS - len(cells))
        for pairing in {id(each): each for each in (*settings, *cells)}.values():
            assert pairing.recipe
            subject = LearnerSubject(pairing.stage.game, replace(pairing.recipe, measures={}))
            yield _Suspect(pairing.learner, subject, pairing.key)


def _is_flat(pairing: Pairing) -> bool:
    """One dimension hides a mix-up of axes."""
    return pairing.stage.game.environment.dim < 2


def _kind_of_cell(pairing: Pairing) -> object:
    """What may send a learner down another branch."""
    recipe = pairing.recipe
    assert recipe
    return type(domain_of(pairing.stage.game.environment)), *recipe.told, *recipe.sees


def _grouped(items: Iterable[Item], key: Callable[[Item], object]) -> list[list[Item]]:
    groups: dict[object, list[Item]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return list(groups.values())


def _spread(items: list[Item], most: int) -> list[Item]:
    """Return the first, the last, and others evenly between them."""
    if len(items) > most:
        items = [items[round(at * (len(items) - 1) / (most - 1))] for at in range(most)]
    return [*items[:1], *items[:0:-1]]
