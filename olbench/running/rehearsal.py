"""Spreads the work of compiling over the workers.

A task holds all its cell's learners, so on a first run every worker would wait while one compiles
each in turn. So each learner first plays two rounds in a task of its own, which count for nothing.
"""

from collections.abc import Iterable
from dataclasses import replace

from olbench.suite.pairing import Pairing
from olbench.workers.task import Task

_ROUNDS, _SEEDS = 2, range(2)


class Rehearsal(Task):
    """A task whose outcomes are thrown away."""


def rehearsals(pairings: Iterable[Pairing]) -> list[Task]:
    """Return one for each built-in class of learner. Nobody else's code is run for this."""
    tasks: dict[type, Task] = {}
    for pairing in pairings:
        cls = pairing.learner.component.cls
        if cls in tasks or not pairing.recipe:
            continue
        if all(entry.component.built_in for entry in pairing.entries):
            rounds = min(_ROUNDS, pairing.stage.game.horizon)
            game = replace(pairing.stage.game, horizon=rounds, checkpoints=[rounds])
            tasks[cls] = Rehearsal(game, _SEEDS, {pairing.key: pairing.recipe})
    return list(tasks.values())
