"""The `lognormal` noise model."""

import math
from typing import Annotated

import numpy as np
from annotated_types import Interval

import olbench
from olbench.types import Array, NonNegative
from olbench_noise.directions import along_one_direction
from olbench_noise.laws import integrate

_NEGLIGIBLE_DEVIATIONS = 10.0


class Lognormal(olbench.NoiseModel):
    """Centred lognormal: skewed, with all moments finite.

    The noise is scale·(exp(sZ) − exp(s²/2)) along one direction per seed, for a standard normal Z
    and s = spread.
    """

    def __init__(
        self,
        *,
        dim: int,
        spread: Annotated[float, Interval(gt=0, le=10)] = 1.0,
        scale: NonNegative = 1.0,
    ) -> None:
        self._dim, self._spread, self._scale = dim, spread, scale

    def sigma(self, p: float) -> float:
        def weighted(z: Array) -> Array:
            return np.abs(self._centred(z)) ** p * np.exp(-z * z / 2) / math.sqrt(2 * math.pi)

        kink, peak = self._spread / 2, p * self._spread
        below = integrate(weighted, -_NEGLIGIBLE_DEVIATIONS, kink)
        above = integrate(weighted, kink, peak + _NEGLIGIBLE_DEVIATIONS)
        return self._scale * math.pow(below + above, 1 / p)

    def draw(self, draws: olbench.Draws, rounds: range) -> Array:
        normals = draws.normal("radius", len(rounds), 1)[:, :, 0]
        return along_one_direction(draws, self._scale * self._centred(normals), self._dim)

    def _centred(self, z: Array) -> Array:
        return np.expm1(self._spread * z) - math.expm1(self._spread**2 / 2)
