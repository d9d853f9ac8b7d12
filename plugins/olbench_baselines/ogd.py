"""Online gradient descent.

    w ← w − η_t·g, then projected onto the ball if there is one

Zinkevich, "Online Convex Programming and Generalized Infinitesimal Gradient Ascent", ICML 2003.
"""

import math

from olbench.kernels import kernel
from olbench.types import Array, Positive, Shape
from olbench_baselines.base import Baseline
from olbench_baselines.geometry import project
from olbench_baselines.schedule import Schedule, StepSizes


class OGD(Baseline):
    """Online gradient descent, with step eta/√t or eta."""

    def __init__(
        self,
        shape: Shape,
        *,
        eta: Positive = 1.0,
        schedule: Schedule = "sqrt",
        radius: Positive | None = None,
    ) -> None:
        super().__init__(shape)
        self._steps = StepSizes(eta, schedule)
        self._radius = math.inf if radius is None else float(radius)

    def update(self, gradient: Array) -> None:
        _update(self._w, gradient.T, self._steps.next(), self._radius)


@kernel
def _update(w: Array, gradient: Array, step: float, radius: float) -> None:
    for axis in range(w.shape[0]):
        for run in range(w.shape[1]):
            w[axis, run] -= step * gradient[axis, run]
    project(w, radius)
