"""The `switching` noise model."""

from typing import Annotated

import numpy as np
from annotated_types import Interval

import olbench
from olbench.types import Array, NonNegative
from olbench_noise.gaussian import Gaussian
from olbench_noise.pareto import Pareto


class Switching(olbench.NoiseModel):
    """One noise model, then another.

    `second` takes over after the fraction `at` of the horizon. The defaults are `gaussian`, then
    `pareto`. Learners are told the heavier tail and the larger σ.
    """

    def __init__(
        self,
        *,
        dim: int,
        horizon: int,
        first: olbench.NoiseModel | None = None,
        second: olbench.NoiseModel | None = None,
        at: Annotated[float, Interval(gt=0, lt=1)] = 0.5,
        scale: NonNegative = 1.0,
    ) -> None:
        self._first = Gaussian(dim=dim) if first is None else first
        self._second = Pareto(dim=dim) if second is None else second
        self._dim, self._turn, self._scale = dim, round(at * horizon), scale
        self.tail = min(self._first.tail, self._second.tail)

    def sigma(self, p: float) -> float | None:
        first, second = self._first.sigma(p), self._second.sigma(p)
        return None if first is None or second is None else self._scale * max(first, second)

    def draw(self, draws: olbench.Draws, rounds: range) -> Array:
        noise = np.zeros((len(rounds), self._dim, draws.runs)).transpose(0, 2, 1)
        turn = max(self._turn - rounds.start, 0)
        for name, model, part in (
            ("first", self._first, slice(None, turn)),
            ("second", self._second, slice(turn, None)),
        ):
            if rounds[part] and (drawn := model.draw(draws.child(name), rounds[part])) is not None:
                np.multiply(drawn, self._scale, out=noise[part])
        return noise
