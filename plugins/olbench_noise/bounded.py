"""The `bounded` noise model."""

import math

import olbench
from olbench.types import Array, NonNegative
from olbench_noise.directions import in_random_directions


class Bounded(olbench.NoiseModel):
    """Never longer than `scale`.

    The radius is uniform on [0, scale], so E‖ξ‖^p = scale^p/(p + 1).
    """

    def __init__(self, *, dim: int, scale: NonNegative = 1.0) -> None:
        self._dim, self._scale = dim, scale

    def sigma(self, p: float) -> float:
        return self._scale * math.pow(p + 1, -1 / p)

    def draw(self, draws: olbench.Draws, rounds: range) -> Array:
        radii = self._scale * draws.uniform("radius", len(rounds))
        return in_random_directions(draws, radii, self._dim)
