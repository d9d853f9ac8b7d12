"""The hindsight problem, and the certificate that every solver must give."""

import math

import numpy as np

from olbench.kernels import kernel
from olbench.types import Array
from olbench_environments.data.examples import Matrix
from olbench_environments.data.optimum.coordinates import Coordinates, norm
from olbench_environments.losses import (
    HINGE,
    HUBER,
    PINBALL,
    SOFTMAX,
    Terms,
    loss_and_slope,
    softmax_loss,
)


class Problem:
    """Minimise the weighted mean loss of a linear model, and its penalty, over coordinates z.

    With several `outputs`, a row has a prediction for each class, and z is a flattened matrix
    with a column for each.
    """

    def __init__(
        self,
        features: Matrix,
        coordinates: Coordinates,
        targets: Array,
        weights: Array,
        outputs: int,
        terms: Terms,
    ) -> None:
        self.design, self._basis = coordinates.design, coordinates.basis
        self.may_be_singular = not coordinates.orthonormal
        self.lengths = np.repeat(coordinates.lengths, outputs)
        self.targets, self.weights, self.outputs = targets, weights, outputs
        self._target_size = norm(np.sqrt(weights) * targets) if outputs == 1 else 1.0
        self.terms, self._offsets = terms, None
        self.least_model = np.zeros(len(self.lengths))
        """The z that cancels the start, as far as these coordinates can."""
        if terms.start is not None:
            start = self._by_class(terms.start.reshape(outputs, -1).T.ravel())
            self._offsets = features @ start
            self.least_model = -(self._basis.T @ start).ravel() / self.lengths / self.lengths
            self._target_size += norm(self.least_model)

    def first_point(self, radius: float) -> Array:
        """Return where to set out: a far start would leave logistic loss no curvature."""
        return self.least_model / max(1.0, norm(self.lengths * self.least_model) / radius)

    def model(self, z: Array) -> Array:
        """Return w, with one class's weights after another's."""
        w: Array = self._basis @ self._by_class(z)
        return w.T.ravel()

    def predictions(self, z: Array) -> Array:
        return self.change(z) if self._offsets is None else self.change(z) + self._offsets

    def change(self, step: Array) -> Array:
        """Return what a step in z adds to the predictions."""
        change: Array = self.design @ self._by_class(step)
        return change

    def margins(self, z: Array) -> Array:
        """Return how far each row's own class is ahead of the best other one."""
        predictions = self.predictions(z)
        if self.outputs == 1:
            return self.targets * predictions
        own = self.targets[:, None] == np.arange(self.outputs)
        margins: Array = predictions[own] - np.where(own, -np.inf, predictions).max(axis=1)
        return margins

    def losses_and_slopes(self, code: int, predictions: Array) -> tuple[Array, Array]:
        """Return each row's loss, and its derivative in the prediction."""
        losses, slopes = np.empty_like(self.targets), predictions.copy()
        if code == SOFTMAX:
            _evaluate_softmax(self.targets, losses, slopes)
        else:
            _evaluate(code, self.terms.setting, self.targets, losses, slopes)
        return losses, slopes

    def mean_loss(self, code: int, z: Array) -> float:
        losses, _ = self.losses_and_slopes(code, self.predictions(z))
        return float(self.weights @ losses) + self.penalty(z)

    def penalty(self, z: Array) -> float:
        l2 = self.terms.l2
        return l2 and l2 / 2 * float(np.square(self.lengths * (z - self.least_model)).sum())

    def gradient(self, slopes: Array, z: Array | None = None) -> Array:
        """Return the gradient of rows with these slopes, and of the penalty at `z`, if given."""
        gradient: Array = ((self.weights * slopes.T) @ self.design).T.ravel()
        if self.terms.l2 and z is not None:
            gradient += self.terms.l2 * self.lengths * self.lengths * (z - self.least_model)
        return gradient

    def steepest(self, code: int) -> tuple[float, float]:
        """Return the slopes far below and far above a target."""
        setting = self.terms.setting
        return -setting, 1 - setting if code == PINBALL else setting

    def slope_range(self, code: int) -> tuple[Array, Array]:
        """Return each row's least and greatest slope: absolute, pinball, Huber or hinge loss."""
        if code == HINGE:
            return np.where(self.targets > 0, -1.0, 0.0), np.where(self.targets > 0, 0.0, 1.0)
        low, high = self.steepest(code)
        return np.full_like(self.targets, low), np.full_like(self.targets, high)

    def slack(self, code: int, predictions: Array, slopes: Array) -> float:
        """Return how far one of those losses is above its tangents with the given slopes."""
        losses, _ = self.losses_and_slopes(code, predictions)
        tangents = slopes * (predictions - self.targets - 0.5 * (code == HUBER) * slopes)
        return float(self.weights @ (losses - tangents))

    def descent_left(self, z: Array, gradient: Array, radius: float) -> float:
        """Return the most that a linear function with this gradient can fall from `z`.

        It may go anywhere in the ball, up to ten times the size of z and the targets together.
        That keeps rounding error in the gradient from counting for ever.
        A penalty curves the function upwards, which limits its fall anywhere in the ball.
        """
        reach = 10 * (norm(z) + self._target_size)
        fall = reach * norm(gradient)
        if radius < math.inf:
            # The ball limits the fall along its normal, and the reach limits the rest.
            normal = self.lengths * self.lengths * z
            push = -(gradient @ normal) / (normal @ normal)
            split = radius * abs(push) * norm(self.lengths * z)
            split += reach * norm(gradient + push * normal)
            fall = float(np.nanmin([fall, radius * norm(gradient / self.lengths), split]))
        descent = float(gradient @ z) + fall
        if l2 := self.terms.l2:
            w, slope = self.lengths * z, gradient / self.lengths
            step = -slope / l2
            if (size := norm(w + step)) > radius:
                step = (w + step) * (radius / size) - w
            descent = min(descent, -float(step @ (slope + l2 / 2 * step)))
        return descent

    def _by_class(self, z: Array) -> Array:
        return z if self.outputs == 1 else z.reshape(-1, self.outputs)


@kernel
def _evaluate(code: int, setting: float, targets: Array, losses: Array, slopes: Array) -> None:
    for row in range(len(targets)):
        losses[row], slopes[row] = loss_and_slope(code, slopes[row], targets[row], setting)


@kernel
def _evaluate_softmax(labels: Array, losses: Array, slopes: Array) -> None:
    for row in range(len(labels)):
        losses[row] = softmax_loss(slopes[row], int(labels[row]))
