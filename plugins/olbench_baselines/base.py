"""What every baseline has: a batch of plays that starts at the origin."""

from typing import Any

import olbench
from olbench.kernels import zeros
from olbench.types import Array, Shape


class Baseline(olbench.Learner):
    """Keeps the plays in `_w`, one column per run, for a kernel to update in place."""

    batched = True

    def __init__(self, shape: Shape) -> None:
        self._w = zeros(shape[::-1])
        self._play = self._w.T

    def predict(self) -> Array:
        return self._play

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._play = self._w.T  # copying or pickling parts a view from its array
