"""Keeps any learner inside a domain: the constraint reduction of Cutkosky (2020).

The learner proposes a step v from the domain's centre c, and the projection w of c + v is played.
If c + v lies outside, then with n the unit vector from w to it, the learner is sent
g − min(0, ⟨g, n⟩)·n: the gradient without the part that would push it further out. That is no
longer than g, and ⟨g, w − u⟩ ≤ ⟨sent, c + v − u⟩ for every u in the domain, so the learner's regret
bound carries over. On a simplex, g and n first lose their means, which change no regret.

Cutkosky, "Parameter-free, Dynamic, and Strongly-Adaptive Online Learning", ICML 2020.
"""

from typing import Any

import numpy as np

from olbench.domains import Ball, Domain
from olbench.engine.batches import Wrapper
from olbench.kernels import dots, kernel, norms, zeros
from olbench.types import Array, Shape

# A projection moves a point that is inside by rounding error, whose direction means nothing.
_ROUNDING = 1e-12


class Constrained(Wrapper):
    """A batched learner, held to a domain."""

    def __init__(self, inner: Any, shape: Shape, domain: Domain) -> None:
        super().__init__(inner, shape)
        self._domain, self._centre = domain, domain.centre(shape[1])
        self._play, self._normal = zeros(shape[::-1]), zeros(shape[::-1])
        self._projected = False

    def predict(self, **shown: Array) -> Array:
        if "hint" in shown:
            shown["hint"] = self._domain.tangent(shown["hint"])
        self._project(super().predict(**shown))
        self._projected = True
        return self._play.T

    def update(self, gradient: Array, /, **feedback: Array) -> None:
        if not self._projected:  # a caller of `make_learner` need not ask for every play
            self.predict()
        columns = np.ascontiguousarray(self._domain.tangent(gradient).T)
        _drop_outward_push(columns, self._normal)
        self._projected = False
        self.send(columns, feedback)

    def _project(self, step: Array) -> None:
        domain = self._domain
        if type(domain) is Ball:  # most bounded cells, and three times as fast
            _project_on_ball(np.ascontiguousarray(step.T), domain.radius, self._play, self._normal)
            return
        finite = np.isfinite(step).all(axis=1, keepdims=True)
        point = self._centre + np.where(finite, step, 0)
        self._play.T[:] = np.where(finite, domain.project(point.copy(order="K")), np.nan)
        outward = np.ascontiguousarray(domain.tangent(point - self._play.T).T)
        distances, sizes = norms(outward), norms(np.ascontiguousarray(point.T))
        outside = distances > _ROUNDING * sizes
        self._normal[:] = np.where(outside, outward / np.where(outside, distances, 1), 0)


def projected(points: Array, domain: Domain | None) -> Array:
    """Return the nearest points of a domain, if there is one. One that is not finite stays so."""
    finite = np.isfinite(points).all(axis=1, keepdims=True)
    return (
        np.where(finite, domain.project(np.where(finite, points, 0)), np.nan) if domain else points
    )


@kernel
def _project_on_ball(proposal: Array, radius: float, play: Array, normal: Array) -> None:
    sizes = norms(proposal)
    for axis in range(proposal.shape[0]):
        for run in range(len(sizes)):
            outside = sizes[run] > radius
            unit = proposal[axis, run] / sizes[run]
            normal[axis, run] = unit if outside else 0.0
            play[axis, run] = radius * unit if outside else proposal[axis, run]


@kernel
def _drop_outward_push(gradient: Array, normal: Array) -> None:
    along = dots(gradient, normal)
    for axis in range(gradient.shape[0]):
        for run in range(len(along)):
            gradient[axis, run] -= (along[run] if along[run] < 0 else 0.0) * normal[axis, run]
