"""The game that learners are checked in. It offers every kind of feedback, on any domain."""

from collections.abc import Collection

import numpy as np

from olbench.domains import Domain, Simplex
from olbench.interface.draws import Draws
from olbench.interface.environment import Environment, centre_of
from olbench.interface.noise import NoiseModel
from olbench.types import Array


class Practice(Environment):
    """Linear losses whose gradients have a drift and no norm above 1; in `idle` rounds, 0.

    On a simplex they are losses of experts, in [0, 1]. The features and the target are those of a
    prediction that always falls short.
    """

    def __init__(self, dim: int, domain: Domain | None, idle: Collection[int] = ()) -> None:
        self.dim, self.domain, self._idle = dim, domain, idle

    def start(self, draws: Draws) -> None:
        self._drift = 0.4 * np.sign(draws.direction("drift", self.dim))
        self._centre = centre_of(self, draws.runs)

    def draw(self, draws: Draws, rounds: range) -> Array:
        spread = np.tanh(draws.normal("spread", len(rounds), self.dim))
        gradients = self._drift + 0.6 * spread
        if isinstance(self.domain, Simplex):
            gradients = (1 + gradients) / 2
        gradients[[t in self._idle for t in rounds]] = 0
        return np.asarray(gradients / np.sqrt(self.dim))

    def loss(self, w: Array, sample: Array) -> tuple[Array, Array]:
        offset = 0.0 if isinstance(self.domain, Simplex) else 0.5
        return offset + np.sum(sample * w, axis=1), sample

    def comparator(self, sample: Array) -> Array:
        return self._centre

    def features(self, sample: Array) -> Array:
        return -sample

    def target(self, sample: Array) -> Array:
        return np.full(len(sample), 0.5)

    def hint(self, sample: Array) -> Array:
        return sample / 2


class Silence(NoiseModel):
    """No noise."""

    def sigma(self, p: float) -> float:
        return 0.0

    def draw(self, draws: Draws, rounds: range) -> None:
        return None
