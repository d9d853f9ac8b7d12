"""Leashed: a bettor with hints on a leash, times a direction.

The leash sees ⟨g, y⟩, and supplies the hint h and the penalised gradient s. From wealth
W = epsilon, fraction v = 0 and A = 4·alpha, with C = 2/(2 − ln 3):

    W ← W·(1 − s·v);  z = s/(1 − s·v);  A ← A + z²;  v ← v − C·z/A, clipped to ±1/(2h)

The play is y times v·W, held to the leash. The direction y is as in `ons-betting`. The paper writes
k for leash and p for growth; its first hint is 0 here.

Cutkosky, "Artificial Constraints and Hints for Unbounded Online Learning", COLT 2019.
"""

import math

import numpy as np

from olbench.kernels import dots
from olbench.types import Array, Positive, Shape
from olbench_baselines.adagrad_norm import AdaGradNorm
from olbench_baselines.base import Baseline
from olbench_baselines.leash import Leash
from olbench_baselines.ons_betting import NEWTON_STEP


class Leashed(Baseline):
    """Coin betting on a leash: it needs no bound on the gradients."""

    def __init__(
        self,
        shape: Shape,
        *,
        epsilon: Positive = 1.0,
        leash: Positive = 1.0,
        growth: Positive = 0.5,
        alpha: Positive = 1.0,
    ) -> None:
        super().__init__(shape)
        runs, dim = shape
        self._leash = Leash((runs, 1), leash, growth, widest=False)
        self._direction = AdaGradNorm(shape, eta=math.sqrt(2), radius=1) if dim > 1 else None
        self._y = np.full_like(self._w, dim == 1)
        self._wealth, self._fraction = np.full(runs, float(epsilon)), np.zeros(runs)
        self._root = np.full(runs, 2 * math.sqrt(alpha))  # √A

    def update(self, gradient: Array) -> None:
        hint = self._leash.hint
        x, _ = self._leash.clip(dots(gradient.T, self._y)[np.newaxis])
        s = hint * self._leash.penalised(x)[0]
        gain = 1 - s * self._fraction
        self._wealth *= gain
        self._root = np.hypot(self._root, s / gain)
        fraction = self._fraction - NEWTON_STEP * (s / gain / self._root) / self._root
        self._fraction = fraction / np.maximum(2 * self._leash.hint * np.abs(fraction), 1)
        if self._direction is not None:
            self._direction.update(gradient)
            self._y[:] = self._direction.predict().T
        self._w[:] = self._y * self._leash.hold((self._fraction * self._wealth)[np.newaxis])
