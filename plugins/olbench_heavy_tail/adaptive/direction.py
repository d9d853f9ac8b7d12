"""Algorithm 3 on running estimates, about a moving centre and with a learnt reach.

On a fixed ball, Algorithm 3's steps are as large as the magnitude m, however near the answer it is.
Here it plays an offset of length at most η from the average of past plays, and η shrinks or grows
with how that offset fares. With V = 1 + Σ|g|² and γ = 2/(t + 2):

    g is clipped to length √V·max(0.5, 2/√t);  then  g ← g + κ·v
    θ ← (1 − γ)·θ + g,    centre ← (1 − γ)·centre + γ·m·v,    offset = −θ/max(3·√V, |θ|)
    y = centre + η·offset,    v = y/max(m, |y|)

So the play m·v is y while |y| ≤ m, and m is only a limit. κ·v is a pull toward the origin, a little
stronger than the magnitude's regularisers: it lets m earn room beyond y.
"""

import math

import numpy as np

from olbench.kernels import dots, kernel, norms, set_scaled
from olbench.types import Array, Shape

CLIP, EARLY_CLIP = 0.5, 2.0
AVERAGING = 2.0
SLACK = 3.0
REACH_RATE, REACH_LIMIT = 1.2, 2.0
PENALTY_PULL, STEP_PULL = 1.2, 2.0


class AdaptiveDirection:
    """Plays v in the unit ball for each run, as columns. `used` is |v|."""

    def __init__(self, shape: Shape) -> None:
        self.play, self.used = np.zeros(shape[::-1]), np.zeros(shape[0])
        self._theta, self._centre = np.zeros(shape[::-1]), np.zeros(shape[::-1])
        # Rows: V, η, the offset's squared losses, the factor from θ to the offset, and the last m.
        self._state = np.repeat([[1.0], [1.0], [0.0], [0.0], [0.0]], shape[0], axis=1)

    def learn(self, gradient: Array, length: Array, rounds: Array, penalty: Array) -> None:
        _learn(self._theta, self._centre, self._state, self.play, gradient, length, rounds, penalty)

    def aim(self, magnitude: Array, stake: Array, rounds: Array) -> None:
        """Choose v for the next magnitude. `stake` is the most that the magnitude could be."""
        _aim(self.play, self.used, self._state, self._theta, self._centre, magnitude, stake, rounds)


@kernel
def _learn(
    theta: Array,
    centre: Array,
    state: Array,
    play: Array,
    gradient: Array,
    length: Array,
    rounds: Array,
    penalty: Array,
) -> None:
    dim, runs = theta.shape
    squares, reach, losses, to_offset, magnitude = state[0], state[1], state[2], state[3], state[4]
    kept, pull, rate, overlap = np.empty(runs), np.empty(runs), np.empty(runs), np.empty(runs)
    for run in range(runs):
        t = rounds[run]
        threshold = math.sqrt(squares[run]) * max(CLIP, EARLY_CLIP / math.sqrt(t))
        clipped = min(length[run], threshold)
        kept[run] = threshold / length[run] if length[run] > threshold else 1.0
        squares[run] += clipped * clipped
        share = (
            reach[run] / magnitude[run]
            if reach[run] < REACH_LIMIT * magnitude[run]
            else REACH_LIMIT
        )
        pull[run] = (
            PENALTY_PULL * penalty[run] + STEP_PULL / SLACK * share * math.sqrt(squares[run]) / t
        )
        rate[run], overlap[run] = AVERAGING / (t + AVERAGING), 0.0
    for axis in range(dim):
        for run in range(runs):
            total = kept[run] * gradient[axis, run] + pull[run] * play[axis, run]
            overlap[run] += total * theta[axis, run]
            theta[axis, run] += total - rate[run] * theta[axis, run]
        for run in range(runs):
            centre[axis, run] += rate[run] * (magnitude[run] * play[axis, run] - centre[axis, run])
    for run in range(runs):
        loss = to_offset[run] * overlap[run]
        losses[run] += loss * loss - rate[run] * losses[run]
        change = REACH_RATE * loss / math.sqrt(losses[run] + squares[run] / rounds[run])
        reach[run] *= (2 - change) / (2 + change)  # close to exp(−change), and it vectorises


@kernel
def _aim(
    play: Array,
    used: Array,
    state: Array,
    theta: Array,
    centre: Array,
    magnitude: Array,
    stake: Array,
    rounds: Array,
) -> None:
    dim, runs = theta.shape
    squares, reach, to_offset, last_magnitude = state[0], state[1], state[3], state[4]
    factors = dots(theta, theta)
    for run in range(runs):
        reach[run] = max(min(reach[run], REACH_LIMIT * stake[run]), magnitude[run] / rounds[run])
        to_offset[run] = -1 / math.sqrt(max(SLACK * SLACK * squares[run], factors[run]))
        factors[run], last_magnitude[run] = reach[run] * to_offset[run], magnitude[run]
    for axis in range(dim):
        for run in range(runs):
            play[axis, run] = centre[axis, run] + factors[run] * theta[axis, run]
    factors = norms(play)
    for run in range(runs):
        size = factors[run]
        factors[run] = 1 / max(size, magnitude[run]) if size > 0 else 0.0
        used[run] = size * factors[run]
    set_scaled(play, factors, play)
