"""Holds the play's length to a limit m, so that skewed noise cannot lead it away.

Between its outliers, skewed noise looks like signal. So, as in the certified form, the limit
doubles only on evidence: gains that outliers yet to come are unlikely to take back. u is the
outliers' direction, with u_i ∝ U_i/q_i. v is the play's, in a length that counts each coordinate
by the size of its gradients:

    v = w/√(Σ (w_i/q_i)²/mean(1/q_i²))
    gain = −h·⟨ĝ, v⟩,    exposed = −h·⟨ĝ, u⟩·max(⟨u, v⟩, 0)
    D ← max(0, D + (gain − exposed)/4 + exposed/50)
    if |y| > m:    m ← min(2·|y|, 0.1·exp(D/(ω·b)))
    w = y, shortened to m

The evidence is examined only when the proposal y meets the limit, so a play that has come to rest
is left alone. The limit starts at 0.1. Lengths are in units of epsilon.
"""

import math
from typing import NamedTuple

import numpy as np

from olbench.kernels import kernel, norms, set_scaled
from olbench.types import Array
from olbench_heavy_tail.adaptive.skew import SkewState
from olbench_heavy_tail.adaptive.trimming import TINY, Trimmed

FREE_LENGTH = 0.1
DOUBT, EXPOSED_DOUBT = 4.0, 50.0
_MOST_EVIDENCE = 200.0  # plays stay finite, even on a slope that never ends


class GuardState(NamedTuple):
    evidence: Array  # D
    limit: Array  # m


def first_limit(epsilon: float, guard: bool) -> float:
    """Return the length that needs no evidence."""
    return epsilon * (FREE_LENGTH if guard else math.exp(_MOST_EVIDENCE))


@kernel
def _trusted_gain(g_w: float, g_u: float, u_w: float, u_u: float, length: float) -> float:
    """Return what D gains, over h, from the inner products of ĝ, w and an unscaled u."""
    gain, exposed = -g_w, -g_u * max(u_w, 0.0) / (u_u + TINY)
    return ((gain - exposed) / DOUBT + exposed / EXPOSED_DOUBT) / length if length > 0 else 0.0


@kernel
def _weigh(evidence: Array, play: Array, seen: Trimmed, lean: Array) -> None:
    """Update D. One pass takes the inner products, and the sums in the length of w."""
    gradient, scales, unit, _, _ = seen
    dim, runs = play.shape
    g_w, g_u, u_w, u_u = np.zeros(runs), np.zeros(runs), np.zeros(runs), np.zeros(runs)
    weighted, weights = np.zeros(runs), np.zeros(runs)
    for axis in range(dim):
        for run in range(runs):
            size = 1 / scales[axis, run]
            g, w, u = gradient[axis, run], play[axis, run], lean[axis, run] * size
            g_w[run] += g * w
            g_u[run] += g * u
            u_w[run] += u * w
            u_u[run] += u * u
            weighted[run] += (w * size) * (w * size)
            weights[run] += size * size
    for run in range(runs):
        length = math.sqrt(dim * weighted[run] / weights[run])
        gain = unit[run] * _trusted_gain(g_w[run], g_u[run], u_w[run], u_u[run], length)
        evidence[run] = max(evidence[run] + gain, 0.0)


@kernel
def _new_limit(length: float, evidence: float, risk: float, free_length: float) -> float:
    """Return m, for a proposal of this length that has met the old one. `risk` is ω·b."""
    exponent = min(evidence / risk, _MOST_EVIDENCE) if evidence > 0 else 0.0
    return min(2 * length, free_length * math.exp(exponent))


@kernel
def admit(
    state: GuardState,
    play: Array,
    proposal: Array,
    seen: Trimmed,
    outliers: SkewState,
    free_length: float,
) -> None:
    """Weigh this round's evidence, and replace the play by as much of the proposal as it allows."""
    evidence, limit = state
    _weigh(evidence, play, seen, outliers.lean)
    runs = len(limit)
    lengths, factors = norms(proposal), np.ones(runs)
    for run in range(runs):
        if lengths[run] > limit[run]:
            risk = outliers.skew[run] * outliers.outlier_size[run]
            limit[run] = _new_limit(lengths[run], evidence[run], risk, free_length)
            factors[run] = min(limit[run] / lengths[run], 1.0)
    set_scaled(play, factors, proposal)
