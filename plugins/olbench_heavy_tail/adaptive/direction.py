"""Algorithm 3 on running estimates, about a moving centre and with a learnt reach.

On a fixed ball, Algorithm 3's steps are as large as the magnitude m, however near the answer it is.
Here it plays an offset of length at most η from the average of past plays, and η grows or shrinks
with how that offset fares. With g trimmed, then clipped to length τ(V), and V = 1 + Σ|g|²:

    g ← g + κ·v,    κ = 1.5·(λ + ψ'(m)) + 1.25·min(η/m, 1.5)·√V/t
    ℓ = ⟨g, offset⟩,    L ← (1 − γ)·L + ℓ²,    η ← η·(2 − z)/(2 + z),    z = ℓ/√(L + V/t)
    θ ← (1 − γ)·θ + g,    centre ← (1 − γ)·centre + γ·m·v
    offset = −θ/max(2·√V, |θ|),    y = centre + η·offset,    v = y/max(m, |y|)

η stays between m/t^1.5 and 1.5 times the magnitude's largest bet. The play m·v is y while
|y| ≤ m, so m is only a limit. The pull κ·v is a little more than m pays to its regularisers and
loses to the offset's steps, which lets m earn room beyond y.
"""

import math

import numpy as np

from olbench.kernels import kernel, norms
from olbench.types import Array, Shape
from olbench_heavy_tail.adaptive.magnitude import AdaptiveMagnitude
from olbench_heavy_tail.adaptive.schedules import forgetting, threshold
from olbench_heavy_tail.adaptive.trimming import INVERSE_NORM, ROUNDS, TRIMMED_LENGTH

SLACK = 2.0
REACH_LIMIT = 1.5
PENALTY_PULL, STEP_PULL = 1.5, 1.25


class AdaptiveDirection:
    """Plays v in the unit ball for each run, as columns. `used` is |v|."""

    def __init__(self, shape: Shape) -> None:
        self.play, self.used = np.zeros(shape[::-1]), np.zeros(shape[0])
        self._theta, self._centre = np.zeros(shape[::-1]), np.zeros(shape[::-1])
        # Rows: V, η, L, the factor from θ to the offset, and the m that v was chosen for.
        self._state = np.repeat([[1.0], [1.0], [0.0], [0.0], [0.0]], shape[0], axis=1)

    def learn(self, gradient: Array, summary: Array, magnitude: AdaptiveMagnitude) -> None:
        """Learn from g, and choose v for a magnitude that has already learnt from it."""
        _update(
            self.play,
            self.used,
            self._theta,
            self._centre,
            self._state,
            gradient,
            summary,
            magnitude.play,
            magnitude.largest_play,
            magnitude.penalty,
        )


@kernel
def _update(
    play: Array,
    used: Array,
    theta: Array,
    centre: Array,
    state: Array,
    gradient: Array,
    summary: Array,
    magnitude: Array,
    largest: Array,
    penalty: Array,
) -> None:
    dim, runs = theta.shape
    squares, reach, losses, to_offset, last = state[0], state[1], state[2], state[3], state[4]
    rounds = summary[ROUNDS]
    factor, pull, rate = np.empty(runs), np.empty(runs), np.empty(runs)
    overlap, theta_squared = np.empty(runs), np.empty(runs)
    for run in range(runs):
        length = min(summary[TRIMMED_LENGTH, run], threshold(squares[run], rounds[run]))
        factor[run] = length * summary[INVERSE_NORM, run]
        squares[run] += length * length
        share = reach[run] / last[run] if reach[run] < REACH_LIMIT * last[run] else REACH_LIMIT
        step = share * math.sqrt(squares[run]) / rounds[run]
        pull[run] = PENALTY_PULL * penalty[run] + STEP_PULL * step
        rate[run], overlap[run], theta_squared[run] = forgetting(rounds[run]), 0.0, 0.0
    for axis in range(dim):
        for run in range(runs):
            v, old, middle = play[axis, run], theta[axis, run], centre[axis, run]
            total = factor[run] * gradient[axis, run] + pull[run] * v
            theta[axis, run] = new = old + total - rate[run] * old
            centre[axis, run] = middle + rate[run] * (last[run] * v - middle)
            overlap[run] += total * old
            theta_squared[run] += new * new
    for run in range(runs):
        t, loss = rounds[run], to_offset[run] * overlap[run]
        losses[run] += loss * loss - rate[run] * losses[run]
        scale = 2 * math.sqrt(losses[run] + squares[run] / t)
        wanted = min(reach[run] * ((scale - loss) / (scale + loss)), REACH_LIMIT * largest[run])
        reach[run] = max(wanted, magnitude[run] / (t * math.sqrt(t))) if t > 1 else reach[run]
        to_offset[run] = -1 / math.sqrt(max(SLACK * SLACK * squares[run], theta_squared[run]))
        factor[run], last[run] = reach[run] * to_offset[run], magnitude[run]
    for axis in range(dim):
        for run in range(runs):
            play[axis, run] = centre[axis, run] + factor[run] * theta[axis, run]
    sizes = norms(play)
    for run in range(runs):
        factor[run] = 1 / max(sizes[run], magnitude[run]) if sizes[run] > 0 else 0.0
        used[run] = sizes[run] * factor[run]
    for axis in range(dim):
        for run in range(runs):
            play[axis, run] *= factor[run]
