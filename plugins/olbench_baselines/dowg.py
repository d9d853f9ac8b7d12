"""DoWG, distance over weighted gradients. From r = r0 and v = 0:

    r ← max(r, |w|);  v ← v + r²·|g|²;  w ← w − r²·g/√v, with no move while v = 0

√v/r is kept in place of v, which would overflow once |w|·|g| passes 1e154.

Khaled, Mishchenko and Jin, "DoWG Unleashed: An Efficient Universal Parameter-Free Gradient Descent
Method", NeurIPS 2023.
"""

import numpy as np

from olbench.kernels import hypot, kernel, norms
from olbench.types import Array, Positive, Shape
from olbench_baselines.base import Baseline
from olbench_baselines.geometry import descend


class DoWG(Baseline):
    """DoG with recent gradients weighted by the distance reached."""

    def __init__(self, shape: Shape, *, r0: Positive = 0.01) -> None:
        super().__init__(shape)
        self._reach = np.full(shape[0], float(r0))
        self._roots = np.zeros(shape[0])

    def update(self, gradient: Array) -> None:
        _update(self._w, self._reach, self._roots, gradient.T)


@kernel
def _update(w: Array, reach: Array, roots: Array, gradient: Array) -> None:
    distances, sizes = norms(w), norms(gradient)
    for run in range(len(reach)):
        farthest = max(reach[run], distances[run])
        roots[run] = hypot(roots[run] * (reach[run] / farthest), sizes[run])
        reach[run] = farthest
    descend(w, reach, gradient, roots)
