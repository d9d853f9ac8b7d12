"""AdaGrad, with step sizes that bet on each gradient's agreeing with the recent sum θ.

Agreement means that longer steps would have done better. Coordinate i's step size is η·ρ_i, where
the ρ_i have mean 1. One bet moves them all, and each has a bet of its own. With κ = t/(t + 1):

    ℓ = Σ ρ_i·q_i·ĝ_i·θ_i,    L ← κ·L + ℓ²,          z = 0.5·ℓ/√L
    ℓ_i = q_i²·ĝ_i·θ_i,       L_i ← κ·L_i + ℓ_i²,    z_i = 0.1·(1 − ω)·ℓ_i/√L_i
    η·ρ_i ← η·ρ_i·(1 + z)·(1 + z_i),  with η at most the guard's limit
    y_i = w_i − q_i·(η·ρ_i·ĝ_i + (the change in η·ρ_i)·θ_i)
    θ ← θ·√t/(√t + 0.3) + ĝ

The last term of y catches up: it resizes the recent steps too. Skewed noise sways the coordinates'
own bets, so they fade with the skew ω. η starts at 0.02.
"""

import math
from typing import NamedTuple

import numpy as np

from olbench.kernels import kernel
from olbench.types import Array
from olbench_heavy_tail.adaptive.trimming import TINY, Trimmed

FIRST_STEP = 0.02
STAKE, OWN_STAKE = 0.5, 0.1
FORGETTING = 0.3


class DescentState(NamedTuple):
    shares: Array  # ρ
    theta: Array
    own_squares: Array  # the L_i
    step: Array  # η
    squares: Array  # L


@kernel
def _bet(agreement: float, squares: float, kept: float, stake: float) -> tuple[float, float]:
    """Return 1 + z, and the new L."""
    squares = kept * squares + agreement * agreement
    return 1 + stake * agreement / math.sqrt(squares + TINY), squares


@kernel
def _own_bets(
    shares: Array, own_squares: Array, theta: Array, seen: Trimmed, kept: Array, stakes: Array
) -> tuple[Array, Array, Array]:
    """Return each ρ_i·(1 + z_i), each run's mean of them, and its ℓ."""
    gradient, scales, _, _, _ = seen
    dim, runs = shares.shape
    grown, mean, agreement = np.empty((dim, runs)), np.zeros(runs), np.zeros(runs)
    for axis in range(dim):
        for run in range(runs):
            rho, q = shares[axis, run], scales[axis, run]
            along = q * gradient[axis, run] * theta[axis, run]
            factor, own_squares[axis, run] = _bet(
                q * along, own_squares[axis, run], kept[run], stakes[run]
            )
            grown[axis, run] = rho * factor + TINY
            mean[run] += grown[axis, run] * (1 / dim)
            agreement[run] += rho * along
    return grown, mean, agreement


@kernel
def descend(
    state: DescentState,
    play: Array,
    seen: Trimmed,
    skew: Array,
    limit: Array,
    per_coordinate: bool,
    catch_up: bool,
) -> Array:
    """Return the proposal y."""
    shares, theta, own_squares, step, squares = state
    gradient, scales, unit, rounds, _ = seen
    dim, runs = play.shape
    kept, stakes, old_step = np.empty(runs), np.empty(runs), np.empty(runs)
    remembered = np.empty(runs)
    for run in range(runs):
        root = math.sqrt(rounds[run])
        remembered[run] = root / (root + FORGETTING) if unit[run] > 0 else 1.0
        kept[run] = rounds[run] / (rounds[run] + 1) if unit[run] > 0 else 1.0
        stakes[run] = OWN_STAKE * (1 - skew[run]) if per_coordinate else 0.0
        old_step[run] = min(step[run], limit[run])

    grown, mean, agreement = _own_bets(shares, own_squares, theta, seen, kept, stakes)
    for run in range(runs):
        factor, squares[run] = _bet(agreement[run], squares[run], kept[run], STAKE)
        step[run] = min(old_step[run] * factor * mean[run], limit[run])

    proposal, inverse_mean = np.empty((dim, runs)), 1 / mean
    for axis in range(dim):
        for run in range(runs):
            old, rho = old_step[run] * shares[axis, run], grown[axis, run] * inverse_mean[run]
            new, g, past = step[run] * rho, gradient[axis, run], theta[axis, run]
            move = new * g + catch_up * (new - old) * past
            proposal[axis, run] = play[axis, run] - scales[axis, run] * move
            shares[axis, run], theta[axis, run] = rho, remembered[run] * past + g
    return proposal
