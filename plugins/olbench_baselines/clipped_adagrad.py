"""Clip-AdaGrad-Norm: AdaGrad with one step size, on clipped gradients. From b = b0:

    x = g·min(1, threshold/|g|);  b² ← b² + |x|²;  w ← w − eta·x/b, with no move while b = 0

With `delayed`, the step divides by the b of the round before.

Chezhegov, Klyukin, Semenov, Beznosikov, Gasnikov, Horváth, Takáč and Gorbunov, "Clipping Improves
Adam-Norm and AdaGrad-Norm when the Noise Is Heavy-Tailed", ICML 2025.
"""

import numpy as np

from olbench.kernels import add_scaled, hypot, kernel, norms
from olbench.types import Array, NonNegative, Positive, Shape
from olbench_baselines.base import Baseline
from olbench_baselines.geometry import shortening


class ClippedAdaGrad(Baseline):
    """AdaGrad with one step size, on gradients clipped to a threshold."""

    def __init__(
        self,
        shape: Shape,
        *,
        eta: Positive = 1.0,
        threshold: Positive = 1.0,
        b0: NonNegative = 0.0,
        delayed: bool = False,
    ) -> None:
        super().__init__(shape)
        self._settings = float(eta), float(threshold), delayed
        self._roots = np.full(shape[0], float(b0))

    def update(self, gradient: Array) -> None:
        _update(self._w, self._roots, gradient.T, *self._settings)


@kernel
def _update(
    w: Array, roots: Array, gradient: Array, eta: float, threshold: float, delayed: bool
) -> None:
    sizes, factors = norms(gradient), np.empty(len(roots))
    for run in range(len(roots)):
        clip, before = shortening(sizes[run], threshold), roots[run]
        roots[run] = hypot(before, clip * sizes[run])
        b = before if delayed else roots[run]
        factors[run] = 0.0 if b == 0 else -eta * clip / b
    add_scaled(w, factors, gradient)
