"""The two rules that the adaptive layers share."""

import math

from olbench.kernels import kernel

CLIP, EARLY_CLIP = 0.4, 3.0
FORGETTING = 3.0


@kernel
def threshold(squares: float, rounds: float) -> float:
    """Return τ(V) = √V·max(0.4, 3/√t), for a sum V of clipped squares.

    It grows as T^(1/p) does, like the paper's τ, without knowing p. Early on it is three times the
    root mean square.
    """
    return math.sqrt(squares * max(CLIP * CLIP, EARLY_CLIP * EARLY_CLIP / rounds))


@kernel
def forgetting(rounds: float) -> float:
    """Return γ = 3/(t + 3), the rate of an average over about the last t/4 rounds."""
    return FORGETTING / (rounds + FORGETTING)
