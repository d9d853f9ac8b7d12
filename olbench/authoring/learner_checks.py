"""The checks on a learner."""

import itertools
from collections.abc import Iterator

import numpy as np

from olbench.authoring.findings import Finding, require
from olbench.engine.batches import checked_play
from olbench.engine.probe import MIXES_ROWS, mixes_rows
from olbench.engine.recipe import Recipe
from olbench.interface.errors import Skip
from olbench.suite.model import Entry
from olbench.types import Array

_FACTS = {"horizon": 60, "lipschitz": 1.0, "sigma": 1.0, "p": 1.5}
_DIMS = (3, 1)
_RADIUS = 0.5
_DOMAIN_SLACK = 1 + 1e-6  # for single precision


def check_learner(entry: Entry, finding: Finding, dim: int | None) -> None:
    """Check a learner in each dimension and domain that it agrees to play."""
    radii = (None, _RADIUS) if "radius" in entry.component.facts else (None,)
    refusals = []
    for each_dim, radius in itertools.product([dim] if dim else _DIMS, radii):
        try:
            trial = _Trial(
                Recipe.of(entry.component, entry.params, _FACTS | {"radius": radius}), each_dim
            )
        except Skip as reason:
            refusals.append(reason)
            continue
        if refusal := trial.refusal():
            refusals.append(refusal)
        else:
            trial.run(finding)
    if not finding.passed and not finding.failures:
        finding.omissions.append(
            f"it skips every trial: {refusals[0]}. Give `dim` or its other parameters in the "
            "class attribute `example`"
        )


class _Trial:
    """A learner in one dimension and domain, on gradients that have a drift and no norm above 1."""

    def __init__(self, recipe: Recipe, dim: int) -> None:
        self._recipe = recipe
        # With as many runs as dimensions, a transposed play would pass.
        self._shape = (1 if not recipe.batched else 5 if dim == 4 else 4, dim)
        rounds = int(min(_FACTS["horizon"], recipe.keywords.get("horizon") or np.inf))
        rng = np.random.default_rng(0)
        drift = 0.4 * rng.choice([-1, 1], self._shape)
        self._gradients = (drift + rng.uniform(-0.6, 0.6, (rounds, *self._shape))) / np.sqrt(dim)

    def refusal(self) -> Skip | None:
        try:
            next(self._play(self._gradients))
        except Skip as reason:
            return reason
        except (Exception, SystemExit):  # the first check reports it
            pass
        return None

    def run(self, finding: Finding) -> None:
        if not finding.attempt("shapes", self._check_shapes):
            return
        if not finding.attempt("finite plays", self._check_finite):
            return
        finding.attempt("zero gradients", self._check_zero_gradients)
        if self._recipe.keywords.get("radius") is not None:
            finding.attempt("domain", self._check_domain)
        if finding.attempt("same plays", self._check_repeats):
            finding.attempt("predict", self._check_predict)
            if finding.attempt("shared state", self._check_isolation) and self._recipe.batched:
                finding.attempt("independent rows", self._check_rows)

    def _play(self, gradients: Array, predictions: int = 1) -> Iterator[Array]:
        generators = [np.random.default_rng([1, run]) for run in range(self._shape[0])]
        learner = self._recipe.build(self._shape, lambda: generators)
        for gradient in gradients:
            for _ in range(predictions):
                play = checked_play(learner.predict(), self._shape).copy()
            yield play
            learner.update(gradient.copy())

    def _require_same_plays(self, plays: Iterator[Array], advice: str) -> None:
        require(np.array_equal(list(plays), self._plays), advice)

    def _check_shapes(self) -> None:
        self._plays = np.array(list(self._play(self._gradients)))

    def _check_finite(self) -> None:
        require(
            np.isfinite(self._plays),
            f"it played inf or NaN within {len(self._plays)} rounds, on gradients no longer than "
            "1; guard each division, root and exponential",
        )

    def _check_zero_gradients(self) -> None:
        gradients = self._gradients.copy()
        gradients[:10] = gradients[20:30] = 0
        require(
            np.isfinite(list(self._play(gradients))),
            "it played inf or NaN after gradients of exactly 0; guard each division by a "
            "gradient's norm, or by a sum of squares",
        )

    def _check_domain(self) -> None:
        radius = self._recipe.keywords["radius"]
        require(
            np.linalg.norm(self._plays, axis=-1) <= radius * _DOMAIN_SLACK,
            f"it takes `radius`, but played outside {radius:g}; project each play onto the ball, "
            "or drop the keyword and olbench will keep it inside",
        )

    def _check_repeats(self) -> None:
        self._require_same_plays(
            self._play(self._gradients),
            "a second object played otherwise on the same gradients; take random numbers from "
            "the keyword `rng`, and create all state in __init__, not in the class or the module",
        )

    def _check_predict(self) -> None:
        self._require_same_plays(
            self._play(self._gradients, predictions=3),
            "calling predict() again changed the plays; move every change of state, and every "
            "random draw, into update()",
        )

    def _check_isolation(self) -> None:
        pairs = zip(self._play(self._gradients), self._play(-self._gradients[::-1]), strict=True)
        self._require_same_plays(
            (play for play, _ in pairs),
            "its plays changed when another object played beside it; keep all state on `self`, "
            "not in the class, the module or a default argument",
        )

    def _check_rows(self) -> None:
        require(not mixes_rows(self._recipe, self._shape[1]), f"it {MIXES_ROWS}")
