"""The order of learners over some cells: by score, and where scores are level, by true figures."""

import numpy as np
from numpy.typing import NDArray

from olbench.types import Array

Key = tuple[float, ...]
Mask = NDArray[np.bool_]
# Sums of the same numbers in another order, or in other units, differ by rounding.
_DECIMALS = 12
_TINY = float(np.finfo(float).tiny)


def has_ratios(values: Array, floor: float) -> bool:
    """A floor of 0 is none, and then a cell's least figure must be above 0."""
    return bool(floor > 0 or not (values <= 0).any())


def merits(figures: Array, floor: float, *, ratios: bool, among: Mask) -> Array:
    """Return three terms for each of a cell's figures, whose learners are on the first axis.

    Over cells, the first term's mean sorts as the score does. The second breaks its ties, by how
    far under the floor a figure is, or with no ratios by its rank `among` some learners. The third
    tells apart figures that are vanishingly small beside the floor.
    """
    terms = np.zeros((3, *figures.shape))
    with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
        if not ratios:
            rivals = figures[among][:, None]
            terms[1] = (rivals < figures).sum(axis=0) + (rivals == figures).sum(axis=0) / 2
        elif not floor:
            terms[0] = np.log(np.maximum(figures, _TINY))
        else:
            under = np.minimum(figures, floor) / floor
            terms[0] = np.log(np.maximum(figures, floor)) - np.log(floor)
            terms[1] = np.arcsinh(under)
            terms[2] = np.sign(under) * (1 - np.log(np.maximum(abs(under), _TINY)) / np.log(_TINY))
    return terms


def order_terms(values: Array, floors: Array, among: Mask | None = None) -> Array:
    """Return `(cells, 4, learners)`: whether each figure is infinite, and if not, its merits."""
    among = np.ones(values.shape[1], bool) if among is None else among
    terms = []
    for figures, floor in zip(values, floors.tolist(), strict=True):
        finite, ratios = np.isfinite(figures), has_ratios(figures, floor)
        figures = np.where(finite, figures, (floor or 1) if ratios else np.inf)
        terms.append([~finite, *merits(figures, floor, ratios=ratios, among=among)])
    return np.array(terms)


def keys_of(totals: Array, cells: int) -> list[Key]:
    """Return a key for each learner, from the sum of some cells' `order_terms`."""
    return list(map(tuple, np.round(totals / cells, _DECIMALS).T.tolist()))


def order_keys(values: Array, floors: Array, among: Mask | None = None) -> list[Key]:
    """Return a key for each column of `(cells, learners)`. The lowest key leads.

    Infinite scores go by their number of infinite cells, then by the other cells. Where every cell
    has ratios, a learner's key depends on its own figures alone.
    """
    return keys_of(order_terms(values, floors, among).sum(axis=0), len(values))


def gaps_in_merit(first: Array, second: Array) -> Array:
    """Return how far the first of two learners is ahead in each term, as a log ratio."""
    with np.errstate(invalid="ignore"):
        gaps = np.where(first == second, 0, second - first)  # two infinities are level
    gaps[2] *= -np.log(_TINY)
    return gaps


def lead(first: Array, second: Array, same: float) -> Array:
    """Compare two learners' mean merits: 1 where the first is ahead, −1 behind, 0 level."""
    gaps = gaps_in_merit(first, second)
    signs = np.where(abs(gaps) > same, np.sign(gaps), 0)
    return np.asarray(np.sign(np.tensordot([4, 2, 1], signs, 1)))
