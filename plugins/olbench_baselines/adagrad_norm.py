"""AdaGrad with one step size for all coordinates. From S = 0:

    S ← S + |g|²;  w ← w − eta·g/√S, then projected onto the domain if there is one

There is no move while S = 0. √S is kept in place of S, which would overflow sooner.

Streeter and McMahan, "Less Regret via Online Conditioning", 2010.
"""

import numpy as np

from olbench.domains import Domain
from olbench.kernels import hypot, kernel, norms
from olbench.types import Array, Positive, Shape
from olbench_baselines.confined import Confined
from olbench_baselines.geometry import ratio


class AdaGradNorm(Confined):
    """AdaGrad, with one step size for all coordinates."""

    def __init__(
        self,
        shape: Shape,
        *,
        eta: Positive = 1.0,
        radius: Positive | None = None,
        domain: Domain | None = None,
    ) -> None:
        super().__init__(shape, radius, domain)
        self._eta = float(eta)
        self._roots = np.zeros(shape[0])

    def update(self, gradient: Array) -> None:
        adagrad_norm_step(self._w, self._roots, self._tangent(gradient), self._eta)
        self._project(self._w)


@kernel
def adagrad_norm_step(w: Array, roots: Array, gradient: Array, eta: float) -> None:
    """Update the `(dim, runs)` points `w`, and each run's √S in `roots`."""
    sizes = norms(gradient)
    for run in range(len(roots)):
        roots[run] = hypot(roots[run], sizes[run])
    for axis in range(w.shape[0]):
        for run in range(len(roots)):
            w[axis, run] -= eta * ratio(gradient[axis, run], roots[run])
