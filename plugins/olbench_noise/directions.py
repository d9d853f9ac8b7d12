"""Turns one number per round and run into a vector, whose size does not depend on the dimension."""

import math

import numpy as np

import olbench
from olbench.kernels import dots, kernel, scale
from olbench.types import Array


def in_random_directions(draws: olbench.Draws, radii: Array, dim: int) -> Array:
    """Multiply each of the `(rounds, runs)` radii by a fresh uniform unit vector."""
    noise = draws.normal("direction", len(radii), dim)
    _resize(noise.transpose(0, 2, 1), radii)
    return noise


def along_one_direction(draws: olbench.Draws, amounts: Array, dim: int) -> Array:
    """Multiply the `(rounds, runs)` amounts by their run's one unit vector."""
    direction = draws.direction("skew", dim).T
    columns: Array = np.multiply(amounts[:, np.newaxis, :], direction, order="C")
    return columns.transpose(0, 2, 1)


@kernel
def _resize(vectors: Array, radii: Array) -> None:
    rounds, _, runs = vectors.shape
    for index in range(rounds):
        columns = vectors[index]
        factors = dots(columns, columns)
        for run in range(runs):
            factor = radii[index, run] / math.sqrt(factors[run])
            factors[run] = factor if factors[run] > 0 else 0.0
        scale(columns, factors)
