"""Losses of a prediction against a target, for environments with a linear model."""

import math

from olbench.kernels import kernel

ABSOLUTE, HUBER, SQUARED, LOGISTIC, HINGE = range(5)
LOSS_CODES = {
    "absolute": ABSOLUTE,
    "huber": HUBER,
    "squared": SQUARED,
    "logistic": LOGISTIC,
    "hinge": HINGE,
}


@kernel
def loss_and_slope(code: int, prediction: float, target: float) -> tuple[float, float]:
    """Return the loss and its derivative in the prediction: at a kink, the smallest one.

    Squared loss is half the squared error, and Huber's threshold is 1. For logistic and hinge
    loss the target is ±1. A NaN prediction has a NaN loss.
    """
    error = prediction - target
    if code == ABSOLUTE:
        return abs(error), (1.0 if error > 0 else 0.0) - (1.0 if error < 0 else 0.0)
    if code == HUBER:
        slope = 1.0 if error > 1 else -1.0 if error < -1 else error
        return slope * (error - 0.5 * slope), slope
    if code == SQUARED:
        return 0.5 * error * error, error
    margin = prediction * target
    if code == HINGE:
        return (0.0, 0.0) if margin >= 1 else (1.0 - margin, -target)
    odds = math.exp(-abs(margin))
    if margin >= 0:
        return math.log1p(odds), -target * odds / (1.0 + odds)
    return math.log1p(odds) - margin, -target / (1.0 + odds)
