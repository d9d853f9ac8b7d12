"""Cuts the runs that are still to do into tasks. How they are cut never changes a result."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from olbench.engine.recipe import Recipe
from olbench.running.pairing import Pairing
from olbench.workers.task import Task

# Values in one learner's batch: enough to spread the cost of a call, yet within the CPU's cache.
_BLOCK_VALUES = 2560
_FEWEST_RUNS, _MOST_RUNS = 16, 1024
# Learners in a task share its draws, but finish, and are stored, together.
_MOST_LEARNERS = 24
# Values in all of a task's batches. An adversary keeps fifty copies, so this bounds memory.
_TASK_VALUES = 2**20

# A rough model of a round's cost in seconds, from the figures in docs/performance.md.
_CALL, _RUN, _VALUE, _UNBATCHED_RUN = 2.5e-6, 1e-8, 1.5e-9, 4e-6
_SHARED_WORK = 2  # drawing, the comparator and the origin cost about as much as this many learners


def plan(
    pairings: Iterable[Pairing], seeds: range, stored: Mapping[str, set[int]], workers: int
) -> list[Task]:
    """Return tasks for the runs that are not stored, enough of them to keep the workers busy."""
    groups: dict[tuple[int, Sequence[int]], Task] = {}
    planned = set()
    for pairing in pairings:
        if pairing.recipe is None or pairing.key in planned:
            continue
        planned.add(pairing.key)
        done = stored.get(pairing.key)
        missing = tuple(seed for seed in seeds if seed not in done) if done else seeds
        if missing:
            game = pairing.stage.game
            task = groups.setdefault((id(game), missing), Task(game, missing, {}))
            task.recipes[pairing.key] = pairing.recipe
    tasks = [piece for task in groups.values() for piece in _within_bounds(task)]
    fair_share = sum(map(seconds_for, tasks)) / workers
    if len(tasks) < 8 * workers:
        # With few tasks, cut them so that every worker gets as many.
        pieces = workers // math.gcd(len(tasks), workers)
        tasks = [
            piece
            for task in tasks
            for piece in _split(task, max(pieces, math.floor(seconds_for(task) / fair_share + 0.5)))
        ]
    # Workers that meet the learners in opposite orders share the work of compiling them.
    return [_reversed(task) if at % 2 else task for at, task in enumerate(tasks)]


def seconds_for(task: Task) -> float:
    """Estimate a task's time on one core."""
    runs, dim = len(task.seeds), task.game.environment.dim
    batch = _CALL + runs * (_RUN + dim * _VALUE)
    unbatched = sum(not recipe.batched for recipe in task.recipes.values())
    each_round = (len(task.recipes) + _SHARED_WORK) * batch + unbatched * runs * _UNBATCHED_RUN
    return task.game.horizon * each_round


def _within_bounds(task: Task) -> list[Task]:
    dim = task.game.environment.dim
    runs = min(
        max(_BLOCK_VALUES // dim, _FEWEST_RUNS), _MOST_RUNS, max(_TASK_VALUES // (4 * dim), 1)
    )
    blocks = _by_seeds(task, math.ceil(len(task.seeds) / runs))
    learners = min(max(_TASK_VALUES // (len(blocks[0].seeds) * dim), 1), _MOST_LEARNERS)
    groups = math.ceil(len(task.recipes) / learners)
    return [piece for block in blocks for piece in _by_learners(block, groups)]


def _split(task: Task, pieces: int) -> list[Task]:
    """Fewer seeds make each call less efficient, and fewer learners repeat the draws."""
    options = _by_seeds(task, pieces), _by_learners(task, pieces)
    return min(options, key=lambda tasks: max(map(seconds_for, tasks)))


def _by_seeds(task: Task, pieces: int) -> list[Task]:
    size = math.ceil(len(task.seeds) / pieces)
    return [
        replace(task, seeds=task.seeds[at : at + size]) for at in range(0, len(task.seeds), size)
    ]


def _by_learners(task: Task, pieces: int) -> list[Task]:
    recipes: list[tuple[str, Recipe]] = list(task.recipes.items())
    return [
        replace(task, recipes=dict(recipes[at::pieces])) for at in range(min(pieces, len(recipes)))
    ]


def _reversed(task: Task) -> Task:
    return replace(task, recipes=dict(reversed(task.recipes.items())))
