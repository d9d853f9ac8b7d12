"""The hindsight problem in well-conditioned coordinates, and what both solvers do with it."""

import contextlib
import math
from collections.abc import Callable

import numpy as np
import scipy.linalg

from olbench.kernels import kernel
from olbench.types import Array
from olbench_environments.losses import loss_and_slope

# With columns scaled alike, a direction this much weaker than the strongest is rounding error.
_COLLINEAR = 1e-10
_BLOCK_ROWS = 4096


class Problem:
    """Minimise the weighted mean loss of the predictions `design @ z`.

    The model is w = `basis @ z`, the shortest with those predictions, and ‖w‖ = ‖`lengths` · z‖.
    The design's columns are orthonormal under the weights, whatever the features were.
    """

    def __init__(self, features: Array, targets: Array, counts: Array) -> None:
        self.targets = targets
        self.weights: Array = counts / counts.sum()
        self.basis, self.lengths = _whitening_basis(features, self.weights)
        self.design: Array = (self.basis.T @ features.T).T
        self._target_size = _norm(np.sqrt(self.weights) * targets)

    def losses_and_slopes(self, code: int, predictions: Array) -> tuple[Array, Array]:
        """Return each row's loss, and its derivative in the prediction."""
        losses, slopes = np.empty_like(predictions), np.empty_like(predictions)
        _evaluate(code, predictions, self.targets, losses, slopes)
        return losses, slopes

    def mean_loss(self, code: int, z: Array) -> float:
        return float(self.weights @ self.losses_and_slopes(code, self.design @ z)[0])

    def gradient(self, slopes: Array) -> Array:
        return (self.weights * slopes) @ self.design

    def descent_left(self, z: Array, gradient: Array, radius: float) -> float:
        """Return the most that a linear function with this gradient can fall from `z`.

        It may go anywhere in the ball, up to predictions ten times the size of the present ones
        and the targets together. That keeps rounding error in the gradient from counting for ever.
        """
        reach = 10 * (_norm(z) + self._target_size)
        fall = reach * _norm(gradient)
        if radius < math.inf:
            # The ball limits the fall along its normal, and the reach limits the rest.
            normal = self.lengths * self.lengths * z
            push = -(gradient @ normal) / (normal @ normal)
            split = radius * abs(push) * _norm(self.lengths * z)
            split += reach * _norm(gradient + push * normal)
            fall = float(np.nanmin([fall, radius * _norm(gradient / self.lengths), split]))
        return float(gradient @ z) + fall

    def newton_stepper(
        self, z: Array, curvatures: Array, radius: float
    ) -> Callable[[Array], Array]:
        """Return a map from a gradient to the step that minimises the quadratic model in the ball.

        The ball's multiplier comes from Newton's method on 1/‖w‖, which rises to its root from
        below (Moré and Sorensen, "Computing a trust region step", 1983).
        """
        hessian = self._hessian(curvatures)
        free = _factorize(hessian)

        def step(gradient: Array) -> Array:
            factor, multiplier = free, 0.0
            for _ in range(100):
                pull = gradient + multiplier * self.lengths * self.lengths * z
                move: Array = -scipy.linalg.cho_solve(factor, pull, check_finite=False)
                w = self.lengths * (z + move)
                norm = _norm(w)
                if not norm > radius * (1 + 1e-14):
                    break
                normal = self.lengths * w / norm
                give = normal @ scipy.linalg.cho_solve(factor, normal, check_finite=False)
                multiplier += float((norm / radius - 1) / give)
                factor = _factorize(hessian + np.diag(multiplier * self.lengths * self.lengths))
            return move

        return step

    def _hessian(self, curvatures: Array) -> Array:
        roots = np.sqrt(self.weights * curvatures)
        hessian = np.zeros((len(self.lengths),) * 2)
        for first in range(0, len(roots), _BLOCK_ROWS):
            rows = slice(first, first + _BLOCK_ROWS)
            block = self.design[rows] * roots[rows, None]
            hessian += block.T @ block
        return hessian


def _factorize(matrix: Array) -> tuple[Array, bool]:
    """Return Cholesky's factor, after the least lift that undoes rounding in flat directions."""
    diagonal = np.diag(np.diag(matrix) + 1e-200)
    for lift in (1e-16, 1e-15, 1e-14, 1e-13):
        with contextlib.suppress(np.linalg.LinAlgError):
            return scipy.linalg.cho_factor(matrix + lift * diagonal, check_finite=False)
    return scipy.linalg.cho_factor(matrix + 1e-10 * diagonal, check_finite=False)


def _whitening_basis(features: Array, weights: Array) -> tuple[Array, Array]:
    """Return orthogonal models whose predictions are orthonormal, and their lengths."""
    rows, dim = features.shape
    scales = np.maximum(features.max(axis=0), -features.min(axis=0))
    scales[scales == 0] = 1.0
    triangle = np.empty((0, dim))
    height = max(_BLOCK_ROWS, 4 * dim)
    for first in range(0, rows, height):
        block = features[first : first + height] / scales
        block *= np.sqrt(weights[first : first + height, None])
        triangle = np.asarray(np.linalg.qr(np.vstack([triangle, block]), mode="r"))
    _, strengths, directions = np.linalg.svd(triangle, full_matrices=False)
    rank = np.count_nonzero(strengths > _COLLINEAR * strengths[0])
    if rank == 0:
        return np.empty((dim, 0)), np.empty(0)
    basis = directions[:rank].T / strengths[:rank] / scales[:, None]
    if rank < dim:
        # The shortest models lie in the span of the rows. Householder's method keeps small
        # features accurate if the large ones come first.
        order = np.argsort(-scales, kind="stable")
        spanning = (directions[:rank] * scales).T[order]
        span, upper, pivots = scipy.linalg.qr(spanning, mode="economic", pivoting=True)
        wanted = np.diag(1 / strengths[:rank])[pivots]
        basis[order] = span @ scipy.linalg.solve_triangular(upper, wanted, trans="T")
    basis = basis @ np.linalg.svd(basis, full_matrices=False).Vh.T
    return basis, np.array([_norm(model) for model in basis.T])


def _norm(vector: Array) -> float:
    """BLAS's norm, which neither overflows nor underflows on the way."""
    return float(scipy.linalg.norm(vector, check_finite=False))


@kernel
def _evaluate(code: int, predictions: Array, targets: Array, losses: Array, slopes: Array) -> None:
    for row in range(len(targets)):
        losses[row], slopes[row] = loss_and_slope(code, predictions[row], targets[row])
