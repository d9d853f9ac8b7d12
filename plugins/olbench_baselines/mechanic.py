"""Mechanic: learns by how much to scale the path Δ of a base optimizer whose step size is 1.

The play is S·Δ, where S = Σ s_i over six bettors, with β_i = 1 − 0.1^i. From s_i = s0 and
m_i = v_i = r_i = 0, with ε = delta, each round takes Δ = w/(S + ε) and then:

    h = −⟨g + decay·S·|g|·w/(|w| + ε), Δ⟩;  r_i ← β_i·r_i + s_i·(h clipped to ±m_i)
    m_i ← max(β_i·m_i, |h| + ε);  v_i ← β_i²·v_i + h²;  s_i ← (s0·m_i/6 + max(r_i, 0))/(√v_i + ε)

The base optimizer then moves Δ by its step for g. This is the form that the authors wrote for
optax. √v is kept in place of v, which would overflow sooner.

Cutkosky, Defazio and Mehta, "Mechanic: A Learning Rate Tuner", NeurIPS 2023.
"""

from typing import Literal

import numpy as np

from olbench.kernels import dots, hypot, kernel, norms, set_scaled, zeros
from olbench.types import Array, NonNegative, Positive, Shape
from olbench_baselines.adam import Adam
from olbench_baselines.base import Baseline
from olbench_baselines.ogd import OGD

_BETAS = tuple(1 - 0.1**power for power in range(1, 7))


class Mechanic(Baseline):
    """Mechanic: tunes the step size of Adam or of gradient descent as it plays."""

    def __init__(
        self,
        shape: Shape,
        *,
        base: Literal["adam", "sgd"] = "adam",
        s0: Positive = 1e-6,
        decay: NonNegative = 0.01,
        delta: Positive = 1e-8,
    ) -> None:
        super().__init__(shape)
        self._base = Adam(shape, eta=1) if base == "adam" else OGD(shape, schedule="constant")
        self._s0, self._decay, self._delta = float(s0), float(decay), float(delta)
        s, m, root_v, r = (zeros((len(_BETAS), shape[0])) for _ in range(4))
        s[:] = s0
        self._bettors, self._scale = (s, m, root_v, r), s.sum(axis=0)

    def update(self, gradient: Array) -> None:
        path = self._base.predict().T
        gains = _recover_path(path, self._w, self._scale, gradient.T, self._decay, self._delta)
        self._base.update(gradient)
        _tune(self._scale, *self._bettors, gains, self._s0, self._delta)
        set_scaled(self._w, self._scale, path)


@kernel
def _recover_path(
    path: Array, w: Array, scale: Array, gradient: Array, decay: float, delta: float
) -> Array:
    """Set Δ from the play, and return h."""
    losses, sizes, distances = dots(gradient, w), norms(gradient), norms(w)
    gains, shrink = np.empty(len(scale)), np.empty(len(scale))
    for run in range(len(scale)):
        shrink[run] = 1 / (scale[run] + delta)
        pull = decay * scale[run] * sizes[run] * (distances[run] / (distances[run] + delta))
        gains[run] = -(losses[run] + pull * distances[run]) * shrink[run]
    set_scaled(path, shrink, w)
    return gains


@kernel
def _bet(
    s: float, m: float, root_v: float, r: float, h: float, beta: float, s0: float, delta: float
) -> tuple[float, float, float, float]:
    """Return one bettor's next (s, m, √v, r)."""
    r = beta * r + s * min(max(h, -m), m)
    m = max(beta * m, abs(h) + delta)
    root_v = hypot(beta * root_v, h)
    return (s0 / len(_BETAS) * m + max(r, 0.0)) / (root_v + delta), m, root_v, r


@kernel
def _tune(
    scale: Array, s: Array, m: Array, root_v: Array, r: Array, h: Array, s0: float, delta: float
) -> None:
    scale[:] = 0.0
    for i, beta in enumerate(_BETAS):
        for run in range(len(h)):
            s[i, run], m[i, run], root_v[i, run], r[i, run] = _bet(
                s[i, run], m[i, run], root_v[i, run], r[i, run], h[run], beta, s0, delta
            )
            scale[run] += s[i, run]
