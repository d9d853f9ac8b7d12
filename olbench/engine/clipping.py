"""Clips any learner's gradients: it is sent g·min(1, threshold/|g|)."""

import numpy as np

from olbench.engine.batches import Wrapper
from olbench.interface.learner import Learner
from olbench.kernels import kernel, norms, set_scaled
from olbench.types import Array, Shape


class Clipped(Wrapper):
    """A batched learner that never sees a gradient longer than the threshold."""

    def __init__(self, inner: Learner, shape: Shape, threshold: float) -> None:
        super().__init__(inner, shape)
        self._threshold = float(threshold)

    def predict(self) -> Array:
        return self.proposal()

    def update(self, gradient: Array) -> None:
        columns = np.ascontiguousarray(gradient.T)
        _clip(columns, self._threshold)
        self.send(columns)


@kernel
def _clip(gradient: Array, threshold: float) -> None:
    factors = norms(gradient)
    for run in range(len(factors)):
        factors[run] = threshold / factors[run] if factors[run] > threshold else 1.0
    set_scaled(gradient, factors, gradient)
