"""A magnitude from the erfi potential, times a direction, on the leash of the paper's Lemma 6.

The leash supplies the hint h, and x: the gradient in units of h, without its outward push. The
direction y is the play of `adagrad-norm` for h·x on the unit ball, with eta = √2. The magnitude
sees s = ⟨x, y⟩, or 0 if both s > 0 and m < 0. With S = −Σs and V = Σs², in units of h:

    z = (12·alpha + 4)/(2·alpha − 1);  X = V + z + 2S;  a = S/√(4·alpha·X)
    m = epsilon·(∫₀ᵃ exp(u²) du − √(alpha/X)·exp(a²));  propose max(m, 0)·y

Zhang, Yang, Cutkosky and Paschalidis, "Improving Adaptive Online Learning Using Refined
Discretization", ALT 2024.
"""

import math
from typing import Annotated

import numpy as np
from annotated_types import Gt

from olbench.domains import Domain
from olbench.kernels import dots
from olbench.types import Array, Positive, Shape
from olbench_baselines.adagrad_norm import AdaGradNorm
from olbench_baselines.base import Baseline
from olbench_baselines.leash import Leash, cost_of_leash
from olbench_baselines.theorems import require_ball, require_exact_game


def _offset(alpha: float) -> float:
    """Return z."""
    return (12 * alpha + 4) / (2 * alpha - 1)


class ErfiPotential(Baseline):
    """The erfi potential on a leash: it needs no bound on the gradients."""

    def __init__(
        self,
        shape: Shape,
        *,
        epsilon: Positive = 1.0,
        leash: Positive = 1.0,
        alpha: Annotated[float, Gt(0.5)] = 1.0,
    ) -> None:
        super().__init__(shape)
        self._epsilon, self._alpha = epsilon, alpha
        self._leash = Leash(shape, leash, 0.5, widest=True)
        self._direction = AdaGradNorm(shape, eta=math.sqrt(2), radius=1)
        self._gains, self._variance, self._magnitude = np.zeros((3, shape[0]))

    def update(self, gradient: Array) -> None:
        from scipy.special import dawsn  # slow to import

        hint, alpha = self._leash.hint, self._alpha
        x, shrink = self._leash.clip(gradient.T)
        x = self._leash.without_outward_push(x)
        s = dots(x, self._direction.predict().T)
        s = np.where(self._magnitude < 0, np.minimum(s, 0), s)
        self._direction.update((hint * x).T)
        self._gains, self._variance = (
            (self._gains - s) * shrink,
            (self._variance + s * s) * shrink**2,
        )
        spread = self._variance + _offset(alpha) + 2 * self._gains  # X
        a = self._gains / np.sqrt(4 * alpha * spread)
        self._magnitude = self._epsilon * np.exp(a * a) * (dawsn(a) - np.sqrt(alpha / spread))
        self._w[:] = self._leash.hold(np.maximum(self._magnitude, 0) * self._direction.predict().T)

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
        alpha: float = 1.0,
        domain: Domain | None = None,
        delay: int | None = None,
    ) -> float:
        """Theorem 5, and the cost of the leash."""
        require_exact_game(cls is ErfiPotential, sigma, delay)
        require_ball(domain, comparator_norm)
        u, spread = comparator_norm, horizon + _offset(alpha)
        log = 1 + math.sqrt(math.log1p(2 * u / epsilon))
        gains = 8 * alpha * log**2 + math.sqrt(4 * alpha * spread) * log
        at_origin = epsilon * math.sqrt(alpha * (spread + 2 * gains))
        hinted = at_origin + u * (gains + 2 * math.sqrt(2 * horizon))
        return lipschitz * (hinted + cost_of_leash(u, horizon, leash))
