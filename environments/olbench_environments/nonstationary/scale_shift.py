"""The `scale-shift` environment."""

import numpy as np

import olbench
from olbench.types import Array, Count, NonNegative, Positive
from olbench_environments.cone import charge_cone
from olbench_environments.synthetic import FixedOptimum


class ScaleShift(FixedOptimum):
    """Like `absolute`, but loss and noise change scale half-way.

    The loss is slope·‖w − u‖ for the first ⌈T/2⌉ rounds. After that, it and the added noise are
    `factor` times as large. Learners are told the G and σ of the larger half.
    """

    family = "non-stationary"

    def __init__(
        self,
        *,
        horizon: int,
        dim: Count = 10,
        distance: NonNegative = 10.0,
        factor: Positive = 100.0,
        slope: Positive = 1.0,
        radius: Positive | None = None,
    ) -> None:
        super().__init__(dim, distance, radius)
        self._horizon, self._factor, self._slope = horizon, float(factor), slope
        self.max_noise_scale = max(1.0, self._factor)
        self.lipschitz = slope * self.max_noise_scale

    def noise_scale(self, rounds: range) -> Array:
        return np.where(2 * np.arange(rounds.start, rounds.stop) < self._horizon, 1.0, self._factor)

    def draw(self, draws: olbench.Draws, rounds: range) -> list[float]:
        """Return each round's slope."""
        slopes: list[float] = (self._slope * self.noise_scale(rounds)).tolist()
        return slopes

    def loss(self, w: Array, sample: float) -> tuple[Array, Array]:
        charge_cone(w.T, self._optimum, sample, self._losses, self._gradient)
        return self._outcome
