"""The `pareto` noise model."""

import math

import numpy as np

import olbench
from olbench.types import Array, NonNegative
from olbench_noise.directions import along_one_direction, in_random_directions
from olbench_noise.laws import Tail, exponentials, integrate


class Pareto(olbench.NoiseModel):
    """A power-law radius, symmetric or skewed.

    With α = tail, L has P(L > x) = (1 + x)^(−α), and E L^p = Γ(p + 1)·Γ(α − p)/Γ(α). Symmetric
    noise has radius scale·L. Skewed noise is scale·(L − E L) along one direction per seed: mostly
    a little one way, and rarely far the other way. Clipping it leaves a bias.
    """

    def __init__(
        self, *, dim: int, tail: Tail = 1.5, skew: bool = False, scale: NonNegative = 1.0
    ) -> None:
        if skew and tail <= 1:
            raise ValueError(
                f"skewed noise with `tail` {tail:g} has no mean, so it cannot be centred; "
                "raise `tail` above 1, or set `skew: false`"
            )
        self._dim, self.tail, self._skew, self._scale = dim, tail, skew, scale

    def sigma(self, p: float) -> float:
        tail = self.tail
        moment = math.exp(math.lgamma(p + 1) + math.lgamma(tail - p) - math.lgamma(tail))
        if self._skew:
            mean = 1 / (tail - 1)
            # Past its mean m, L − m is distributed as (1 + m)·L. Below, L = exp(E/α) − 1.
            above = (1 + mean) ** (p - tail) * moment
            moment = above + integrate(
                lambda e: (mean - np.expm1(e / tail)) ** p * np.exp(-e), 0, tail * math.log1p(mean)
            )
        return self._scale * math.pow(moment, 1 / p)

    def draw(self, draws: olbench.Draws, rounds: range) -> Array:
        radii = np.expm1(exponentials(draws, rounds) / self.tail)
        if self._skew:
            amounts = self._scale * (radii - 1 / (self.tail - 1))
            return along_one_direction(draws, amounts, self._dim)
        return in_random_directions(draws, self._scale * radii, self._dim)
