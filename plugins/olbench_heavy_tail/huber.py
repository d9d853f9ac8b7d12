"""The Huber regulariser ψ, and the implicit equation for the play.

ψ has two terms, j = 1 and 2, with powers p_1 = 2 and p_2 ≥ 2. Its slope at this round's play is

    ψ'(w) = sign(w)·Σ_j c_j·p_j·(|w|/N_j)^(p_j − 1),    N_j^p_j = α_j^p_j + Σ|plays|^p_j

where the sum takes in w itself. The norms N_j are kept in place of their powers, which would
overflow or underflow. Everything here is in units of H = Σ c_j·p_j, the bound on the slope: term j
has the weight c_j·p_j/H, and the two weights add up to 1.
"""

import math

from olbench.kernels import kernel
from olbench.types import Array

# Newton's method stops at a relative step this small, which leaves an error near its square.
_LAST_STEP = 1e-7
# After this many steps, every other one bisects, which closes any bracket within the limit.
_PLAIN_STEPS, _STEP_LIMIT = 8, 100
_SMALLEST = 5e-324


@kernel
def _power(base: float, power: float) -> float:
    """Return base**power. `pow` is most of a round's cost, so the usual powers go without."""
    square = base * base
    if power == 2:
        return square
    if power == 8:
        return (square * square) * (square * square)
    return math.pow(base, power)


@kernel
def _root_of_one_plus(excess: float, power: float) -> float:
    """Return (1 + excess)**(1/power)."""
    if power == 2:
        return math.sqrt(1 + excess)
    if power == 8:
        return math.sqrt(math.sqrt(math.sqrt(1 + excess)))
    if excess < 1e-5:
        return 1 + excess / power * (1 + 0.5 * excess * (1 / power - 1))
    return math.pow(1 + excess, 1 / power)


@kernel
def huber_term(size: float, norm: float, power: float) -> tuple[float, float, float]:
    """Return (size/N)^(power − 1), (size/N)^power and N, the norm with a play's size > 0 added."""
    larger = max(size, norm)
    excess = _power(min(size, norm) / larger, power)
    grown = larger * _root_of_one_plus(excess, power)
    share = (excess if size < norm else 1.0) / (1 + excess)
    return share * grown / size, share, grown


@kernel
def solve(
    play: Array, slope: Array, norms: Array, x: Array, y: Array, weight: Array, power: float
) -> None:
    """Find each run's w = x − y·ψ'(w), for y ≥ 0. Store w and ψ'(w), and add w to the norms.

    `norms` has a row for each term, `weight` is the first term's, and `power` the second's.
    """
    for run in range(len(play)):
        target, gain = abs(x[run]), y[run]
        if target == 0:
            play[run] = slope[run] = 0.0
            continue
        weight1, weight2 = weight[run], 1 - weight[run]
        low, high, size = 0.0, target, target
        if gain > 0 and play[run] != 0:  # start as if ψ'(w)/w were what it was last round
            size = max(target / (1 + gain * (slope[run] / play[run])), _SMALLEST)
        for steps in range(_STEP_LIMIT):
            slope1, share1, norm1 = huber_term(size, norms[0, run], 2.0)
            slope2, share2, norm2 = huber_term(size, norms[1, run], power)
            value = weight1 * slope1 + weight2 * slope2
            # The derivative of ψ' with respect to ln w.
            bend = weight1 * slope1 * (1 - share1) + weight2 * slope2 * (1 - share2) * (power - 1)
            excess = (size - target) + gain * value
            step = -excess / (size + gain * bend)
            if not abs(step) > _LAST_STEP:
                break
            low, high = (low, size) if excess > 0 else (size, high)
            size += step * size
            if not low < size < high or (steps >= _PLAIN_STEPS and steps % 2 == 0):
                # ψ'(w) ≤ w·stiffness bounds the root from below, however far under x it lies.
                stiffness = weight1 / norms[0, run] + weight2 / norms[1, run]
                low = max(low, max(target / (1 + gain * stiffness), _SMALLEST))
                size = math.sqrt(low) * math.sqrt(high)
            step = 0.0
        # The last step is short enough to take to first order, with no new evaluation.
        play[run] = math.copysign(size + step * size, x[run])
        slope[run] = math.copysign(min(value + step * bend, 1.0), x[run])
        norms[0, run] = norm1 + norm1 * share1 * step
        norms[1, run] = norm2 + norm2 * share2 * step
