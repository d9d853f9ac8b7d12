"""Algorithm 4 on running estimates: it is told no σ, p, G or horizon, and carries no proof.

Each gradient passes through `trimming.py`. The magnitude m of `magnitude.py` is sent ⟨g, v⟩, and
the direction v of `direction.py` is sent g. The play is m·v, in units of epsilon/h.
"""

import numpy as np

import olbench
from olbench.kernels import kernel
from olbench.types import Array, Positive, Shape
from olbench_heavy_tail.adaptive.direction import AdaptiveDirection
from olbench_heavy_tail.adaptive.magnitude import AdaptiveMagnitude
from olbench_heavy_tail.adaptive.trimming import UNIT, Trimmer


class HeavyTailAdaptive(olbench.Learner):
    """The heavy-tail layers on running estimates; no proof."""

    batched = True

    def __init__(
        self,
        shape: Shape,
        *,
        epsilon: Positive = 1.0,
        phi: bool = True,
        psi: bool = True,
        debt: bool = True,
    ) -> None:
        self.trimmer = Trimmer(shape, epsilon)
        self.magnitude = AdaptiveMagnitude(shape[0], phi, psi, debt)
        self.direction = AdaptiveDirection(shape)
        self._play = np.zeros(shape[::-1])

    def predict(self) -> Array:
        return self._play.T

    def update(self, gradient: Array) -> None:
        magnitude, direction, summary = self.magnitude, self.direction, self.trimmer.summary
        columns = gradient.T
        self.trimmer.update(columns)
        magnitude.learn(columns, summary, direction.play, direction.used)
        direction.learn(columns, summary, magnitude)
        _multiply(self._play, summary, magnitude.play, direction.play)


@kernel
def _multiply(play: Array, summary: Array, magnitude: Array, direction: Array) -> None:
    dim, runs = play.shape
    for axis in range(dim):
        for run in range(runs):
            play[axis, run] = summary[UNIT, run] * (magnitude[run] * direction[axis, run])
