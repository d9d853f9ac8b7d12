"""The online error rate of a linear classifier."""

from typing import Any, ClassVar

import numpy as np

from olbench.interface.errors import Skip
from olbench.interface.measure import Measure
from olbench.measures.description import Floor
from olbench.types import Array, Shape


class ErrorRate(Measure):
    """The share of wrong classes so far, each predicted before it was learned."""

    floor: ClassVar[Any] = Floor(per_round=True)
    olbench_needs = "`features` and a `target` of −1 or 1, or a `softmax` data set"

    def __init__(self, shape: Shape) -> None:
        self._errors, self._rounds = np.zeros(shape[0]), 0

    def observe(self, *, scores: Array, target: Array) -> None:
        if scores.shape[1] == 1:
            if (np.abs(target) != 1).any():
                raise Skip("its targets are not classes")
            scores, target = scores * [-1, 1], (target + 1) / 2
        own = np.take_along_axis(scores, target.astype(int)[:, None], axis=1)
        self._errors += (scores < own).sum(axis=1) < scores.shape[1] - 1  # a tie names no class
        self._rounds += 1

    def value(self) -> Array:
        return self._errors / self._rounds
