"""Algorithm 2: one dimension, heavy-tailed gradients.

Clipping makes the gradients bounded, and the regulariser φ(w) = λ·|w| pays for its bias:

    M = σ^p + G^p,    τ = (T·M)^(1/p),    λ = 2^(p−1)·M/τ^(p−1)
    send clip(g, ±τ) + λ·sign(w) to Algorithm 1, which has b = τ + λ and σ = τ·√(2/T)

Zhang and Cutkosky, "Parameter-free Regret in High Probability with Heavy Tails", NeurIPS 2022.
"""

import math

import numpy as np

import olbench
from olbench.kernels import kernel
from olbench.types import Array, Count, Moment, NonNegative, Positive, Shape
from olbench_heavy_tail.bettors import Base
from olbench_heavy_tail.bounded import HeavyTailBounded
from olbench_heavy_tail.layer import LineLearner, Probability, clip


def p_norm(a: float, b: float, p: float) -> float:
    """Return (a^p + b^p)^(1/p) for a, b ≥ 0, also where the powers would overflow."""
    larger = max(a, b)
    return larger * math.pow(1 + math.pow(min(a, b) / larger, p), 1 / p) if larger else 0.0


def clipping_threshold(horizon: int, sigma: float, lipschitz: float, p: float) -> float:
    """Return τ."""
    if sigma == lipschitz == 0:
        raise olbench.Skip("it needs `sigma` or `lipschitz` above 0")
    return math.pow(horizon, 1 / p) * p_norm(sigma, lipschitz, p)


class HeavyTail1D(LineLearner):
    """Algorithm 2: one dimension, clipped and regularised."""

    def __init__(
        self,
        shape: Shape,
        *,
        horizon: Count,
        sigma: NonNegative,
        p: Moment,
        lipschitz: NonNegative,
        delta: Probability = 0.05,
        epsilon: Positive = 1.0,
        base: Base = "ons-betting",
        phi: bool = True,
        psi: bool = True,
    ) -> None:
        super().__init__(shape)
        self.threshold = clipping_threshold(horizon, sigma, lipschitz, p)
        self.penalty = 2 ** (p - 1) * self.threshold / horizon if phi else 0.0
        self.inner = HeavyTailBounded(
            shape,
            horizon=horizon,
            sigma=self.threshold * math.sqrt(2 / horizon),
            bound=self.threshold + self.penalty,
            delta=delta,
            epsilon=epsilon,
            base=base,
            psi=psi,
        )
        self._sent = np.zeros(shape[0])

    @property
    def play(self) -> Array:
        return self.inner.play

    def learn(self, gradient: Array) -> None:
        _clip_and_penalise(self._sent, gradient, self.play, self.threshold, self.penalty)
        self.inner.learn(self._sent)


@kernel
def _clip_and_penalise(
    sent: Array, gradient: Array, play: Array, threshold: float, penalty: float
) -> None:
    for run in range(len(sent)):
        slope = penalty if play[run] > 0 else -penalty if play[run] < 0 else 0.0
        sent[run] = clip(gradient[run], threshold) + slope
