"""Diagonal AdaGrad. In each coordinate, from S = 0:

    S ← S + g²;  w ← w − eta·g/√S, with no move while S = 0

Nothing is added to S or to its root, so the gradients' scale has no effect. √S is kept in place
of S, which would overflow for |g| above 1e154.

Duchi, Hazan and Singer, "Adaptive Subgradient Methods for Online Learning and Stochastic
Optimization", JMLR 2011.
"""

from olbench.kernels import hypot, kernel, zeros
from olbench.types import Array, Positive, Shape
from olbench_baselines.base import Baseline
from olbench_baselines.geometry import ratio


class AdaGrad(Baseline):
    """AdaGrad, with a step size for each coordinate."""

    def __init__(self, shape: Shape, *, eta: Positive = 1.0) -> None:
        super().__init__(shape)
        self._eta = float(eta)
        self._roots = zeros(self._w.shape)

    def update(self, gradient: Array) -> None:
        _update(self._w, self._roots, gradient.T, self._eta)


@kernel
def _update(points: Array, sums: Array, gradient: Array, eta: float) -> None:
    w, roots, g = points.ravel(), sums.ravel(), gradient.ravel()
    for i in range(len(w)):
        roots[i] = root = hypot(roots[i], g[i])
        w[i] -= eta * ratio(g[i], root)
