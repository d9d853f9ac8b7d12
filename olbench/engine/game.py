"""A cell as the engine sees it, and the rounds that it deals to a block of seeds."""

import copy
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from olbench.engine.outcome import curve_rounds
from olbench.interface.draws import Draws
from olbench.interface.environment import Environment, batch_of
from olbench.interface.noise import NoiseModel
from olbench.types import Array

# Enough rounds to spread the cost of a call, and few enough draws to stay in the CPU's cache.
_CHUNK_VALUES = 2**17
_LONGEST_CHUNK = 1024
_NO_NOISE = np.empty((0, 0))


@dataclass(frozen=True)
class Game:
    """Everything that a run's result depends on, but for its learner and its seed."""

    environment: Environment
    noise: NoiseModel
    horizon: int
    suite_seed: int
    checkpoints: Sequence[int] | None = None
    """Rounds after which to record regret alone, in place of the curves; the horizon is last."""
    even_points: int = 0
    """How many evenly spaced rounds the curves hold, beside the log-spaced ones."""

    def chunks(self, runs: int) -> Iterator[tuple[range, bool]]:
        """Yield spans of rounds, and whether regret is to be recorded after each."""
        values = runs * self.environment.dim * batch_of(self.environment)
        length = min(max(_CHUNK_VALUES // values, 1), _LONGEST_CHUNK)
        start = 0
        for stop in self.checkpoints or curve_rounds(self.horizon, self.even_points):
            while start < stop:
                rounds = range(start, min(start + length, stop))
                yield rounds, rounds.stop == stop
                start = rounds.stop


class EnvironmentDealer:
    """A started copy of the environment, and its draws."""

    def __init__(self, game: Game, seeds: Sequence[int]) -> None:
        self._draws = Draws(seeds, game.suite_seed, "environment")
        self.environment = copy.deepcopy(game.environment)
        self.environment.start(self._draws)
        self.samples: list[Any] = []

    def deal(self, rounds: range) -> None:
        self.samples = list(self.environment.draw(self._draws, rounds))
        if len(self.samples) != len(rounds):
            raise ValueError(f"`draw` gave {len(self.samples)} samples for {len(rounds)} rounds")


class NoiseDealer:
    """A copy of the noise model, and its draws."""

    def __init__(self, game: Game, seeds: Sequence[int]) -> None:
        self._draws = Draws(seeds, game.suite_seed, "noise")
        self._noise = copy.deepcopy(game.noise)
        self._dim = game.environment.dim
        self.noises: list[Array] = []

    def draw(self, rounds: range) -> Array | None:
        """Return the next rounds' noise as `(rounds, dim, runs)`, or None if there is none."""
        noise = self._noise.draw(self._draws, rounds)
        if noise is None:
            return None
        shape = (len(rounds), self._draws.runs, self._dim)
        if np.shape(noise) != shape:
            raise ValueError(f"the noise has shape {np.shape(noise)}, not (rounds, runs, dim)")
        return np.require(noise.transpose(0, 2, 1), np.float64, ["C", "W"])

    def deal(self, rounds: range, factors: Array | None) -> None:
        if (columns := self.draw(rounds)) is None:
            self.noises = [_NO_NOISE] * len(rounds)
        else:
            self.noises = list(columns if factors is None else columns * factors[:, None, None])

    def draw_check(self) -> Array:
        """Return a number for each run that changes if the noise's draws do."""
        return self.noises[-1][0] if self.noises[-1].size else np.zeros(self._draws.runs)
