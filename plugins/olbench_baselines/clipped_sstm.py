"""Clipped-SSTM: accelerated descent by similar triangles, on clipped gradients.

From y = z = 0 and A = 0, in round t:

    α = eta·(t + 1)/2;  A ← A + α;  play y + (α/A)·(z − y)
    z ← z − α·g, a step that is clipped to length max_step;  y ← y + (α/A)·(z − y)

It hands in y. The authors write 1/(a·L) for eta, and B for max_step.

Gorbunov, Danilova and Gasnikov, "Stochastic Optimization with Heavy-Tailed Noise via Accelerated
Gradient Clipping", NeurIPS 2020.
"""

import numpy as np

from olbench.kernels import norms
from olbench.types import Array, Positive, Shape
from olbench_baselines.base import Baseline


class ClippedSSTM(Baseline):
    """Accelerated descent with clipped steps, for smooth losses."""

    def __init__(self, shape: Shape, *, eta: Positive = 1e-3, max_step: Positive = 1.0) -> None:
        super().__init__(shape)
        self._eta, self._max_step = eta, max_step
        self._y, self._z = np.zeros_like(self._w), np.zeros_like(self._w)
        self._round = 1

    def update(self, gradient: Array) -> None:
        threshold = self._max_step / (self._eta * (self._round + 1) / 2)
        self._z -= self._max_step * (gradient.T / np.maximum(norms(gradient.T), threshold))
        self._y = self._towards_z()
        self._round += 1
        self._w[:] = self._towards_z()

    def olbench_output(self) -> Array:
        return self._y.T

    def _towards_z(self) -> Array:
        t = self._round
        return self._y + 2 * (t + 1) / (t * (t + 3)) * (self._z - self._y)  # the share is α/A
