"""The `spikes` noise model."""

import math
from typing import Annotated

import numpy as np
from annotated_types import Interval

import olbench
from olbench.types import Array, NonNegative
from olbench_noise.directions import in_random_directions


class Spikes(olbench.NoiseModel):
    """Rare and huge, and otherwise zero.

    The radius is scale/rate with probability `rate`, so E‖ξ‖^p = scale^p·rate^(1 − p).
    """

    def __init__(
        self,
        *,
        dim: int,
        rate: Annotated[float, Interval(gt=0, le=1)] = 0.001,
        scale: NonNegative = 1.0,
    ) -> None:
        self._dim, self._rate, self._scale = dim, rate, scale

    def sigma(self, p: float) -> float:
        return self._scale * math.pow(self._rate, 1 / p - 1)

    def draw(self, draws: olbench.Draws, rounds: range) -> Array:
        struck = draws.uniform("radius", len(rounds)) >= 1 - self._rate
        radii = np.where(struck, self._scale / self._rate, 0.0)
        return in_random_directions(draws, radii, self._dim)
