"""Kernels for a linear model's predictions and their loss. Points are `(dim, runs)`."""

from olbench.kernels import dots, kernel, set_scaled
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
    code: int, features: Array, targets: Array, w: Array, losses: Array, gradient: Array
) -> None:
    """Fill in one round's losses and gradients."""
    slopes = dots(features, w)
    if code == ABSOLUTE:  # a constant code lets the loop use SIMD instructions
        for run in range(len(slopes)):
            losses[run], slopes[run] = loss_and_slope(ABSOLUTE, slopes[run], targets[run])
    else:
        for run in range(len(slopes)):
            losses[run], slopes[run] = loss_and_slope(code, slopes[run], targets[run])
    set_scaled(gradient, slopes, features)
