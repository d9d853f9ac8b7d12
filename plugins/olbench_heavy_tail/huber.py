"""The Huber regulariser ψ, and the implicit equation for the play.

ψ has two terms, j = 1 and 2, with powers p_1 = 2 and p_2 ≥ 2. Its slope at this round's play is

    ψ'(w) = sign(w)·Σ_j c_j·p_j·(|w|/N_j)^(p_j − 1),    N_j^p_j = α_j^p_j + Σ|plays|^p_j

where the sum takes in w itself. The norms N_j are kept in place of their powers, which would
overflow or underflow. Everything here is in units of H = Σ c_j·p_j, the bound on the slope: term j
has the weight c_j·p_j/H, and the two weights add up to 1.
"""

import math

import numpy as np

from olbench.kernels import kernel
from olbench.types import Array

# Newton's method stops at a relative step this small, which leaves an error near its square.
_LAST_STEP = 1e-7
# After this many steps, every other one bisects, which closes any bracket within the limit.
_PLAIN_STEPS, _STEP_LIMIT = 8, 100
_SMALLEST = 5e-324


@kernel
def huber_term(size: Array, norm: Array, power: float) -> tuple[Array, Array, Array]:
    """Return (size/N)^(power − 1), (size/N)^power and N, each run's norm with its size added."""
    runs = len(size)
    slope, share, grown = np.empty(runs), np.empty(runs), np.empty(runs)
    for run in range(runs):
        share[run] = min(size[run], norm[run]) / max(size[run], norm[run])
    # Raise that ratio to the power, and take the root of 1 + the result. `pow` does not vectorise
    # and would be most of a round's cost, so the usual powers and small results go without it.
    if power == 2:
        for run in range(runs):
            share[run] *= share[run]
            grown[run] = math.sqrt(1 + share[run])
    elif power == 8:
        for run in range(runs):
            square = share[run] * share[run]
            share[run] = (square * square) * (square * square)
            grown[run] = math.sqrt(math.sqrt(math.sqrt(1 + share[run])))
    else:
        inverse = 1 / power
        for run in range(runs):
            share[run] = small = math.pow(share[run], power)
            series = 1 + small * inverse * (1 + 0.5 * small * (inverse - 1))
            grown[run] = series if small < 1e-5 else math.pow(1 + small, inverse)
    for run in range(runs):
        grown[run] *= max(size[run], norm[run])
        share[run] = (share[run] if size[run] < norm[run] else 1.0) / (1 + share[run])
        slope[run] = share[run] * grown[run] / (size[run] if size[run] > 0 else 1.0)
    return slope, share, grown


@kernel
def solve(
    play: Array, slope: Array, norms: Array, x: Array, y: Array, weight: Array, power: float
) -> None:
    """Find each run's w = x − y·ψ'(w), for y ≥ 0. Store w and ψ'(w), and add w to the norms.

    `norms` has a row for each term, `weight` is the first term's, and `power` the second's. All
    runs step together, and one that has converged stands still. One evaluation usually suffices.
    """
    runs = len(play)
    size, step, low, high = np.empty(runs), np.empty(runs), np.empty(runs), np.empty(runs)
    for run in range(runs):  # start as if ψ'(w)/w were what it was last round
        before = abs(play[run])
        shrink = before / (before + y[run] * abs(slope[run]))
        start = abs(x[run]) * shrink
        size[run], low[run], high[run] = start if start > 0 else abs(x[run]), 0.0, abs(x[run])
    for steps in range(_STEP_LIMIT):
        slope1, share1, norm1 = huber_term(size, norms[0], 2.0)
        slope2, share2, norm2 = huber_term(size, norms[1], power)
        unfinished = 0
        for run in range(runs):
            term1, term2 = weight[run] * slope1[run], (1 - weight[run]) * slope2[run]
            # The derivative of ψ' with respect to ln w, and Newton's step relative to w.
            bend = term1 * (1 - share1[run]) + term2 * (1 - share2[run]) * (power - 1)
            shortfall = (abs(x[run]) - size[run]) - y[run] * (term1 + term2)
            step[run] = shortfall / (size[run] + y[run] * bend) if size[run] > 0 else 0.0
            slope[run] = math.copysign(min(term1 + term2 + step[run] * bend, 1.0), x[run])
            unfinished += abs(step[run]) > _LAST_STEP
        if not unfinished:
            break
        for run in range(runs):
            if abs(step[run]) > _LAST_STEP:
                if step[run] > 0:
                    low[run] = size[run]
                else:
                    high[run] = size[run]
                size[run] += step[run] * size[run]
                slow = steps >= _PLAIN_STEPS and steps % 2 == 0
                if slow or not low[run] < size[run] < high[run]:
                    # Bisect in ln w, since the root may lie many powers of ten under x.
                    size[run] = math.sqrt(max(low[run], _SMALLEST)) * math.sqrt(high[run])
                step[run] = 0.0
    for run in range(runs):  # the last step is short enough to take with no new evaluation
        play[run] = math.copysign(size[run] + step[run] * size[run], x[run])
    for run in range(runs):
        norms[0, run] = norm1[run] + norm1[run] * share1[run] * step[run]
        norms[1, run] = norm2[run] + norm2[run] * share2[run] * step[run]
