"""Parameter-free mirror descent, in its form for a fixed comparator.

For x = g/G clipped to length 1, θ = −Σx, r = |θ| and V = 4 + Σ|x|²:

    f = r²/(36V) if r ≤ 6V, else r/3 − V;  w = epsilon/(√V·ln²V)·(exp(f) − 1)·θ/r

Jacobsen and Cutkosky, "Parameter-free Mirror Descent", COLT 2022.
"""

import math

import numpy as np

from olbench.kernels import kernel, norms, set_scaled, zeros
from olbench.types import Array, Positive, Shape
from olbench_baselines.base import Baseline
from olbench_baselines.geometry import accumulate, ratio, unit_clipped


class PFMD(Baseline):
    """Parameter-free mirror descent."""

    def __init__(self, shape: Shape, *, epsilon: Positive = 1.0, lipschitz: Positive = 1.0) -> None:
        super().__init__(shape)
        self._epsilon, self._lipschitz = float(epsilon), float(lipschitz)
        self._theta = zeros(self._w.shape)
        self._variance = np.full(shape[0], 4.0)

    def update(self, gradient: Array) -> None:
        _update(self._w, self._theta, self._variance, gradient.T, self._epsilon, self._lipschitz)


@kernel
def _update(
    w: Array, theta: Array, variance: Array, gradient: Array, epsilon: float, lipschitz: float
) -> None:
    accumulate(theta, variance, unit_clipped(gradient, lipschitz))
    factors = norms(theta)
    for run, r in enumerate(factors):
        v = variance[run]
        exponent = r * r / (36 * v) if r <= 6 * v else r / 3 - v
        scale = epsilon / (math.sqrt(v) * math.log(v) ** 2)
        factors[run] = ratio(scale * math.expm1(exponent), r)
    set_scaled(w, factors, theta)
