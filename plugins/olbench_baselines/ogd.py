"""Online gradient descent.

    m ← momentum·m + g;  w ← w − η_t·m, then projected onto the domain if there is one

Zinkevich, "Online Convex Programming and Generalized Infinitesimal Gradient Ascent", ICML 2003.
"""

from olbench.domains import Ball, Domain
from olbench.kernels import kernel
from olbench.types import Array, Positive, Shape
from olbench_baselines.confined import Confined
from olbench_baselines.momentum import Decay, Momentum
from olbench_baselines.schedule import Schedule, StepSizes
from olbench_baselines.theorems import require, require_ball, require_exact_game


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

    @classmethod
    def olbench_bound(
        cls,
        *,
        comparator_norm: float,
        horizon: int,
        lipschitz: float,
        sigma: float | None,
        eta: float = 1.0,
        schedule: Schedule = "sqrt",
        momentum: float = 0.0,
        radius: float | None = None,
        domain: Domain | None = None,
        delay: int | None = None,
    ) -> float:
        """The bound for a constant step."""
        require(schedule == "constant" and not momentum, "`schedule: constant` and no `momentum`")
        require_exact_game(cls is OGD, sigma, delay)
        require_ball(domain, comparator_norm)
        require_ball(None if radius is None else Ball(radius), comparator_norm)
        return comparator_norm**2 / (2 * eta) + eta * lipschitz**2 * horizon / 2


@kernel
def _update(points: Array, gradient: Array, step: float) -> None:
    w, g = points.ravel(), gradient.ravel()
    for i in range(len(w)):
        w[i] -= step * g[i]
