"""The `lower-bound` environment."""

import numpy as np

import olbench
from olbench.types import Array, Moment, NonNegative, Positive
from olbench_environments.stochastic.absolute import Absolute


class LowerBound(Absolute):
    """Rare, huge gradients: forces regret of order T^(1/p).

    In one dimension, the loss is μ|w − sR| for a hidden sign s, R = distance, M = scale·T^(1/p)
    and μ = M/T. The learner sees M·sign(w − sR) with probability 1/T, and otherwise 0.

    Until it has seen something its play is independent of s, and costs at least μR on average.
    So its expected regret is at least μR·Σ_{t<T} (1 − 1/T)^t ≥ (1 − 1/e)·M·R.
    """

    family = "adversarial"

    def __init__(
        self,
        *,
        horizon: int,
        distance: NonNegative = 10.0,
        scale: Positive = 1.0,
        p: Moment = 1.5,
        radius: Positive | None = None,
    ) -> None:
        slope = scale * horizon ** (1 / p - 1)
        super().__init__(dim=1, distance=distance, slope=slope, radius=radius)
        self.p, self._horizon = p, horizon

    def sigma(self, p: float) -> float:
        # In units of μ, the error is T − 1 with probability 1/T and otherwise 1.
        chance = 1 / self._horizon
        moment = chance * (self._horizon - 1) ** p + (1 - chance)
        return float(self._slope * moment ** (1 / p))

    def draw(self, draws: olbench.Draws, rounds: range) -> Array:
        """Return each run's factor on the gradient, as a column to multiply rows by."""
        seen = draws.uniform("coin", len(rounds)) < 1 / self._horizon
        return np.where(seen, float(self._horizon), 0.0)[:, :, np.newaxis]

    def feedback(self, gradient: Array, sample: Array) -> Array:
        return gradient * sample
