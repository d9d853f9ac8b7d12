"""Plays one environment under several noise models in one batch.

Half of a small batch's round is the cost of its calls. Runs are independent, so the same seeds
under each noise model can be rows of one wide batch, and give the same results.
"""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from olbench.engine.game import Game, NoiseDealer
from olbench.engine.outcome import Outcome
from olbench.engine.simulate import Turn, simulate
from olbench.interface.draws import Draws
from olbench.interface.noise import NoiseModel
from olbench.types import Array
from olbench.workers.task import Task


@dataclass(frozen=True, kw_only=True)
class SideBySide(Task):
    """A task whose keys lie in cells that differ in their noise alone."""

    noises: Sequence[NoiseModel]
    places: dict[str, tuple[int, int]]
    """For each key, its lane and its noise model. The keys of a lane have equal recipes."""

    def perform(
        self, turn: Turn = contextlib.nullcontext, debug: bool = False
    ) -> dict[str, Outcome]:
        keys, runs = list(self.recipes), len(self.seeds)
        lanes = [self.places[key][0] for key in keys]
        # After a crash a lane has lost some keys, and the rest play alone to find whose it was.
        leaders = {
            lane: at for at, lane in enumerate(lanes) if lanes.count(lane) == len(self.noises)
        }
        game = replace(self.game, noise=_Joined(self.game, self.noises, self.seeds))
        seeds = list(self.seeds) * len(self.noises)

        def play(game: Game, seeds: Sequence[int], indices: list[int]) -> list[Outcome]:
            recipes = [self.recipes[keys[at]] for at in indices]
            return simulate(game, seeds, recipes, lambda index: turn(indices[index]), debug)

        played = play(game, seeds, list(leaders.values())) if leaders else []
        wide = dict(zip(leaders, played, strict=True))
        outcomes = {}
        for at, key in enumerate(keys):
            lane, noise = self.places[key]
            if lane in wide and wide[lane].curves:
                outcomes[key] = wide[lane].rows(slice(noise * runs, (noise + 1) * runs))
            else:  # an exception ended the batch, and may belong to one cell or one run alone
                alone = replace(self.game, noise=self.noises[noise])
                [outcomes[key]] = play(alone, self.seeds, [at])
        return outcomes


class _Joined(NoiseModel):
    """Each noise model's own draws for the seeds, one model after another."""

    def __init__(self, game: Game, noises: Sequence[NoiseModel], seeds: Sequence[int]) -> None:
        self._dealers = [NoiseDealer(replace(game, noise=each), seeds) for each in noises]
        self._shape = game.environment.dim, len(noises), len(seeds)

    def sigma(self, p: float) -> None:
        return None

    def draw(self, draws: Draws, rounds: range) -> Array:
        joined = np.empty((len(rounds), *self._shape))
        for at, dealer in enumerate(self._dealers):
            columns = dealer.draw(rounds)
            joined[:, :, at] = 0.0 if columns is None else columns
        return joined.reshape(len(rounds), self._shape[0], -1).transpose(0, 2, 1)
