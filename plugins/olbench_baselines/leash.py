"""Runs a learner that needs a bound on the gradients where none is known.

The hint h is the longest gradient so far, and the learner sees g/h clipped to length 1. Clipping
costs h times the longest play, so plays are held to a ball that grows slowly:

    radius = leash·(Σ|g|/h)^growth

Cutkosky, "Artificial Constraints and Hints for Unbounded Online Learning", COLT 2019.
"""

import math

import numpy as np

from olbench.kernels import dots, norms
from olbench.types import Array, Shape


class Leash:
    """Points have a column for each run. With `widest`, the ball never shrinks."""

    def __init__(self, shape: Shape, leash: float, growth: float, *, widest: bool) -> None:
        self._leash, self._growth, self._widest = leash, growth, widest
        self.hint, self._total, self._radius = np.zeros((3, shape[0]))
        self._outward = np.zeros(shape[::-1])
        """The direction of a proposal that lay outside the ball; else 0."""

    def clip(self, gradient: Array) -> tuple[Array, Array]:
        """Return the clipped g/h, and the old h over the new. Before any hint, both are 0."""
        size, old = norms(gradient), self.hint
        self.hint = np.maximum(old, size)
        unit = np.where(self.hint == 0, 1, self.hint)
        shrink = old / unit
        self._total = self._total * shrink + size / unit
        radius = self._leash * self._total**self._growth
        self._radius = np.maximum(self._radius, radius) if self._widest else radius
        return gradient / unit * (old != 0), shrink

    def hold(self, proposal: Array) -> Array:
        """Return the nearest point of the ball."""
        size = norms(proposal)
        outside = size > self._radius
        self._outward = proposal * outside / np.where(outside, size, 1)
        return np.where(outside, self._radius * self._outward, proposal)

    def penalised(self, x: Array) -> Array:
        """Return half the gradient of ⟨x, w⟩ + |x|·(w's distance from the ball)."""
        return (x + norms(x) * self._outward) / 2

    def without_outward_push(self, x: Array) -> Array:
        """Return x less the part that would push the proposal further out."""
        return x - np.minimum(dots(x, self._outward), 0) * self._outward


def cost_of_leash(comparator_norm: float, horizon: int, leash: float) -> float:
    """Return what clipping and the ball add to a regret bound, for G = 1 and growth ½."""
    return leash * math.sqrt(horizon) + 2 * comparator_norm + comparator_norm**3 / leash**2
