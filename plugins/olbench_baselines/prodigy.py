"""Prodigy, in its Adam form: the step is an estimate d of the distance to the optimum.

From d = d0 and m = v = s = r = 0, with β3 = √β2, and products of vectors taken in each coordinate:

    m ← β1·m + (1 − β1)·d·g;  v ← β2·v + (1 − β2)·d²·g²
    r ← β3·r − γ·d²·⟨g, w⟩;  s ← β3·s + γ·d²·g;  d' = max(d, d_coef·r/|s|₁)
    w ← w − γ·d·m/(√v + d'·delta);  d ← d'

γ is eta. With `bias_correction` it is eta·√(1 − β2^t)/(1 − β1^t), which the authors' code leaves
off by default and optax always applies. √v is kept in place of v, which would overflow sooner.

Mishchenko and Defazio, "Prodigy: An Expeditiously Adaptive Parameter-Free Learner", ICML 2024.
"""

import math

import numpy as np

from olbench.kernels import dots, hypot, kernel, zeros
from olbench.types import Array, Positive, Shape
from olbench_baselines.base import Baseline
from olbench_baselines.geometry import ratio
from olbench_baselines.momentum import Decay


class Prodigy(Baseline):
    """Adam, with a step size that it estimates."""

    def __init__(
        self,
        shape: Shape,
        *,
        eta: Positive = 1.0,
        d0: Positive = 1e-6,
        beta1: Decay = 0.9,
        beta2: Decay = 0.999,
        delta: Positive = 1e-8,
        bias_correction: bool = False,
        d_coef: Positive = 1.0,
    ) -> None:
        super().__init__(shape)
        self._eta, self._corrects = float(eta), bias_correction
        self._settings = float(beta1), float(beta2), float(delta), float(d_coef)
        m, root_v, s = (zeros(self._w.shape) for _ in range(3))
        self._state = m, root_v, s, np.zeros(shape[0]), np.full(shape[0], float(d0))
        self._round = 0

    def update(self, gradient: Array) -> None:
        self._round += 1
        gamma, (beta1, beta2, _, _) = self._eta, self._settings
        if self._corrects:
            gamma *= math.sqrt(1 - beta2**self._round) / (1 - beta1**self._round)
        _update(self._w, *self._state, gradient.T, gamma, *self._settings)


@kernel
def _update(
    w: Array,
    m: Array,
    root_v: Array,
    s: Array,
    r: Array,
    d: Array,
    gradient: Array,
    gamma: float,
    beta1: float,
    beta2: float,
    delta: float,
    d_coef: float,
) -> None:
    dim, runs = w.shape
    beta3, new_share = math.sqrt(beta2), math.sqrt(1 - beta2)
    losses, steps, s_norms = dots(gradient, w), gamma * d, np.zeros(runs)
    for axis in range(dim):
        for run in range(runs):
            scaled = d[run] * gradient[axis, run]
            m[axis, run] = beta1 * m[axis, run] + (1 - beta1) * scaled
            root_v[axis, run] = hypot(beta3 * root_v[axis, run], new_share * scaled)
            s[axis, run] = beta3 * s[axis, run] + steps[run] * scaled
            s_norms[run] += abs(s[axis, run])
    for run in range(runs):
        r[run] = beta3 * r[run] - steps[run] * d[run] * losses[run]
        d[run] = max(d[run], ratio(d_coef * r[run], s_norms[run]))
    for axis in range(dim):
        for run in range(runs):
            w[axis, run] -= steps[run] * (m[axis, run] / (root_v[axis, run] + d[run] * delta))
