"""The `stable` noise model."""

import math
from typing import Annotated

import numpy as np
from annotated_types import Interval

import olbench
from olbench.types import Array, NonNegative
from olbench_noise.directions import in_random_directions
from olbench_noise.laws import angles, exponentials


class Stable(olbench.NoiseModel):
    """A symmetric α-stable radius, with α = `tail`.

    X has characteristic function exp(−|t|^α): Cauchy's law at α = 1, and N(0, 2) at α = 2, where
    all moments are finite. E|X|^p = 2^p·Γ((p + 1)/2)·Γ(1 − p/α)/(√π·Γ(1 − p/2)).

    Draws follow Chambers, Mallows and Stuck (1976).
    """

    def __init__(
        self,
        *,
        dim: int,
        tail: Annotated[float, Interval(ge=0.1, le=2)] = 1.5,
        scale: NonNegative = 1.0,
    ) -> None:
        self._dim, self._alpha, self._scale = dim, tail, scale
        self.tail = tail if tail < 2 else math.inf

    def sigma(self, p: float) -> float:
        moment = math.gamma((p + 1) / 2) / math.sqrt(math.pi)
        if self._alpha < 2:
            moment *= math.gamma(1 - p / self._alpha) / math.gamma(1 - p / 2)
        return 2 * self._scale * math.pow(moment, 1 / p)

    def draw(self, draws: olbench.Draws, rounds: range) -> Array:
        alpha, angle = self._alpha, angles(draws, rounds)
        spread = (exponentials(draws, rounds) / np.cos((1 - alpha) * angle)) ** (1 - 1 / alpha)
        radii = self._scale * np.sin(alpha * angle) * np.cos(angle) ** (-1 / alpha) * spread
        return in_random_directions(draws, radii, self._dim)
