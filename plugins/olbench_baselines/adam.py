"""Adam. In each coordinate, from m = v = 0:

    m ← β1·m + (1 − β1)·g;  v ← β2·v + (1 − β2)·g²
    w ← w − eta·(m/(1 − β1^t))/(√(v/(1 − β2^t)) + delta)

√v is kept in place of v, which would overflow sooner.

Kingma and Ba, "Adam: A Method for Stochastic Optimization", ICLR 2015.
"""

import math

from olbench.kernels import hypot, kernel, zeros
from olbench.types import Array, Positive, Shape
from olbench_baselines.base import Baseline
from olbench_baselines.momentum import Decay


class Adam(Baseline):
    """Adam, with a constant step size."""

    def __init__(
        self,
        shape: Shape,
        *,
        eta: Positive = 1e-3,
        beta1: Decay = 0.9,
        beta2: Decay = 0.999,
        delta: Positive = 1e-8,
    ) -> None:
        super().__init__(shape)
        self._settings = float(eta), float(beta1), float(beta2), float(delta)
        self._means = zeros(self._w.shape)
        self._roots = zeros(self._w.shape)
        self._round = 0.0

    def update(self, gradient: Array) -> None:
        self._round += 1
        _update(self._w, self._means, self._roots, gradient.T, self._round, *self._settings)


@kernel
def _update(
    points: Array,
    means: Array,
    roots: Array,
    gradient: Array,
    t: float,
    eta: float,
    beta1: float,
    beta2: float,
    delta: float,
) -> None:
    old_share, new_share = math.sqrt(beta2), math.sqrt(1 - beta2)
    step, unbias = eta / (1 - beta1**t), 1 / math.sqrt(1 - beta2**t)
    w, m, root_v, g = points.ravel(), means.ravel(), roots.ravel(), gradient.ravel()
    for i in range(len(w)):
        m[i] = mean = beta1 * m[i] + (1 - beta1) * g[i]
        root_v[i] = root = hypot(old_share * root_v[i], new_share * g[i])
        w[i] -= step * (mean / (root * unbias + delta))
