"""Online gradient descent on the gradient's direction alone.

m ← momentum·m + g;  w ← w − η_t·m/|m|, with no move where m = 0
"""

from olbench.kernels import kernel, norms
from olbench.types import Array, Positive, Shape
from olbench_baselines.base import Baseline
from olbench_baselines.geometry import ratio
from olbench_baselines.momentum import Decay, Momentum
from olbench_baselines.schedule import Schedule, StepSizes


class NormalizedOGD(Baseline):
    """Gradient descent on gradients scaled to length 1."""

    def __init__(
        self,
        shape: Shape,
        *,
        eta: Positive = 1.0,
        schedule: Schedule = "sqrt",
        momentum: Decay = 0.0,
    ) -> None:
        super().__init__(shape)
        self._steps = StepSizes(eta, schedule)
        self._momentum = Momentum(shape, momentum) if momentum else None

    def update(self, gradient: Array) -> None:
        m = gradient.T if self._momentum is None else self._momentum.add(gradient.T)
        _update(self._w, m, self._steps.next())


@kernel
def _update(w: Array, gradient: Array, step: float) -> None:
    sizes = norms(gradient)
    for axis in range(w.shape[0]):
        for run in range(len(sizes)):
            w[axis, run] -= step * ratio(gradient[axis, run], sizes[run])
