"""The `gaussian` noise model."""

import math

import olbench
from olbench.types import Array, NonNegative


class Gaussian(olbench.NoiseModel):
    """Normal, with mean squared length `scale`².

    ξ ~ N(0, scale²·I/d), so E‖ξ‖^p = scale^p·(2/d)^(p/2)·Γ((d + p)/2)/Γ(d/2).
    """

    def __init__(self, *, dim: int, scale: NonNegative = 1.0) -> None:
        self._dim, self._scale = dim, scale

    def sigma(self, p: float) -> float:
        if p == 2:  # exactly, where the formula would round
            return self._scale
        log_ratio = math.lgamma((self._dim + p) / 2) - math.lgamma(self._dim / 2)
        return self._scale * math.sqrt(2 / self._dim) * math.exp(log_ratio / p)

    def draw(self, draws: olbench.Draws, rounds: range) -> Array:
        return draws.normal("direction", len(rounds), self._dim, self._scale / math.sqrt(self._dim))
