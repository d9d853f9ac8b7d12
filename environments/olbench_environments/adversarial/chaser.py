"""The `chaser` environment."""

import numpy as np

import olbench
from olbench.kernels import kernel, norms
from olbench.types import Array
from olbench_environments.adversarial.linear import LinearAdversary, find_best_point


class Chaser(LinearAdversary):
    """Adaptive: aims each loss at the learner's latest play.

    a_t is the unit vector along w_t − b_t, where b_t is the best point for the earlier rounds:
    the loss that costs the learner most against b_t. Where w_t = b_t it is a unit vector e, drawn
    per seed.
    """

    def start(self, draws: olbench.Draws) -> None:
        super().start(draws)
        self._aim = self._direction.copy()
        self._total = np.zeros((self.dim, draws.runs))
        self._ones = np.ones(draws.runs)

    def react(self, w: Array, sample: int) -> None:
        _take_aim(w.T, self.distance, self._direction, self._total, self._aim)

    def loss(self, w: Array, sample: int) -> tuple[Array, Array]:
        return self._charge(w, self._ones, self._aim)


@kernel
def _take_aim(w: Array, distance: float, fallback: Array, total: Array, aim: Array) -> None:
    dim, runs = w.shape
    find_best_point(total, distance, aim)
    for axis in range(dim):
        for run in range(runs):
            aim[axis, run] = w[axis, run] - aim[axis, run]
    gaps = norms(aim)
    for axis in range(dim):
        for run in range(runs):
            along, otherwise = aim[axis, run] / gaps[run], fallback[axis, run]
            aim[axis, run] = otherwise if gaps[run] == 0 else along
            total[axis, run] += aim[axis, run]
