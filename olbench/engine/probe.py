"""Finds a batched learner that mixes its rows, whose results would be silently wrong."""

from collections.abc import Sequence

import numpy as np

from olbench.engine.batches import checked_play
from olbench.engine.recipe import Recipe
from olbench.types import Array

MIXES_ROWS = (
    "mixes the rows of its batch: one run's plays change with the other runs. Take norms, sums "
    "and maxima along axis=-1 with keepdims=True, and use each row's own generator; or remove "
    "`batched = True`"
)
_ROUNDS = 40
_SCALES = np.array([1.0, 30.0, 0.01, 0.5, 3.0])
_SPIKE = 1e6
# A batch's size can change the order of a sum, and a learner may compute in single precision.
_TOLERANCE = 1e-4


def mixes_rows(recipe: Recipe, dim: int) -> bool:
    """Tell whether a run plays otherwise in a batch than alone. The learner's exceptions pass."""
    rounds = min(_ROUNDS, int(recipe.keywords.get("horizon") or _ROUNDS))
    rng = np.random.default_rng(0)
    drift = rng.standard_normal((len(_SCALES), dim))
    gradients = (drift + rng.standard_normal((rounds, len(_SCALES), dim))) * _SCALES[:, None]
    gradients[rounds // 2, -1] *= _SPIKE  # to set off any clipping
    everyone = range(len(_SCALES))
    with np.errstate(all="ignore"):
        together = _plays(recipe, gradients, everyone)
        if not _agree(together, _plays(recipe, gradients, everyone)):
            return False  # it is random in a way that we cannot repeat, so nothing shows
        return not all(
            _agree(together[:, [run]], _plays(recipe, gradients, [run])) for run in everyone
        )


def _plays(recipe: Recipe, gradients: Array, runs: Sequence[int]) -> Array:
    shape = (len(runs), gradients.shape[2])
    generators = [np.random.default_rng([1, run]) for run in runs]
    learner = recipe.build(shape, lambda: generators)
    plays = []
    for gradient in gradients:
        plays.append(checked_play(learner.predict(), shape).copy())
        learner.update(gradient[list(runs)])
    return np.stack(plays)


def _agree(a: Array, b: Array) -> bool:
    size = np.max(np.abs(a), initial=0, where=np.isfinite(a))
    return np.allclose(a, b, rtol=_TOLERANCE, atol=_TOLERANCE**2 * size, equal_nan=True)
