"""FreeRange: FreeGrad with growing hints and restarts, on the leash of the paper's Corollary 3.

The leash supplies the hint h and the penalised gradient x, in units of h. FreeGrad's θ and V are
kept in those units, and ρ is the hint at its last restart over h:

    restart with θ = 0, V = 1 and ρ = 1 if 1/ρ > 2 + Σ|x|, over all rounds
    propose ρ² times FreeGrad's play

Mhammedi and Koolen, "Lipschitz and Comparator-Norm Adaptivity in Online Learning", COLT 2020.
"""

import math

import numpy as np

from olbench.domains import Domain
from olbench.kernels import dots, norms
from olbench.types import Array, Positive, Shape
from olbench_baselines.base import Baseline
from olbench_baselines.freegrad import set_freegrad_play
from olbench_baselines.leash import Leash, cost_of_leash
from olbench_baselines.theorems import require_ball, require_exact_game


class FreeRange(Baseline):
    """FreeGrad with restarts and a leash: it needs no bound on the gradients."""

    def __init__(self, shape: Shape, *, epsilon: Positive = 1.0, leash: Positive = 1.0) -> None:
        super().__init__(shape)
        self._epsilon, self._leash = float(epsilon), Leash(shape, leash, 0.5, widest=True)
        self._theta = np.zeros_like(self._w)
        self._variance, self._rho, self._total = np.zeros((3, shape[0]))

    def update(self, gradient: Array) -> None:
        x, shrink = self._leash.clip(gradient.T)
        x = self._leash.penalised(x)
        self._total += norms(x)
        restart = self._rho * shrink * (2 + self._total) < 1
        self._rho = np.where(restart, 1, self._rho * shrink)
        self._theta = np.where(restart, 0, (self._theta - x) * shrink)
        self._variance = np.where(restart, 1, (self._variance + dots(x, x)) * shrink**2)
        set_freegrad_play(self._w, self._theta, self._variance, self._epsilon)
        self._w[:] = self._leash.hold(self._rho**2 * self._w)

    @classmethod
    def olbench_bound(
        cls,
        *,
        comparator_norm: float,
        horizon: int,
        lipschitz: float,
        sigma: float | None,
        epsilon: float = 1.0,
        leash: float = 1.0,
        domain: Domain | None = None,
        delay: int | None = None,
    ) -> float:
        """Twice Theorem 7, since the penalty halves each gradient, and the cost of the leash."""
        require_exact_game(cls is FreeRange, sigma, delay)
        require_ball(domain, comparator_norm)
        u, b = comparator_norm / epsilon, (horizon + 1) ** 3
        root = 2 * u * math.sqrt(2 * (horizon + 1) * math.log(max(u * b, 1)))
        hinted = epsilon * (root + 16 * u * math.log(max(2 * u * b, 1)) + 2 * u + 3)
        return lipschitz * (2 * hinted + cost_of_leash(comparator_norm, horizon, leash))
