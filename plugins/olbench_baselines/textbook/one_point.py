"""Gradient descent without a gradient: one loss value gives an estimate of it.

    play z + δ·u, for a uniform unit vector u;  z ← Π(z − η·(n/δ)·ℓ·u)

The domain spans n dimensions (dim − 1 for a simplex), holds a ball of radius r about its centre,
and lies within R of it. Π projects onto the domain shrunk by the factor 1 − δ/r, so that every play
is inside. For losses within ±C and gradients no longer than G, the defaults are

    δ = T^(−1/4)·√(R·n·C·r/(3·(G·r + C))), but at most r/2;  η = R·δ/(n·C·√T)

and the expected regret grows as T^(3/4). C is `loss_bound`, by default G times the diameter. G is
taken as 1 where none is known.

Flaxman, Kalai and McMahan, "Online Convex Optimization in the Bandit Setting", SODA 2005.
"""

import math
from collections.abc import Sequence

import numpy as np

import olbench
from olbench.domains import Ball, Box, Domain, Simplex
from olbench.types import Array, Positive, Shape
from olbench_baselines.textbook.base import Awaiting, Textbook, known
from olbench_baselines.textbook.rows import length
from olbench_baselines.textbook.variates import Variates

_THIN = 1e-9  # of the domain's reach


class OnePoint(Textbook):
    """A bandit learner for convex losses: gradient descent on one-point estimates."""

    def __init__(
        self,
        shape: Shape,
        *,
        domain: Domain,
        rng: Sequence[np.random.Generator],
        eta: Positive | None = None,
        delta: Positive | None = None,
        loss_bound: Positive | None = None,
        lipschitz: float | None = None,
        horizon: int | None = None,
        delay: int = 0,
    ) -> None:
        super().__init__(shape, domain)
        dim, slope = shape[1], lipschitz or 1.0
        (span, inner), outer = _room(domain, dim), domain.reach(dim)
        if inner <= _THIN * outer:
            raise olbench.Skip("the domain has no room to explore around its centre")
        bound = loss_bound or slope * domain.diameter(dim)
        if delta is None:
            delta = math.sqrt(outer * span * bound * inner / (3 * (slope * inner + bound)))
            delta = min(delta / known(horizon, "`eta` and `delta`") ** 0.25, inner / 2)
        if delta >= inner:
            raise olbench.Skip(f"`delta` must be under {inner:g}, for its plays to fit the domain")
        eta = eta or outer * delta / (span * bound * math.sqrt(known(horizon, "`eta`")))
        self._delta, self._step, self._shrink = delta, eta * span / delta, 1 - delta / inner
        # z is kept as the point y of the whole domain that shrinks to it.
        self._y, self._centre = self._play, domain.centre(dim)
        self._normals = Variates(rng, np.random.Generator.standard_normal, dim)
        self._directions = Awaiting(self._explore(), delay)

    def update(self, *, loss: Array) -> None:
        move = self._step * loss[:, None] * self._directions.answered()
        self._y = self._project(self._y - move / self._shrink)
        self._directions.add(self._explore())

    def _explore(self) -> Array:
        """Set the next play, and return its u."""
        normal = self._tangent(self._normals.next())
        unit = normal / length(normal)
        self._play = self._centre + self._shrink * (self._y - self._centre) + self._delta * unit
        return unit


def _room(domain: Domain, dim: int) -> tuple[int, float]:
    """Return n and r."""
    if type(domain) is Ball:
        return dim, domain.radius
    if type(domain) is Box:
        return dim, float(np.min(np.subtract(domain.high, domain.low))) / 2
    if type(domain) is Simplex:
        return dim - 1, 1 / math.sqrt(dim * (dim - 1)) if dim > 1 else 0.0
    # A convex set that holds the points centre ± t·e_i holds the ball of radius t/√dim.
    axes, reach = domain.tangent(np.eye(dim)), domain.reach(dim)
    extent = reach
    while extent > _THIN * reach:
        tips = domain.centre(dim) + extent * np.vstack([axes, -axes])
        if np.abs(domain.project(tips) - tips).max() <= _THIN * extent:
            break
        extent *= 0.8
    return round(np.trace(axes)), extent / math.sqrt(dim)
