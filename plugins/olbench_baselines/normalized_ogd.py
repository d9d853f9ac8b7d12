"""Online gradient descent on the gradient's direction alone.

w ← w − η_t·g/|g|, with no move where g = 0
"""

from olbench.kernels import kernel, norms
from olbench.types import Array, Positive, Shape
from olbench_baselines.base import Baseline
from olbench_baselines.geometry import ratio
from olbench_baselines.schedule import Schedule, StepSizes


class NormalizedOGD(Baseline):
    """Gradient descent on gradients scaled to length 1."""

    def __init__(self, shape: Shape, *, eta: Positive = 1.0, schedule: Schedule = "sqrt") -> None:
        super().__init__(shape)
        self._steps = StepSizes(eta, schedule)

    def update(self, gradient: Array) -> None:
        _update(self._w, gradient.T, self._steps.next())


@kernel
def _update(w: Array, gradient: Array, step: float) -> None:
    sizes = norms(gradient)
    for axis in range(w.shape[0]):
        for run in range(len(sizes)):
            w[axis, run] -= step * ratio(gradient[axis, run], sizes[run])
