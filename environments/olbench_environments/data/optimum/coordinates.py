"""Coordinates in which the hindsight problem is well conditioned, whatever the features were."""

import math
from typing import Any, NamedTuple

import numpy as np
import scipy.linalg
import scipy.sparse

from olbench.types import Array
from olbench_environments.data.examples import Matrix

# With columns scaled alike, a direction this much weaker than the strongest is rounding error.
_COLLINEAR = 1e-10
_BLOCK_ROWS = 4096


class Coordinates(NamedTuple):
    """The model w = `basis @ z` predicts `design @ z`, and ‖w‖ = ‖`lengths` · z‖."""

    design: Any
    basis: Any
    lengths: Array
    orthonormal: bool


def whitened(features: Array, weights: Array, l2: float) -> Coordinates:
    """Make the design's columns orthonormal under the weights, with each w the shortest one.

    A penalty counts as a further row for each feature, since it sees what the data do not.
    """
    basis, lengths = _whitening_basis(features, weights, l2)
    return Coordinates((basis.T @ features.T).T, basis, lengths, orthonormal=True)


def rescaled(features: Matrix, weights: Array, l2: float) -> Coordinates:
    """Only give each column unit length under the weights, which keeps a sparse design sparse."""
    if isinstance(features, np.ndarray):
        largest = np.abs(features).max(axis=0)
    else:
        largest = np.zeros(features.shape[1])
        np.maximum.at(largest, features.indices, np.abs(features.data))
    largest = np.maximum(largest, math.sqrt(l2))
    used = np.flatnonzero(largest)
    design: Any = features[:, used]
    _divide_columns(design, largest[used])  # first, or the squares of tiny values would vanish
    sizes = np.sqrt(weights @ squared(design) + l2 / largest[used] / largest[used])
    _divide_columns(design, sizes)
    lengths = 1 / (largest[used] * sizes)
    places = (used, np.arange(len(used)))
    basis = scipy.sparse.csr_array((lengths, places), shape=(features.shape[1], len(used)))
    return Coordinates(design, basis, lengths, orthonormal=False)


def squared(design: Any) -> Any:
    """Square each entry. A sparse result shares the design's indices."""
    if isinstance(design, np.ndarray):
        return design * design
    return scipy.sparse.csr_array((design.data**2, design.indices, design.indptr), design.shape)


def norm(vector: Array) -> float:
    """BLAS's norm, which neither overflows nor underflows on the way."""
    return float(scipy.linalg.norm(vector, check_finite=False))


def _divide_columns(design: Any, divisors: Array) -> None:
    if isinstance(design, np.ndarray):
        design /= divisors
    else:
        design.data /= divisors[design.indices]


def _whitening_basis(features: Array, weights: Array, l2: float) -> tuple[Array, Array]:
    """Return orthogonal models whose predictions are orthonormal, and their lengths."""
    rows, dim = features.shape
    scales = np.maximum(features.max(axis=0), -features.min(axis=0)).clip(min=math.sqrt(l2))
    scales[scales == 0] = 1.0
    triangle = np.diag(math.sqrt(l2) / scales) if l2 else np.empty((0, dim))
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
    return basis, np.array([norm(model) for model in basis.T])
