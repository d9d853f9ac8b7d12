"""What every baseline has: a batch of plays that starts at the origin."""


import olbench
from olbench.kernels import zeros
from olbench.types import Array, Shape


class Baseline(olbench.Learner):
    """Keeps the plays in `_w`, one column per run, for a kernel to update in place."""

    batched = True

    def __init__(self, shape: Shape) -> None:
        self._w = zeros(shape[::-1])

    def predict(self) -> Array:
        # A stored view would part from `_w` when the learner is copied or pickled.
        return self._w.T
