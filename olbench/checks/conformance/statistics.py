"""Tests on samples that stay sound under heavy tails: a true claim all but never fails them."""

import math

import numpy as np

from olbench.types import Array

_LOG_ODDS = 20.0  # a true claim fails with probability about exp(−20)
_STANDARD_ERRORS = 6.5  # as rare as that, for a sum divided by its own root sum of squares


def mean_and_margin(samples: Array, sigma: float, p: float) -> tuple[Array, Array]:
    """Return the length of each run's sample mean, and how far chance could have moved it.

    `samples` is `(rounds, runs, dim)`, with E‖sample − mean‖^p ≤ σ^p. A standard error alone would
    miss the part of the mean that lies in values too rare to have been drawn. Events of total
    probability q hold at most σ·q^(1 − 1/p) of it.
    """
    rounds, mean = len(samples), samples.mean(axis=0)
    standard_error = np.sqrt(np.sum((samples - mean) ** 2, axis=(0, 2))) / rounds
    unseen = sigma * (_LOG_ODDS / rounds) ** (1 - 1 / p)
    return np.linalg.norm(mean, axis=-1), _STANDARD_ERRORS * standard_error + unseen


def moment_exceeds(lengths: Array, sigma: float, p: float) -> bool:
    """Tell whether a sample refutes E length^p ≤ σ^p.

    One outlier can carry a plain average past any bound. Capping the values can only lower their
    mean, and Bernstein's inequality holds for what is left.
    """
    if sigma == 0:
        return bool(lengths.any())
    powers = (lengths / sigma) ** p
    for cap in 4.0 ** np.arange(1, 7):
        spread = cap * _LOG_ODDS / lengths.size
        if np.minimum(powers, cap).mean() > 1 + math.sqrt(2 * spread) + spread:
            return True
    return False
