"""The switching cost of smoothed online learning."""

import numpy as np

from olbench.domains.domain import lengths
from olbench.interface.measure import Measure
from olbench.types import Array, Shape


class Movement(Measure):
    """The length of the plays' path."""

    def __init__(self, shape: Shape) -> None:
        self._length = np.zeros(shape[0])
        self._last: Array | None = None

    def observe(self, *, play: Array) -> None:
        if self._last is not None:
            self._length += lengths(play - self._last)
        self._last = play

    def value(self) -> Array:
        return self._length
