"""Algorithm 4 on running estimates: it is told no σ, p, G or horizon, and carries no proof.

Each gradient passes through `trimming.py`. The magnitude m of `magnitude.py` is sent ⟨g, v⟩, and
the direction v of `direction.py` is sent g. The play is m·v, in units of epsilon/h.
"""

import numpy as np

import olbench
from olbench.kernels import dots, set_scaled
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
        magnitude.learn(dots(columns, direction.play), direction.used, summary)
        direction.learn(columns, summary, magnitude)
        set_scaled(self._play, magnitude.play * summary[UNIT], direction.play)
