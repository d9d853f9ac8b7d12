"""The `drift` environment."""

import math
from typing import Annotated

import numpy as np
from annotated_types import Ge

import olbench
from olbench.kernels import dots, kernel, norms
from olbench.types import Array, NonNegative, Positive
from olbench_environments.nonstationary.moving import MovingOptimum


class Drift(MovingOptimum):
    """The distance to a point that moves round a circle.

    The circle has radius `distance`, in a plane drawn per seed. The steps are equal, and
    Σ‖u_{t+1} − u_t‖ = path_length. By default the point makes one lap.
    """

    def __init__(
        self,
        *,
        horizon: int,
        dim: Annotated[int, Ge(2)] = 10,
        distance: NonNegative = 10.0,
        path_length: NonNegative | None = None,
        slope: Positive = 1.0,
        radius: Positive | None = None,
    ) -> None:
        super().__init__(dim, distance, slope, radius)
        longest = 2 * distance * (horizon - 1)
        if path_length is None:
            self._turn = 2 * math.pi / horizon
        elif path_length <= longest:
            self._turn = 2 * math.asin(path_length / longest) if longest else 0.0
        else:
            raise ValueError(
                f"`path_length` {path_length:g} does not fit: at `distance` {distance:g} and "
                f"horizon {horizon} the longest path is {longest:g}; lower it, or raise one of them"
            )

    def start(self, draws: olbench.Draws) -> None:
        super().start(draws)
        heading = draws.direction("heading", self.dim).T
        heading -= dots(heading, self._direction) * self._direction
        self._heading = heading / norms(heading)

    def draw(self, draws: olbench.Draws, rounds: range) -> Array:
        path = np.empty((len(rounds), self.dim, draws.runs))
        _trace_circle(self._direction, self._heading, self.distance, self._turn, rounds.start, path)
        return path


@kernel
def _trace_circle(
    start: Array, heading: Array, distance: float, turn: float, first_round: int, path: Array
) -> None:
    rounds, dim, runs = path.shape
    for index in range(rounds):
        angle = (first_round + index) * turn
        along, across = distance * math.cos(angle), distance * math.sin(angle)
        for axis in range(dim):
            for run in range(runs):
                path[index, axis, run] = along * start[axis, run] + across * heading[axis, run]
