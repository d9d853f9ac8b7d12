"""Algorithms 2 and 1 on running estimates, on the half-line. With V = 1/2 + Σ s²:

    τ = √V·max(0.35, 1.5/√t),   λ = 0.5·τ/t,   c1 = 0.9·√(V/t),   c2·p2 = 0.06·τ,   p2 = 8
    s = ⟨g, v⟩ + debt, clipped to ±τ;   what exceeded +τ, up to 4·τ, is the new debt

Algorithm 1 is sent s + λ·|v| with b = τ + λ, and its ψ' is weighted by |v| too, so that both
regularisers charge for the play m·v and not for the part of m that goes unused.
"""

import math

import numpy as np

from olbench.kernels import kernel
from olbench.types import Array
from olbench_heavy_tail.bettors import ONSBettor
from olbench_heavy_tail.bounded import RegularisedBettors
from olbench_heavy_tail.layer import clip

PRIOR_SQUARES = 0.5
CLIP, EARLY_CLIP = 0.35, 1.5
PHI = 0.5
PSI_1, PSI_2, P2 = 0.9, 0.06, 8.0
DEBT_LIMIT = 4.0


class AdaptiveMagnitude:
    """Plays m ≥ 0 for each run. After `learn`, `penalty` is the regularisers' slope, λ + ψ'."""

    def __init__(self, runs: int, phi: bool, psi: bool, debt: bool) -> None:
        self.bettor = ONSBettor(runs, 1.0, half_line=True)
        second = ONSBettor(runs, 1.0, half_line=True) if psi else None
        self._inner = RegularisedBettors(self.bettor, second, (1.0, 1.0), P2)
        self._strengths = PHI if phi else 0.0, float(psi), DEBT_LIMIT if debt else 0.0
        self._state = np.repeat([[PRIOR_SQUARES], [0.0]], runs, axis=1)
        self._sent = np.zeros(runs)
        self.penalty = np.zeros(runs)

    @property
    def play(self) -> Array:
        return self._inner.play

    def learn(self, gradient: Array, used: Array, rounds: Array) -> None:
        """Learn from ⟨g, v⟩, given |v| and t."""
        inner = self._inner
        _estimate(
            self._sent,
            self.penalty,
            inner.bound,
            inner.slope_bound,
            inner.weight,
            self._state,
            inner.slope,
            gradient,
            used,
            rounds,
            *self._strengths,
        )
        inner.learn(self._sent)


@kernel
def _estimate(
    sent: Array,
    penalty: Array,
    bound: Array,
    slope_bound: Array,
    weight: Array,
    state: Array,
    slope: Array,
    gradient: Array,
    used: Array,
    rounds: Array,
    phi: float,
    psi: float,
    debt_limit: float,
) -> None:
    squares, debt = state[0], state[1]
    for run in range(len(sent)):
        root, pace = math.sqrt(squares[run]), 1 / math.sqrt(rounds[run])
        threshold = root * max(CLIP, EARLY_CLIP * pace)
        owed = gradient[run] + debt[run]
        paid = clip(owed, threshold)
        debt[run] = min(max(owed - paid, 0.0), debt_limit * threshold)
        squares[run] += paid * paid
        bias = phi * threshold * pace * pace
        term1, term2 = 2 * PSI_1 * root * pace, PSI_2 * threshold
        sent[run], bound[run] = paid + bias * used[run], threshold + bias
        slope_bound[run], weight[run] = psi * (term1 + term2), term1 / (term1 + term2)
        penalty[run] = bias + slope_bound[run] * slope[run]
        slope[run] *= used[run]
