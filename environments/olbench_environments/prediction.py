"""Kernels for a linear model's predictions and their loss. Points are `(dim, runs)`."""

import numpy as np

from olbench.kernels import add_scaled, dots, kernel, set_scaled
from olbench.types import Array
from olbench_environments.losses import ABSOLUTE, loss_and_slope


@kernel
def predict_rounds(features: Array, w: Array, predictions: Array) -> None:
    """Fill `(rounds, runs)` from features `(rounds, dim, runs)`."""
    for index in range(len(features)):
        scores = dots(features[index], w)
        for run in range(len(scores)):
            predictions[index, run] = scores[run]


@kernel
def charge_model(
    code: int,
    features: Array,
    targets: Array,
    w: Array,
    losses: Array,
    gradient: Array,
    setting: float = 1.0,
) -> None:
    """Fill in one round's losses and gradients."""
    slopes = dots(features, w)
    _charge_predictions(code, setting, targets, losses, slopes)
    set_scaled(gradient, slopes, features)


@kernel
def charge_batch(
    code: int,
    features: Array,
    targets: Array,
    w: Array,
    losses: Array,
    gradient: Array,
    setting: float,
) -> None:
    """Fill in the means over features `(batch, dim, runs)` and targets `(batch, runs)`."""
    share, own = 1 / len(features), np.empty(len(losses))
    losses.fill(0.0)
    gradient.fill(0.0)
    for row in range(len(features)):
        slopes = dots(features[row], w)
        _charge_predictions(code, setting, targets[row], own, slopes)
        for run in range(len(slopes)):
            losses[run] += share * own[run]
            slopes[run] *= share
        add_scaled(gradient, slopes, features[row])


@kernel
def _charge_predictions(
    code: int, setting: float, targets: Array, losses: Array, slopes: Array
) -> None:
    """Fill in the losses, and turn the predictions in `slopes` into their derivatives."""
    if code == ABSOLUTE:  # a constant code lets the loop use SIMD instructions
        for run in range(len(slopes)):
            losses[run], slopes[run] = loss_and_slope(ABSOLUTE, slopes[run], targets[run])
    else:
        for run in range(len(slopes)):
            losses[run], slopes[run] = loss_and_slope(code, slopes[run], targets[run], setting)
