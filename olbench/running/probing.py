"""Refuses, before a run, other people's batched learners that mix their rows."""

from collections.abc import Iterable

from olbench.engine.probe import MIXES_ROWS
from olbench.interface.errors import InputError
from olbench.running.pairing import Pairing, Stage
from olbench.suite.model import Suite
from olbench.workers.pools import Pool
from olbench.workers.task import Task


def refuse_mixed_rows(suite: Suite, pairings: Iterable[Pairing], pool: Pool) -> None:
    """Probe each setting of a learner in one cell, of several dimensions if there is one."""
    stages: dict[str, Stage] = {}
    suspects: dict[str, Pairing] = {}
    probes = []
    for pairing in sorted(pairings, key=lambda each: each.stage.game.environment.dim < 2):
        recipe, learner = pairing.recipe, pairing.learner
        if not recipe or not recipe.batched or learner.component.package == "olbench":
            continue
        first_stage = stages.setdefault(learner.label, pairing.stage)
        if first_stage is pairing.stage and pairing.key not in suspects:
            suspects[pairing.key] = pairing
            probes.append(Task(pairing.stage.game, [0], {pairing.key: recipe}, probe=True))
    refused = {
        f"{suite.source or 'the suite'}, {learner.node.place}: `{learner.label}` {MIXES_ROWS}"
        for _, outcomes in pool.run(probes)
        for key, outcome in outcomes.items()
        if outcome.reason == [MIXES_ROWS] and (learner := suspects[key].learner)
    }
    if refused:
        raise InputError("\n".join(sorted(refused)))
