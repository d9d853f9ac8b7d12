"""Keeps any learner inside a ball: the constraint reduction of Cutkosky (2020).

The learner proposes v, and its projection w is played. If v lies outside the ball, then with
n = v/|v| the learner is sent g − min(0, ⟨g, n⟩)·n: the gradient without the part that would push
it further out. That is no longer than g, and ⟨g, w − u⟩ ≤ ⟨sent, v − u⟩ for every u in the ball,
so the learner's regret bound carries over.

Cutkosky, "Parameter-free, Dynamic, and Strongly-Adaptive Online Learning", ICML 2020.
"""

import numpy as np

from olbench.engine.batches import Wrapper
from olbench.interface.learner import Learner
from olbench.kernels import dots, kernel, norms
from olbench.types import Array, Shape


class Constrained(Wrapper):
    """A batched learner, held to a ball about the origin."""

    def __init__(self, inner: Learner, shape: Shape, radius: float) -> None:
        super().__init__(inner, shape)
        self._radius = float(radius)
        self._play = np.empty(shape[::-1])
        self._normal = np.empty(shape[::-1])
        self._projected = False

    def predict(self) -> Array:
        if not self._projected:
            proposal = np.ascontiguousarray(self.proposal().T)
            _project(proposal, self._radius, self._play, self._normal)
            self._projected = True
        return self._play.T

    def update(self, gradient: Array) -> None:
        self.predict()
        columns = np.ascontiguousarray(gradient.T)
        _drop_outward_push(columns, self._normal)
        self._projected = False
        self.send(columns)


@kernel
def _project(proposal: Array, radius: float, play: Array, normal: Array) -> None:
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
