"""Cuts the runs that are still to do into tasks. How they are cut never changes a result."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from olbench.engine.game import Game
from olbench.interface.environment import batch_of
from olbench.running.side_by_side import SideBySide
from olbench.suite.pairing import Pairing
from olbench.workers.task import Task

# Values in one learner's batch: enough to spread the cost of a call, yet within the CPU's cache.
_BLOCK_VALUES, _MOST_RUNS = 2560, 1024
# Kernels loop over runs innermost, so with more dimensions a batch grows rather than lose its runs.
_WANTED_RUNS, _LARGEST_BLOCK, _FEWEST_RUNS = 128, 2**14, 16
# Values in a batch that holds several noise models, which saves calls and repeats no draws.
_WIDEST_VALUES = 9000
# Learners in a task share its draws, but finish, and are stored, together.
_MOST_LEARNERS = 48
# Values in all of a task's batches. An adversary keeps fifty copies, so this bounds memory.
_TASK_VALUES = 2**20

# A rough model of a round's cost in seconds, from the figures in docs/performance.md.
_CALL, _RUN, _VALUE, _UNBATCHED_RUN = 2.5e-6, 1e-8, 1.5e-9, 4e-6
_SHARED_WORK = 2  # drawing, the comparator and the origin cost about as much as this many learners


@dataclass(frozen=True)
class _Block:
    """Some seeds, and lanes to play them. A lane is one recipe in each of the same few cells."""

    seeds: Sequence[int]
    lanes: list[Sequence[Pairing]]

    @property
    def dim(self) -> int:
        return self.lanes[0][0].stage.game.environment.dim

    @property
    def seconds(self) -> float:
        batched = [bool(lane[0].recipe and lane[0].recipe.batched) for lane in self.lanes]
        runs = len(self.seeds) * len(self.lanes[0])
        return _seconds(self.lanes[0][0].stage.game, runs, batched)

    def task(self) -> Task:
        games = [pairing.stage.game for pairing in self.lanes[0]]
        recipes = {each.key: each.recipe for lane in self.lanes for each in lane if each.recipe}
        if len(games) == 1:
            return Task(games[0], self.seeds, recipes)
        places = {
            pairing.key: (index, noise)
            for index, lane in enumerate(self.lanes)
            for noise, pairing in enumerate(lane)
        }
        noises = [game.noise for game in games]
        return SideBySide(games[0], self.seeds, recipes, noises=noises, places=places)


def plan(
    pairings: Iterable[Pairing],
    seeds: range,
    stored: Mapping[str, set[int]],
    workers: int,
    trusted: Collection[type] = (),
) -> list[Task]:
    """Return tasks for the runs that are not stored, enough of them to keep the workers busy.

    The `trusted` learners may play several noise models in one batch, as built-ins do.
    """
    problems: dict[tuple[int, int, int, Sequence[int]], list[Pairing]] = {}
    for key, pairing in {each.key: each for each in pairings if each.recipe}.items():
        done, game = stored.get(key), pairing.stage.game
        if missing := tuple(seed for seed in seeds if seed not in done) if done else seeds:
            same = id(game.environment), game.horizon, game.suite_seed, missing
            problems.setdefault(same, []).append(pairing)
    blocks = [
        piece
        for (*_, missing), problem in problems.items()
        for block in _cheapest_blocks(problem, missing, trusted)
        for piece in _within_bounds(block)
    ]
    fair_share = sum(block.seconds for block in blocks) / workers
    if len(blocks) < 8 * workers:
        # With few tasks, cut them so that every worker gets as many.
        pieces = workers // math.gcd(len(blocks), workers)
        blocks = [
            piece
            for block in blocks
            for piece in _split(block, max(pieces, math.floor(block.seconds / fair_share + 0.5)))
        ]
    # Workers that meet the problems and learners in opposite orders share the work of compiling.
    if workers > 1:
        blocks = [blocks[~(at // 2) if at % 2 else at // 2] for at in range(len(blocks))]
    return [
        replace(block, lanes=block.lanes[:: -1 if at % 2 else 1]).task()
        for at, block in enumerate(blocks)
    ]


def seconds_for(task: Task) -> float:
    """Estimate a task's time on one core, roughly, from its size alone."""
    cells = len(task.noises) if isinstance(task, SideBySide) else 1
    batched = [recipe.batched for recipe in task.recipes.values()][::cells]
    return _seconds(task.game, len(task.seeds) * cells, batched)


