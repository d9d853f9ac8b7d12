"""FreeGrad, with a fixed hint G and no restarts.

For x = g/G clipped to length 1, θ = −Σx, r = |θ| and V = 1 + Σ|x|²:

    w = epsilon·θ·(2V + r)/(2(V + r)²·√V)·exp(r²/(2(V + r)))

Mhammedi and Koolen, "Lipschitz and Comparator-Norm Adaptivity in Online Learning", COLT 2020.
"""

import math

import numpy as np

from olbench.kernels import kernel, norms, set_scaled, zeros
from olbench.types import Array, Positive, Shape
from olbench_baselines.base import Baseline
from olbench_baselines.geometry import accumulate, ratio, unit_clipped


@kernel
def _magnitude(r: float, variance: float) -> float:
    """Return the play's length for epsilon = 1, given r = |θ| and V. It points along θ."""
    total = variance + r
    slope = r * (variance + total) / (2 * total * total * math.sqrt(variance))
    return slope * math.exp(r * r / (2 * total))


class FreeGrad(Baseline):
    """FreeGrad: parameter-free, adapts to the gradients' variance."""

    def __init__(self, shape: Shape, *, epsilon: Positive = 1.0, lipschitz: Positive = 1.0) -> None:
        super().__init__(shape)
        self._epsilon, self._lipschitz = float(epsilon), float(lipschitz)
        self._theta = zeros(self._w.shape)
        self._variance = np.ones(shape[0])

    def update(self, gradient: Array) -> None:
        _update(self._w, self._theta, self._variance, gradient.T, self._epsilon, self._lipschitz)


@kernel
def _update(
    w: Array, theta: Array, variance: Array, gradient: Array, epsilon: float, lipschitz: float
) -> None:
    accumulate(theta, variance, unit_clipped(gradient, lipschitz))
    set_freegrad_play(w, theta, variance, epsilon)


@kernel
def set_freegrad_play(w: Array, theta: Array, variance: Array, epsilon: float) -> None:
    factors = norms(theta)
    for run, r in enumerate(factors):
        factors[run] = epsilon * ratio(_magnitude(r, variance[run]), r)
    set_scaled(w, factors, theta)
