"""DoG, distance over gradients. From r = r0 and S = 0:

    r ← max(r, |w|);  S ← S + |g|²;  w ← w − r·g/√S, with no move while S = 0

√S is kept in place of S, which would overflow sooner.

Ivgi, Hinder and Carmon, "DoG is SGD's Best Friend: A Parameter-Free Dynamic Step Size Schedule",
ICML 2023.
"""

import numpy as np

from olbench.kernels import hypot, kernel, norms
from olbench.types import Array, Positive, Shape
from olbench_baselines.base import Baseline
from olbench_baselines.geometry import descend


class DoG(Baseline):
    """Distance over gradients: the step grows with the play."""

    def __init__(self, shape: Shape, *, r0: Positive = 1e-6) -> None:
        super().__init__(shape)
        self._reach = np.full(shape[0], float(r0))
        self._roots = np.zeros(shape[0])

    def update(self, gradient: Array) -> None:
        _update(self._w, self._reach, self._roots, gradient.T)


@kernel
def _update(w: Array, reach: Array, roots: Array, gradient: Array) -> None:
    distances, sizes = norms(w), norms(gradient)
    for run in range(len(reach)):
        reach[run] = max(reach[run], distances[run])
        roots[run] = hypot(roots[run], sizes[run])
    descend(w, reach, gradient, roots)
