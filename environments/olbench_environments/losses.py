"""Losses of a prediction against a target, for environments with a linear model."""

import math
from typing import NamedTuple

from olbench.kernels import kernel
from olbench.types import Array

ABSOLUTE, HUBER, SQUARED, LOGISTIC, HINGE, PINBALL = range(6)
LOSS_CODES = {
    "absolute": ABSOLUTE,
    "huber": HUBER,
    "squared": SQUARED,
    "logistic": LOGISTIC,
    "hinge": HINGE,
    "pinball": PINBALL,
}
SOFTMAX = 6
"""It scores each class, so it has a kernel of its own, and no place among `LOSS_CODES`."""


class Terms(NamedTuple):
    """What a data set's loss depends on, beside its code."""

    setting: float = 1.0
    """Huber's threshold, or the pinball loss's level."""
    l2: float = 0.0
    """The loss gains l2·‖model‖²/2."""
    start: Array | None = None
    """The model is this plus w."""

    def model(self, w: Array) -> Array:
        return w if self.start is None else w + self.start


PLAIN = Terms()


@kernel
def loss_and_slope(
    code: int, prediction: float, target: float, setting: float = 1.0
) -> tuple[float, float]:
    """Return the loss and its derivative in the prediction: at a kink, the smallest one.

    Squared loss is half the squared error, and `setting` is as in `Terms`. For logistic and hinge
    loss the target is ±1. A NaN prediction has a NaN loss.
    """
    error = prediction - target
    if code == ABSOLUTE:
        return abs(error), (1.0 if error > 0 else 0.0) - (1.0 if error < 0 else 0.0)
    if code == HUBER:
        slope = setting if error > setting else -setting if error < -setting else error
        return slope * (error - 0.5 * slope), slope
    if code == SQUARED:
        return 0.5 * error * error, error
    if code == PINBALL:
        slope = 1.0 - setting if error > 0 else -setting if error < 0 else 0.0
        return slope * error, slope
    margin = prediction * target
    if code == HINGE:
        return (0.0, 0.0) if margin >= 1 else (1.0 - margin, -target)
    odds = math.exp(-abs(margin))
    if margin >= 0:
        return math.log1p(odds), -target * odds / (1.0 + odds)
    return math.log1p(odds) - margin, -target / (1.0 + odds)


@kernel
def softmax_loss(scores: Array, label: int) -> float:
    """Return ln Σ exp(score) − the label's score, and turn `scores` into its derivatives."""
    top = 0
    for index in range(len(scores)):
        top = index if scores[index] > scores[top] else top
    highest, behind, others = scores[top], scores[top] - scores[label], 0.0
    for index in range(len(scores)):
        scores[index] = math.exp(scores[index] - highest)
        others += 0.0 if index == top else scores[index]
    for index in range(len(scores)):
        scores[index] /= 1.0 + others
    # A probability near 1 would lose the digits of its distance from 1.
    scores[label] = -others / (1.0 + others) if label == top else scores[label] - 1.0
    return float(behind + math.log1p(others))
