"""Tests whether the noise is skewed: whether its outliers lean one way.

The surprise r is the last gradient less the median of it and its two neighbours, in each
coordinate. So it is 0 while gradients only rise or fall, as they do when the play moves. Scaled
by q, a rare or small coordinate counts as much as any other. With γ = 2/(t + 1):

    s_i = √t·q_i·r_i/h,    a = min(|s|, 2)²
    U ← (1 − γ)·U + a·s/|s|,    N ← (1 − γ)·N + a,    Q ← (1 − γ)²·Q + a²
    ω = 3·(|U|/N)·(|U|²/Q − 1), held to [0, 1]
    b = Σ c³/Σ c²,    over all past c = min(|r|, τ·h)

|U|/N is the share of the surprises that lean one way, and chance alone gives |U|²/Q a mean of 1.
So a few symmetric spikes leave the skew ω near 0, and any lasting lean takes it to 1. b is an
outlier's size.
"""

import math
from typing import NamedTuple

import numpy as np

from olbench.kernels import dots, hypot, kernel
from olbench.types import Array
from olbench_heavy_tail.adaptive.trimming import HUGE, OUTLIER, TINY, Trimmed
from olbench_heavy_tail.layer import clip

SUSPICION = 3.0


class SkewState(NamedTuple):
    lean: Array  # U
    older: Array  # the gradient before the last
    last: Array
    skew: Array  # ω
    weight: Array  # N
    squared_weight: Array  # Q
    outlier_size: Array  # b
    root: Array  # √Σ c²


@kernel
def _surprise(before: float, middle: float, after: float) -> float:
    return middle - min(max(middle, min(before, after)), max(before, after))


@kernel
def _surprises(older: Array, last: Array, gradient: Array, seen: Trimmed) -> tuple[Array, Array]:
    """Return s/√t and |r/h|², or 0 in the first two rounds. Remember the gradient, unless zero."""
    _, scales, unit, rounds, _ = seen
    dim, runs = gradient.shape
    scaled, squares, inverse = np.empty((dim, runs)), np.zeros(runs), np.empty(runs)
    for run in range(runs):
        inverse[run] = 1 / unit[run] if (unit[run] > 0) & (rounds[run] > 2) else 0.0
    for axis in range(dim):
        for run in range(runs):
            before, middle, after = older[axis, run], last[axis, run], gradient[axis, run]
            r = clip(_surprise(before, middle, after) * inverse[run], HUGE)
            scaled[axis, run] = scales[axis, run] * r
            squares[run] += r * r
            older[axis, run], last[axis, run] = (middle, after) if unit[run] else (before, middle)
    return scaled, squares


@kernel
def _skew(squared_lean: float, weight: float, squared_weight: float) -> float:
    share = math.sqrt(squared_lean) / (weight + TINY)
    beyond_chance = max(squared_lean / (squared_weight + TINY) - 1, 0.0)
    return min(1.0, SUSPICION * share * beyond_chance)


@kernel
def measure_skew(state: SkewState, gradient: Array, seen: Trimmed) -> None:
    """Take in the gradient."""
    lean, older, last, skew, weight, squared_weight, outlier_size, root = state
    _, _, unit, rounds, threshold = seen
    dim, runs = gradient.shape
    surprises, squares = _surprises(older, last, gradient, seen)
    for run in range(runs):
        c = min(math.sqrt(squares[run]), threshold[run]) * unit[run]
        root[run] = hypot(root[run], c)
        share = c / root[run] if c > 0 else 0.0
        outlier_size[run] += share * share * (c - outlier_size[run])

    squares, kept, added = dots(surprises, surprises), np.empty(runs), np.empty(runs)
    for run in range(runs):
        a = min(rounds[run] * squares[run], OUTLIER**2)
        kept[run] = (rounds[run] - 1) / (rounds[run] + 1) if unit[run] > 0 else 1.0
        added[run] = a / math.sqrt(squares[run] + TINY)
        weight[run] = kept[run] * weight[run] + a
        squared_weight[run] = kept[run] * kept[run] * squared_weight[run] + a * a
    for axis in range(dim):
        for run in range(runs):
            lean[axis, run] = kept[run] * lean[axis, run] + added[run] * surprises[axis, run]
    squares = dots(lean, lean)
    for run in range(runs):
        skew[run] = _skew(squares[run], weight[run], squared_weight[run])
