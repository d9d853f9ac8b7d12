"""How long some tasks will take, from timing the first rounds of a sample of them."""

import contextlib
import os
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from olbench.engine.recipe import Recipe
from olbench.engine.simulate import Turn
from olbench.running.planning import seconds_for
from olbench.running.tuning.racing import expected_cost
from olbench.suite.model import Suite
from olbench.types import Array
from olbench.workers.pools import Pool
from olbench.workers.task import Job, Task

_SAMPLES = 12
# A sample doubles its rounds until they take this long. Very few rounds may be unlike the rest, so
# up to the shortest typical number it is more patient.
_SAMPLE_SECONDS, _PATIENCE_SECONDS, _SHORTEST_TYPICAL = 0.15, 0.5, 128


@dataclass(frozen=True)
class _Timing(Job[Array]):
    """Gives a task's wall and CPU seconds, under each of its keys."""

    recipes: dict[str, Recipe]
    task: Task

    def perform(self, turn: Turn = contextlib.nullcontext, debug: bool = False) -> dict[str, Array]:
        horizon, curves = self.task.game.horizon, self.task.game.checkpoints is None
        self._seconds(1, turn, curves=curves)  # loads and compiles
        # Curves have as many points at any horizon, so they must not count in the cost of a round.
        fixed = self._seconds(1, turn, curves=False)
        rounds, added = 1, np.zeros(2)
        while rounds < horizon:
            rounds = min(2 * rounds if rounds >= _SHORTEST_TYPICAL // 2 else 8 * rounds, horizon)
            added = np.maximum(self._seconds(rounds, turn, curves=False) - fixed, 0)
            if added[0] > (_SAMPLE_SECONDS if rounds >= _SHORTEST_TYPICAL else _PATIENCE_SECONDS):
                break
        so_far = self._seconds(rounds, turn, curves=True) if curves else fixed + added
        rest = added * (horizon - rounds) / max(rounds - 1, 1)
        return dict.fromkeys(self.recipes, so_far + rest)

    def failed(self, reason: str, trace: str | None) -> Array:
        return np.zeros(2)

    def _seconds(self, rounds: int, turn: Turn, *, curves: bool) -> Array:
        game = replace(self.task.game, horizon=rounds, checkpoints=None if curves else (rounds,))
        wall, cpu = time.perf_counter(), time.process_time()
        replace(self.task, game=game, recipes=self.recipes).perform(turn)
        return np.array([time.perf_counter() - wall, time.process_time() - cpu])


def estimate(suite: Suite, tasks: list[Task], pool: Pool, workers: int) -> float:
    """Return the seconds that these tasks would take on so many workers, start-up left out."""
    groups: dict[frozenset[type], list[Task]] = {}
    for task in tasks:
        groups.setdefault(_plugins_in(suite, task), []).append(task)
    jobs = {}
    for group in groups.values():
        for task, count in _sample(suite, group, max(_SAMPLES // len(groups), 1)):
            job = _Timing(task.recipes, replace(task, recipes={}))
            jobs[id(job)] = job, count
    wall, cpu = sum(
        (
            jobs[id(job)][1] * np.max(list(seconds.values()), axis=0)
            for job, seconds in pool.run(job for job, _ in jobs.values())
        ),
        start=np.zeros(2),
    )
    return float(max(wall / workers, cpu / (os.cpu_count() or 1)))


def _plugins_in(suite: Suite, task: Task) -> frozenset[type]:
    """Someone else's class may cost anything, so each is timed."""
    classes = {type(task.game.environment), type(task.game.noise)}
    classes |= {recipe.cls for recipe in task.recipes.values()}
    kinds = suite.registry.components.values()
    return frozenset(
        classes - {each.cls for kind in kinds for each in kind.values() if each.built_in}
    )


def _sample(suite: Suite, tasks: list[Task], size: int) -> Iterator[tuple[Task, float]]:
    """Yield tasks at even steps through the work, each with how many like it it stands for."""
    counts = np.array([expected_cost(suite, task.seeds) for task in tasks])
    if len(tasks) <= size:
        yield from zip(tasks, counts.tolist(), strict=True)
        return
    sizes = np.array([seconds_for(task) for task in tasks])
    work = np.cumsum(counts * sizes)
    chosen = np.searchsorted(work, (np.arange(size) + 0.5) / size * work[-1])
    for at, times in zip(*np.unique(chosen, return_counts=True), strict=True):
        yield tasks[at], float(times * work[-1] / size / sizes[at])
