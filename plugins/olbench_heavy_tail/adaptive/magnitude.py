"""Algorithms 2 and 1 on running estimates. They play the magnitude m ≥ 0.

s is ⟨trimmed g, v⟩ and V = 1/2 + Σ s². Two accounts charge m for losses that it would not see:

    ledger:  d = ⟨g − trimmed g, v⟩, clipped to ±0.4·√(V + Q);   E ← E + d,   Q ← Q + d²
             E is clipped to ±0.5·√Q, and what was above that is added to s
    debt:    s ← s + debt, clipped to ±τ;   what was above τ, up to 3·τ, is the new debt

Algorithm 1 is then sent s + λ·|v|, with b = τ + λ and

    τ = τ(V),   λ = 0.5·τ/t,   c1 = (0.5 + 0.75·ω)·√(V/t)·|v|,   c2·p2 = 0.1·τ·|v|,   p2 = 8

The factor |v| makes both regularisers charge for the play m·v, and not for the rest of m.
"""

import math

import numpy as np

from olbench.kernels import dots, kernel
from olbench.types import Array
from olbench_heavy_tail.adaptive.schedules import CLIP, threshold
from olbench_heavy_tail.adaptive.trimming import (
    INVERSE_NORM,
    LENGTH,
    ROUNDS,
    SKEWNESS,
    TRIMMED_LENGTH,
)
from olbench_heavy_tail.bettors import ONSBettor
from olbench_heavy_tail.bounded import BOUND, SLOPE_BOUND, WEIGHT, RegularisedBettors
from olbench_heavy_tail.layer import clip

PRIOR_SQUARES = 0.5
PHI = 0.5
PSI_1, PSI_1_SKEW, PSI_2, P2 = 0.5, 0.75, 0.1, 8.0
LEDGER_ALLOWANCE, DEBT_LIMIT = 0.5, 3.0


class AdaptiveMagnitude:
    """Plays m for each run. After `learn`, `penalty` is λ + ψ'(last m), without the factor |v|."""

    def __init__(self, runs: int, phi: bool, psi: bool, debt: bool) -> None:
        first = ONSBettor(runs, 1.0, half_line=True)
        second = ONSBettor(runs, 1.0, half_line=True) if psi else None
        self._inner = RegularisedBettors(first, second, (1.0, 1.0), P2)
        self.play, self.largest_play = self._inner.play, first.largest_play
        self.penalty, self._sent = np.zeros(runs), np.zeros(runs)
        self._switches = float(phi), float(psi), float(debt)
        self._state = np.repeat([[PRIOR_SQUARES], [0.0], [0.0], [0.0]], runs, axis=1)

    def learn(self, gradient: Array, summary: Array, direction: Array, used: Array) -> None:
        """Learn from g and the trimmer's summary of it, given v and |v|."""
        inner = self._inner
        _estimate(
            self._sent,
            self.penalty,
            inner.constants,
            self._state,
            inner.slope,
            gradient,
            summary,
            direction,
            used,
            *self._switches,
        )
        inner.learn(self._sent)


@kernel
def _estimate(
    sent: Array,
    penalty: Array,
    constants: Array,
    state: Array,
    slope: Array,
    gradient: Array,
    summary: Array,
    direction: Array,
    used: Array,
    phi: float,
    psi: float,
    charged: float,
) -> None:
    squares, debt, ledger, ledger_squares = state[0], state[1], state[2], state[3]
    along = dots(gradient, direction)
    for run in range(len(along)):
        cosine = along[run] * summary[INVERSE_NORM, run]
        trimmed = cosine * summary[TRIMMED_LENGTH, run]
        limit = CLIP * math.sqrt(squares[run] + ledger_squares[run])
        entry = clip(cosine * summary[LENGTH, run] - trimmed, limit)
        ledger_squares[run] += entry * entry
        balance = ledger[run] + entry
        ledger[run] = clip(balance, LEDGER_ALLOWANCE * math.sqrt(ledger_squares[run]))
        along[run] = trimmed + charged * (max(balance - ledger[run], 0.0) + debt[run])
    tau = np.empty(len(along))
    for run in range(len(along)):
        t = summary[ROUNDS, run]
        tau[run] = threshold(squares[run], t)
        c1 = (PSI_1 + PSI_1_SKEW * summary[SKEWNESS, run]) * math.sqrt(squares[run] / t)
        steepest = 2 * c1 + PSI_2 * tau[run]
        constants[SLOPE_BOUND, run] = psi * steepest * used[run]
        constants[WEIGHT, run] = 2 * c1 / steepest
        penalty[run] = psi * steepest * slope[run]
    for run in range(len(along)):
        paid, bias = clip(along[run], tau[run]), phi * PHI * tau[run] / summary[ROUNDS, run]
        debt[run] = min(max(along[run] - paid, 0.0), DEBT_LIMIT * tau[run])
        squares[run] += paid * paid
        sent[run], constants[BOUND, run] = paid + bias * used[run], tau[run] + bias
        penalty[run] += bias
