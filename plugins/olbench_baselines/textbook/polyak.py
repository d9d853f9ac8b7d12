"""Gradient descent with Polyak's step: as far as would reach the optimal loss ℓ*, were ℓ linear.

    w ← Π(w − min(max(ℓ − ℓ*, 0)/|g|², max_step)·g)

Π projects onto the domain, and there is no move if g = 0. Under delay, ℓ and g belong to an older
play v, so ℓ + ⟨g, w − v⟩ stands for ℓ.

Polyak, "Minimization of Unsmooth Functionals", 1969. The cap `max_step` is from Loizou, Vaswani,
Laradji and Lacoste-Julien, "Stochastic Polyak Step-size for SGD", AISTATS 2021.
"""

import numpy as np

from olbench.domains import Domain
from olbench.types import Array, Positive, Shape
from olbench_baselines.textbook.base import Awaiting, Textbook
from olbench_baselines.textbook.rows import inner, length

_ROUNDING = 1e-14  # what a simplex's tangent may leave of equal losses


class Polyak(Textbook):
    """Gradient descent whose step is the excess loss over the squared gradient."""

    def __init__(
        self,
        shape: Shape,
        *,
        optimal_loss: float = 0.0,
        max_step: Positive | None = None,
        domain: Domain | None = None,
        delay: int = 0,
    ) -> None:
        super().__init__(shape, domain)
        self._optimal_loss, self._max_step = optimal_loss, max_step or np.inf
        self._plays = Awaiting(self._play, delay)

    def update(self, gradient: Array, *, loss: Array) -> None:
        rounding, gradient = _ROUNDING * length(gradient), self._tangent(gradient)
        excess = loss[:, None] + inner(gradient, self._play - self._plays.answered())
        size = length(gradient)
        size[size <= rounding] = np.inf
        distance = np.clip((excess - self._optimal_loss) / size, 0, self._max_step * size)
        self._play = self._project(self._play - distance * (gradient / size))
        self._plays.add(self._play)
