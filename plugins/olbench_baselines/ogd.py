"""Online gradient descent.

    m ← momentum·m + g;  w ← w − η_t·m, then projected onto the domain if there is one

Zinkevich, "Online Convex Programming and Generalized Infinitesimal Gradient Ascent", ICML 2003.
"""

from olbench.domains import Domain
from olbench.kernels import kernel
from olbench.types import Array, Positive, Shape
from olbench_baselines.confined import Confined
from olbench_baselines.momentum import Decay, Momentum
from olbench_baselines.schedule import Schedule, StepSizes


class OGD(Confined):
    """Online gradient descent, with step eta/√t or eta."""

    def __init__(
        self,
        shape: Shape,
        *,
        eta: Positive = 1.0,
        schedule: Schedule = "sqrt",
        radius: Positive | None = None,
        domain: Domain | None = None,
        momentum: Decay = 0.0,
    ) -> None:
        super().__init__(shape, radius, domain)
        self._steps = StepSizes(eta, schedule)
        self._momentum = Momentum(shape, momentum) if momentum else None

    def update(self, gradient: Array) -> None:
        m = gradient.T if self._momentum is None else self._momentum.add(gradient.T)
        _update(self._w, m, self._steps.next())
        if self._domain is not None:
            self._project(self._w)


@kernel
def _update(points: Array, gradient: Array, step: float) -> None:
    w, g = points.ravel(), gradient.ravel()
    for i in range(len(w)):
        w[i] -= step * g[i]
