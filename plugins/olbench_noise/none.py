"""The `none` noise model."""

import olbench
from olbench.types import NonNegative


class NoNoise(olbench.NoiseModel):
    """No added noise."""

    def __init__(self, *, scale: NonNegative = 1.0) -> None:
        """Take `scale` as every model does. Zero is the same at any scale."""

    def sigma(self, p: float) -> float:
        return 0.0

    def draw(self, draws: olbench.Draws, rounds: range) -> None:
        return None
