"""Follow the leader, on the linear losses ⟨g, w⟩:

    L ← L + g;  w ← the point of the domain with the least ⟨L, w⟩

Experts that are tied for the lead share the weight equally, as in de Rooij, van Erven, Grünwald and
Koolen, "Follow the Leader If You Can, Hedge If You Must", JMLR 2014.
"""

import numpy as np

from olbench.domains import Domain
from olbench.types import Array, Shape
from olbench_baselines.textbook.base import Textbook


class FollowTheLeader(Textbook):
    """Follow the leader: plays the best point for the sum of past gradients."""

    _domain: Domain

    def __init__(self, shape: Shape, *, domain: Domain) -> None:
        super().__init__(shape, domain)
        self._losses = np.zeros_like(self._play)

    def update(self, gradient: Array) -> None:
        self._losses += gradient
        self._play = self._domain.best(self._losses)
