"""Marks by which a merge can tell whether two folders played the same plugin's problem.

One is a hash of its code, which also changes with edits that do not matter. The others sum up what
it does at fixed points, which changes only if the problem does, but may miss a change.
"""

import contextlib
import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from olbench.checks.screening.environments import EnvironmentSubject, offered
from olbench.checks.screening.noise import NoiseSubject
from olbench.checks.screening.problems import Problem, chunks_of
from olbench.engine.simulate import Turn
from olbench.registry.digests import digest
from olbench.registry.pickling import Survey
from olbench.suite.model import Suite
from olbench.suite.pairing import Stage
from olbench.workers.pools import Pool
from olbench.workers.task import Job

# Stored folders hold the sums: rename their key after any change to how they are made.
_SEEDS, _MOST_ROUNDS, _CHUNK = range(20), 1000, 50
_FACTS = ("lipschitz", "sigma", "p", "reach")


def problem_marks(suite: Suite, stages: Sequence[Stage], pool: Pool) -> dict[str, dict[str, Any]]:
    """Return the marks of each cell that has someone else's code in it, by the cell's id."""
    subjects: dict[str, Problem] = {}
    cells = {}
    for stage in stages:
        cell = stage.cell
        own: list[Problem] = [
            EnvironmentSubject(
                cell.environment_entry,
                {},
                cell.horizon,
                cell.environment,
                offered(cell.environment),
            ),
            NoiseSubject(cell.noise_entry, {"dim": cell.environment.dim}, cell.horizon, cell.noise),
        ]
        theirs = {
            f"{id(each.built)} {cell.horizon}": each
            for each in own
            if not all(suite.code(entry).is_ours for entry in each.entry.with_nested())
        }
        subjects |= theirs
        if theirs:
            cells[stage.cell_id] = cell, list(theirs)
    codes = {key: _code(suite, each) for key, each in subjects.items()}
    jobs = (_Summing({key: subject}) for key, subject in subjects.items())
    sums = {key: each for _, results in pool.run(jobs) for key, each in results.items()}
    return {
        cell_id: {
            "code": digest([codes[key] for key in keys]),
            "facts": {name: float(cell.facts()[name] or 0) for name in _FACTS},
            "sums": [sums[key] for key in keys],
        }
        for cell_id, (cell, keys) in cells.items()
    }


def _code(suite: Suite, subject: Problem) -> str:
    footprints = (suite.code(each).footprint for each in subject.entry.with_nested())
    return digest(Survey.of(subject.built).fingerprint, [each.helpers() for each in footprints])


@dataclass(frozen=True)
class _Summing(Job[list[list[float]] | None]):
    """For each quantity, gives the sum of arcsinh of its values, and of their sizes."""

    recipes: dict[str, Problem]

    def perform(
        self, turn: Turn = contextlib.nullcontext, debug: bool = False
    ) -> dict[str, list[list[float]] | None]:
        [(key, subject)] = self.recipes.items()
        rounds = min(subject.horizon, _MOST_ROUNDS)
        with turn(0), np.errstate(all="ignore"), contextlib.suppress(Exception, SystemExit):
            played = subject.play(_SEEDS, chunks_of(rounds, range(0, rounds, _CHUNK)))
            totals: Any = np.zeros(1)
            while chunk := list(itertools.islice(played, _CHUNK)):
                tamed = (np.arcsinh(np.nan_to_num(each)) for each in zip(*chunk, strict=True))
                totals = totals + [[each.sum(), np.abs(each).sum()] for each in tamed]
            return {key: totals.tolist()}
        return {key: None}

    def failed(self, reason: str, trace: str | None) -> None:
        """Its runs will fail openly."""
