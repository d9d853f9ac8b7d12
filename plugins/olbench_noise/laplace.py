"""The `laplace` noise model."""

import math

import olbench
from olbench.types import Array, NonNegative
from olbench_noise.directions import in_random_directions
from olbench_noise.laws import exponentials


class Laplace(olbench.NoiseModel):
    """An exponential radius: light tails, but not normal ones.

    The radius has mean `scale`, so E‖ξ‖^p = scale^p·Γ(p + 1).
    """

    def __init__(self, *, dim: int, scale: NonNegative = 1.0) -> None:
        self._dim, self._scale = dim, scale

    def sigma(self, p: float) -> float:
        return self._scale * math.exp(math.lgamma(p + 1) / p)

    def draw(self, draws: olbench.Draws, rounds: range) -> Array:
        return in_random_directions(draws, self._scale * exponentials(draws, rounds), self._dim)
