"""Pieces of probability that several noise models use."""

from collections.abc import Callable
from functools import cache
from typing import Annotated, TypeAlias

import numpy as np
from annotated_types import Interval

import olbench
from olbench.types import Array

Tail: TypeAlias = Annotated[float, Interval(ge=0.1, le=1e6)]
"""A tail index. Below this range draws overflow, and above it the moments' formulas lose digits."""

_QUADRATURE_NODES = 96
_gauss_legendre = cache(np.polynomial.legendre.leggauss)  # it solves an eigenproblem


def exponentials(draws: olbench.Draws, rounds: range) -> Array:
    """Draw standard exponentials, `(rounds, runs)`.

    Models that build their radius from these have their large values in the same rounds, which
    pairs a comparison across noise models.
    """
    values = draws.uniform("radius", len(rounds))
    np.log(np.subtract(1.0, values, out=values), out=values)
    return np.negative(values, out=values)


def angles(draws: olbench.Draws, rounds: range) -> Array:
    """Draw uniformly from [0, π/2), `(rounds, runs)`."""
    return np.pi / 2 * draws.uniform("angle", len(rounds))


def integrate(function: Callable[[Array], Array], start: float, stop: float) -> float:
    """Integrate a function that is smooth inside the interval, by Gauss–Legendre quadrature.

    SciPy's routines would cost every run their import time.
    """
    nodes, weights = _gauss_legendre(_QUADRATURE_NODES)
    half = (stop - start) / 2
    return float(half * np.sum(weights * function(start + half * (nodes + 1))))
