"""Plays one run as often as it takes to get its rounds, in a sandbox if it may crash or hang."""

import contextlib
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from olbench.engine.game import Game
from olbench.engine.outcome import Outcome
from olbench.engine.recipe import Recipe
from olbench.engine.replay import Trace, rounds_to_keep, trace
from olbench.engine.simulate import Turn
from olbench.workers.pools import Pool
from olbench.workers.task import Job, Task

_KEY = "replay"


def play_again(game: Game, seed: int, recipe: Recipe, pool: Pool) -> Trace:
    """Return a run's trace.

    Where it ends, and where its largest gradients are, decide which rounds to keep. So a run that
    goes wrong, or is too long to keep whole, is played twice.
    """
    dim, kept = game.environment.dim, rounds_to_keep(game.horizon, game.environment.dim)
    whole = len(kept) == game.horizon
    with tempfile.TemporaryDirectory(prefix="olbench-", ignore_cleanup_errors=True) as folder:
        counter = Path(folder, "round")
        np.zeros(1, np.int64).tofile(counter)
        job = _Pass(game, seed, {_KEY: recipe}, counter, kept if whole else [])
        first: Trace = _perform(job, pool)
        status = first.outcome.status[0]
        if status == "ok" and whole:
            return first
        # A learner that has raised plays NaN in the next round, which is no play of its own.
        raised = first.overflowed and status == "failed"
        played = int(np.fromfile(counter, np.int64)[0]) - raised
        if not played:
            return Trace(first.outcome)
        # A comparator in hindsight needs all the rounds, but after a failure there may be no more.
        game = replace(game, horizon=played) if status == "failed" else game
        kept = rounds_to_keep(played, dim, first.largest)
        second: Trace = _perform(replace(job, game=game, kept=kept, halt=played), pool)
    return replace(second, outcome=first.outcome)


def first_to_fail(game: Game, seeds: Sequence[int], recipe: Recipe, pool: Pool) -> int | None:
    """One run's exception fails its whole batch. Return the first seed that fails alone."""
    game = replace(game, checkpoints=[game.horizon])

    def fails(some: Sequence[int]) -> bool:
        return "failed" in _perform(Task(game, some, {_KEY: recipe}), pool).status

    while len(seeds) > 1:
        half = len(seeds) // 2
        seeds = seeds[:half] if fails(seeds[:half]) else seeds[half:]
    return seeds[0] if fails(seeds) else None


@dataclass(frozen=True)
class _Pass(Job[Trace]):
    game: Game
    seed: int
    recipes: dict[str, Recipe]
    counter: Path
    """A file that holds the round in progress, and so outlives a crash."""
    kept: Sequence[int]
    halt: int | None = None

    def perform(self, turn: Turn = contextlib.nullcontext, debug: bool = False) -> dict[str, Trace]:
        progress = partial(np.asarray(np.memmap(self.counter, np.int64, "r+")).__setitem__, 0)
        play = partial(trace, halt=self.halt, progress=progress, turn=turn, debug=debug)
        return {_KEY: play(self.game, self.seed, self.recipes[_KEY], self.kept)}

    def failed(self, reason: str, trace: str | None) -> Trace:
        return Trace(Outcome.unplayed(1, "failed", reason, trace))


def _perform(job: Job[Any], pool: Pool) -> Any:
    [(_, results)] = pool.run([job])
    return results[_KEY]
