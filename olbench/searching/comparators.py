"""Finds out, with no learner, whether a cell's comparator stays put."""

import contextlib
from dataclasses import dataclass

import numpy as np

from olbench.domains.domain import lengths
from olbench.engine.game import EnvironmentDealer, Game
from olbench.engine.simulate import Turn
from olbench.interface.environment import centre_of, has, overrides
from olbench.workers.task import Job


@dataclass(frozen=True)
class FixedNorms(Job[list[float]]):
    """Gives the norms of each game's comparators, or none if they may move in any of the runs."""

    recipes: dict[str, Game]
    runs: int

    def perform(
        self, turn: Turn = contextlib.nullcontext, debug: bool = False
    ) -> dict[str, list[float]]:
        [(key, game)] = self.recipes.items()
        with turn(0), np.errstate(all="ignore"), contextlib.suppress(Exception, SystemExit):
            return {key: self._norms(game)}
        return {key: []}

    def failed(self, reason: str, trace: str | None) -> list[float]:
        """Its runs will fail openly."""
        return []

    def _norms(self, game: Game) -> list[float]:
        dealer = EnvironmentDealer(game, range(self.runs))
        environment, first = dealer.environment, None
        if has(environment, "hindsight"):  # it is chosen at the end, so these norms are a guess
            total = np.ones_like(centre_of(environment, self.runs))
            return list(map(float, lengths(np.atleast_2d(environment.hindsight(total)))))
        if overrides(environment, "react"):  # it may move against some learners alone
            return []
        for rounds, _ in game.chunks(self.runs):
            dealer.deal(rounds)
            for point in map(environment.comparator, dealer.samples):
                first = np.array(point, float, ndmin=2) if first is None else first
                if (point != first).any():
                    return []
        return [] if first is None else list(map(float, lengths(first)))