def _seconds(game: Game, runs: int, batched: list[bool]) -> float:
    batch = _CALL + runs * (_RUN + game.environment.dim * batch_of(game.environment) * _VALUE)
    each = (len(batched) + _SHARED_WORK) * batch + batched.count(False) * runs * _UNBATCHED_RUN
    return game.horizon * each


def _cheapest_blocks(
    problem: list[Pairing], seeds: Sequence[int], trusted: Collection[type]
) -> list[_Block]:
    """Play one environment's cells apart, or side by side where their recipes are the same."""
    cells: dict[int, list[Pairing]] = {}
    for pairing in problem:
        cells.setdefault(id(pairing.stage.game), []).append(pairing)
    widest = max(_WIDEST_VALUES // (len(seeds) * problem[0].stage.game.environment.dim), 1)
    ordered, groups = list(cells.values()), math.ceil(len(cells) / widest)
    blocks = []
    for group in (ordered[at::groups] for at in range(groups)):
        options = _apart(group, seeds), _side_by_side(group, seeds, trusted)
        blocks += min(options, key=lambda option: sum(block.seconds for block in option))
    return blocks


def _apart(cells: list[list[Pairing]], seeds: Sequence[int]) -> list[_Block]:
    return [_Block(seeds, [[pairing] for pairing in cell]) for cell in cells if cell]


def _side_by_side(
    cells: list[list[Pairing]], seeds: Sequence[int], trusted: Collection[type]
) -> list[_Block]:
    def may_join(pairing: Pairing) -> bool:
        learner, *cell = (entry.component for entry in pairing.entries)
        return (learner.built_in or learner.cls in trusted) and all(each.built_in for each in cell)

    first, *others = ({each.variant: each for each in cell if may_join(each)} for cell in cells)
    shared = [variant for variant in first if all(variant in cell for cell in others)]
    lanes: list[Sequence[Pairing]] = [[cell[each] for cell in (first, *others)] for each in shared]
    taken = {pairing.key for lane in lanes for pairing in lane}
    rest = [[pairing for pairing in cell if pairing.key not in taken] for cell in cells]
    return [_Block(seeds, lanes)] * bool(lanes) + _apart(rest, seeds)


def _within_bounds(block: _Block) -> list[_Block]:
    dim, cells = block.dim, len(block.lanes[0])
    runs = max(_BLOCK_VALUES // dim, min(_WANTED_RUNS, _LARGEST_BLOCK // dim), _FEWEST_RUNS)
    runs = min(runs, _MOST_RUNS, max(_TASK_VALUES // (4 * dim), 1))
    blocks = _by_seeds(block, math.ceil(len(block.seeds) / runs))
    learners = min(max(_TASK_VALUES // (len(blocks[0].seeds) * cells * dim), 1), _MOST_LEARNERS)
    groups = math.ceil(len(block.lanes) / learners)
    return [piece for each in blocks for piece in _by_learners(each, groups)]


def _split(block: _Block, pieces: int) -> list[_Block]:
    """Fewer seeds make each call less efficient, and fewer learners repeat the draws."""
    options = _by_seeds(block, pieces), _by_learners(block, pieces)
    return min(options, key=lambda blocks: max(each.seconds for each in blocks))


def _by_seeds(block: _Block, pieces: int) -> list[_Block]:
    seeds, size = block.seeds, math.ceil(len(block.seeds) / pieces)
    return [replace(block, seeds=seeds[at : at + size]) for at in range(0, len(seeds), size)]


def _by_learners(block: _Block, pieces: int) -> list[_Block]:
    lanes = block.lanes
    return [replace(block, lanes=lanes[at::pieces]) for at in range(min(pieces, len(lanes)))]
