"""The Online Newton Step. From A = ε·I:

    A ← A + g·gᵀ;  w ← the point of the domain nearest to w − A⁻¹·g/β, in the norm of A

For losses with exp(−α·ℓ) concave, gradients no longer than G, and a domain of diameter D, the
defaults are β = ½·min(1/(4GD), α) and ε = 1/(βD)². They keep regret under 5·(1/α + GD)·dim·ln T.
Where G or D is unknown, β is α/2, and without D, ε is 1; no bound is then promised.

Hazan, Agarwal and Kale, "Logarithmic Regret Algorithms for Online Convex Optimization", 2007,
figure 2.
"""

from olbench.domains import Domain
from olbench.types import Array, Positive, Shape
from olbench_baselines.textbook.base import Textbook
from olbench_baselines.textbook.curvature import Curvature


class OnlineNewtonStep(Textbook):
    """The Online Newton Step: logarithmic regret on exp-concave losses, on any domain."""

    def __init__(
        self,
        shape: Shape,
        *,
        alpha: Positive = 1.0,
        beta: Positive | None = None,
        epsilon: Positive | None = None,
        lipschitz: float | None = None,
        domain: Domain | None = None,
    ) -> None:
        super().__init__(shape, domain)
        diameter = 0.0 if domain is None else domain.diameter(shape[1])
        self._beta = beta or 0.5 / max(4 * (lipschitz or 0.0) * diameter, 1 / alpha)
        epsilon = epsilon or ((self._beta * diameter) ** -2 if diameter else 1.0)
        self._curvature = Curvature.initial(shape, epsilon)

    def update(self, gradient: Array) -> None:
        gradient = self._tangent(gradient)
        self._curvature = self._curvature.plus(gradient)
        self._play = self._curvature.step(self._play, gradient / self._beta, self._domain)
