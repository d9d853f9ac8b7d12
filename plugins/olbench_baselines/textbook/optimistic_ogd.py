"""Optimistic gradient descent. It steps along a hint h at the coming gradient before it plays:

    w = Π(z − η_t·h);  then z ← Π(z − η_t·g)

Π projects onto the domain. With a constant η, the regret against u is at most
|u − centre|²/(2η) + (η/2)·Σ |g − h|². Where the cell offers no hint, h is the last gradient.

Rakhlin and Sridharan, "Online Learning with Predictable Sequences", COLT 2013, lemma 3.
"""

import numpy as np

from olbench.domains import Domain
from olbench.types import Array, Positive, Shape
from olbench_baselines.schedule import Schedule, StepSizes
from olbench_baselines.textbook.base import Textbook


class OptimisticOGD(Textbook):
    """Gradient descent that acts on a hint, or else on the last gradient, before it plays."""

    def __init__(
        self,
        shape: Shape,
        *,
        eta: Positive = 1.0,
        schedule: Schedule = "sqrt",
        domain: Domain | None = None,
    ) -> None:
        super().__init__(shape, domain)
        self._steps = StepSizes(eta, schedule)
        self._step, self._last = self._steps.next(), np.zeros_like(self._play)

    def predict(self, *, hint: Array | None = None) -> Array:
        return self._project(self._play - self._step * (self._last if hint is None else hint))

    def update(self, gradient: Array) -> None:
        self._play = self._project(self._play - self._step * gradient)
        self._step, self._last = self._steps.next(), gradient
