"""The `student-t` noise model."""

import math

import numpy as np

import olbench
from olbench.types import Array, NonNegative
from olbench_noise.directions import in_random_directions
from olbench_noise.laws import Tail, angles, exponentials


class StudentT(olbench.NoiseModel):
    """A Student-t radius with `tail` degrees of freedom.

    With ν = tail, E‖ξ‖^p = scale^p·ν^(p/2)·Γ((p + 1)/2)·Γ((ν − p)/2)/(√π·Γ(ν/2)).

    A draw is one coordinate of the round bivariate t law (Bailey, 1994):
    √(ν·(exp(2E/ν) − 1))·cos θ, for an exponential E and a uniform angle θ.
    """

    def __init__(self, *, dim: int, tail: Tail = 1.5, scale: NonNegative = 1.0) -> None:
        self._dim, self.tail, self._scale = dim, tail, scale

    def sigma(self, p: float) -> float:
        above = math.lgamma((p + 1) / 2) + math.lgamma((self.tail - p) / 2)
        below = math.lgamma(0.5) + math.lgamma(self.tail / 2)
        return self._scale * math.sqrt(self.tail) * math.exp((above - below) / p)

    def draw(self, draws: olbench.Draws, rounds: range) -> Array:
        squares = self.tail * np.expm1(2 / self.tail * exponentials(draws, rounds))
        radii = self._scale * np.sqrt(squares) * np.cos(angles(draws, rounds))
        return in_random_directions(draws, radii, self._dim)
