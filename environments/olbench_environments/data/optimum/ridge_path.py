"""The solver for wide data and for softmax. Its time and memory follow the design's entries.

It minimises the loss plus λ‖w‖²/2 for a falling λ, until w reaches the ball's edge or λ no longer
matters. So it heads for the shortest of the best models.

For a loss with a kink, each stage's slopes are the anchor of the next. Once w has stopped growing
inside the ball, λ pulls it towards the last stage's w, and no longer towards 0. This is the
proximal method of multipliers (Rockafellar, "Augmented Lagrangians and applications of the proximal
point algorithm in convex programming", 1976), which converges without λ falling to 0.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from olbench.types import Array
from olbench_environments.data.optimum.coordinates import norm
from olbench_environments.data.optimum.problem import Problem
from olbench_environments.data.optimum.ridge import Ridge
from olbench_environments.losses import HINGE

_MOST_STAGES = 300
_STAGE_ACCURACY = 0.1
_FASTEST_FALL = 0.1
_TRIES_TO_RECENTRE = 3


class _Gap(NamedTuple):
    slack: float
    """What smoothing costs. A stiffer smoothing lowers it."""
    descent: float
    """The descent that is left. A lower λ lowers it."""


def ridge_path_iterates(
    problem: Problem, code: int, radius: float, most_products: int
) -> Iterator[tuple[Array, float]]:
    """Yield points of the ball, each with its duality gap: a bound on its excess mean loss."""
    ridge, lengths = Ridge(problem, code), problem.lengths
    z = np.zeros(len(lengths))
    gradient = problem.gradient(ridge.slopes(problem.predictions(z)), z) / lengths
    if not gradient.any() and not ridge.kinked:
        yield z, 0.0
        return
    along = problem.change((gradient if gradient.any() else z + 1) / lengths)
    curvature = float((problem.weights @ along**2).sum()) / (norm(gradient) ** 2 or len(z))
    penalty = max(norm(gradient) / radius, 0.01 * ridge.stiffness * curvature)
    accuracy, size, tries = _STAGE_ACCURACY, 0.0, _TRIES_TO_RECENTRE * ridge.kinked
    loss, factor = math.inf, 1.0
    for _ in range(_MOST_STAGES):
        z, settled = ridge.minimise(z, penalty, accuracy)
        before, size = size, norm(lengths * z)
        point = z * (radius / size) if size > radius else z
        if code == HINGE and not problem.terms.l2 and (margin := problem.margins(z).min()) > 0:
            lossless = problem.least_model + (z - problem.least_model) * (1 + 1e-13) / margin
            point = lossless if 1.001 * norm(lengths * lossless) < radius else point
        gap = _gap(problem, ridge, code, z, point, radius)
        last_loss, loss = loss, problem.mean_loss(code, point)
        yield point, min(loss, sum(gap))  # no loss is below 0
        if ridge.products > most_products or not math.isfinite(size):
            return
        if ridge.kinked and not settled:
            continue

        slopes, last_factor = ridge.slopes(problem.predictions(z)), factor
        # An exact fit needs no other help: its loss falls with λ, and hardly a row is given up.
        fitting = loss < 0.7 * last_loss and np.isin(slopes, problem.steepest(code)).mean() < 0.005
        growth = size / before if before and not fitting else math.inf
        if size > radius and ridge.centre.any():  # the ball matters after all
            ridge.centre, tries = np.zeros_like(z), tries - 1
        if tries and (ridge.centre.any() or (growth < 1.2 and size < 0.9 * radius)):
            factor, stiffening = _rebalanced(gap)
            if not ridge.centre.any() and loss > 0.7 * last_loss:
                factor *= 30  # λ has fallen further than this method needs
            ridge.centre, accuracy = z, 3 * _STAGE_ACCURACY
        else:
            factor, accuracy = _FASTEST_FALL, _STAGE_ACCURACY
            if radius == math.inf and growth < 1.01 and not ridge.kinked:
                factor = _FASTEST_FALL**3  # w has settled, and only the certificate needs more
            elif size > _FASTEST_FALL * radius:
                factor = _towards_edge(ridge, slopes, penalty, lengths * z, radius)
                # From a far start the loss is nearly linear, and λ would jump to and fro for ever.
                if problem.terms.start is not None and (factor - 1) * (last_factor - 1) < 0:
                    factor = sorted([factor, last_factor**-0.5, 1.0])[1]
                accuracy *= min(1.0, max(abs(math.log(factor)), sum(gap) / loss))
            if gap.slack > gap.descent and factor < 1.01 * _FASTEST_FALL:
                factor = 0.5
            stiffening = 2 if gap.slack > 0.3 * gap.descent and size < 1.001 * radius else 1
        penalty *= factor
        if ridge.kinked:
            ridge.anchor, ridge.stiffness = slopes, stiffening * ridge.stiffness


def _towards_edge(ridge: Ridge, slopes: Array, penalty: float, w: Array, radius: float) -> float:
    """Return the factor on λ from Newton's method on 1/‖w‖, within bounds."""
    normal = w / norm(w)
    give = penalty * (normal @ ridge.solve(slopes, penalty, normal, 0.03))
    change = float(np.clip((norm(w) / radius - 1) / give, math.log(_FASTEST_FALL), 9))
    return 1 + change if change > 0 else math.exp(change)


def _rebalanced(gap: _Gap) -> tuple[float, float]:
    """Return factors on λ and the stiffness that work on the larger part of the gap.

    A stage's difficulty goes with the stiffness over λ, so that ratio is raised only slowly.
    """
    if gap.slack > gap.descent:
        return 2.0, 2.4
    return 1 / 2.4, 0.5 if gap.descent > 10 * gap.slack else 1.0


def _gap(problem: Problem, ridge: Ridge, code: int, z: Array, point: Array, radius: float) -> _Gap:
    predictions = problem.predictions(point)
    slopes = ridge.slopes(problem.predictions(z) if ridge.kinked else predictions)
    slack = problem.slack(code, predictions, slopes) if ridge.kinked else 0.0
    return _Gap(slack, problem.descent_left(point, problem.gradient(slopes, point), radius))
