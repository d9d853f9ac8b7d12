"""The `switch` environment."""

from typing import Annotated

from annotated_types import Ge

import olbench
from olbench.kernels import norms
from olbench.types import Array, Count, NonNegative, Positive
from olbench_environments.nonstationary.moving import MovingOptimum


class Switch(MovingOptimum):
    """The distance to a point that jumps at even intervals.

    Each jump is to a fresh uniform point of norm `distance`; in one dimension, to the other one.
    """

    def __init__(
        self,
        *,
        horizon: int,
        dim: Count = 10,
        distance: NonNegative = 10.0,
        switches: Annotated[int, Ge(0)] = 4,
        slope: Positive = 1.0,
        radius: Positive | None = None,
    ) -> None:
        super().__init__(dim, distance, slope, radius)
        self._horizon, self._stages = horizon, min(switches + 1, horizon)
        if switches >= horizon:
            self.notices = [f"horizon {horizon} has room for {horizon - 1} of {switches} switches"]

    def start(self, draws: olbench.Draws) -> None:
        super().start(draws)
        self._stage, self._optimum = 0, self.distance * self._direction

    def draw(self, draws: olbench.Draws, rounds: range) -> list[Array]:
        optima = []
        for t in rounds:
            if t * self._stages // self._horizon > self._stage:
                self._stage, self._optimum = self._stage + 1, self._jump(draws)
            optima.append(self._optimum)
        return optima

    def _jump(self, draws: olbench.Draws) -> Array:
        if self.dim == 1:
            return -self._optimum
        target: Array = draws.normal("jump", 1, self.dim)[0].T
        return target * (self.distance / norms(target))
