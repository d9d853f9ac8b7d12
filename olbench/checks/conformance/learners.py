"""The checks on a learner."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from olbench.checks.conformance.practice import Practice, Silence
from olbench.checks.screening.learners import Disguise, LearnerSubject
from olbench.checks.screening.procedure import screen
from olbench.checks.verdict import Verdict, require
from olbench.domains import Ball, Box, Domain, Simplex
from olbench.engine.game import Game
from olbench.engine.recipe import Offers, Recipe
from olbench.engine.simulate import simulate
from olbench.interface.errors import Skip
from olbench.interface.feedback import FEEDBACK
from olbench.suite.model import Entry
from olbench.types import Array

_ROUNDS = 60
FACTS = {"horizon": _ROUNDS, "lipschitz": 1.0, "sigma": 1.0, "p": 1.5}
_DIMS = (3, 1)
_DELAY = 2
_IDLE_ROUNDS = (*range(10), *range(20, 30))


def check_learner(entry: Entry, verdict: Verdict, dim: int | None, domain: Domain | None) -> None:
    """Check a learner in each dimension, domain and kind of feedback that it agrees to play."""
    trials, refusals = [], []
    for game, facts, offers in _settings(entry, dim, domain):
        try:
            trials.append(_Trial(game, Recipe.of(entry.component, entry.params, facts, offers)))
        except Skip as reason:
            refusals.append(str(reason))
    verdicts = screen(
        [trial.subject for trial in trials], importable=entry.component.plugin is not None
    )
    for trial, screened in zip(trials, verdicts, strict=True):
        if refusal := trial.refusal():
            refusals.append(refusal)
        else:
            trial.run(verdict, screened)
    if not verdict.passed and not verdict.failures:
        verdict.omissions.append(
            f"it skips every trial: {refusals[0]}. Give `dim`, `domain` or its other parameters "
            "in the class attribute `example`"
        )


def _settings(
    entry: Entry, dim: int | None, domain: Domain | None
) -> Iterator[tuple[Game, dict[str, Any], Offers | None]]:
    """Vary only what the learner asks about."""
    told, asks = entry.component.facts, entry.component.asks
    domains: list[Domain | None] = [None, Ball(0.5)] if {"radius", "domain"} & {*told} else [None]
    domains += [Box(-0.25, 0.5), Simplex()] if "domain" in told else []
    for kind in {*entry.component.domain_kinds} - {Ball, Box, Simplex}:
        with contextlib.suppress(TypeError):  # it needs arguments, which `example` can give
            domains.append(kind())
    needed = asks.required or ["gradient"]
    least = {name: None if name in needed else "it is withheld" for name in FEEDBACK}
    variants: list[tuple[int | None, Offers | None]] = [(None, None)]
    variants += [(_DELAY, None)] if "delay" in told else []
    variants += [(None, least)] if asks.names != needed else []
    rounds = int(min(_ROUNDS, entry.params.get("horizon") or _ROUNDS))
    for each_dim in [dim] if dim else _DIMS:
        for each in [domain] if domain else domains:
            if each_dim == 1 and isinstance(each, Simplex) and not dim:
                continue  # a single point
            extent = {
                "dim": each_dim,
                "domain": each,
                "radius": each.radius if type(each) is Ball else None,
                "reach": each.reach(each_dim) if each else None,
            }
            game = Game(Practice(each_dim, each), Silence(), rounds, 0, checkpoints=[rounds])
            for delay, offers in variants:
                yield game, FACTS | extent | {"delay": delay}, offers


class _Trial:
    """A learner in one setting."""

    def __init__(self, game: Game, recipe: Recipe) -> None:
        self._game, self._recipe = game, recipe
        self.subject = LearnerSubject(game, recipe)
        # With as many runs as dimensions, a transposed play would pass.
        self._seeds = range(1 if not recipe.batched else 5 if game.environment.dim == 4 else 4)

    def refusal(self) -> str | None:
        game = replace(self._game, horizon=1, checkpoints=[1])
        [outcome] = simulate(game, self._seeds, [self._recipe])
        return outcome.reason[0] if outcome.status[0] == "skipped" else None

    def run(self, verdict: Verdict, screened: Verdict) -> None:
        if not verdict.attempt("shapes", self._check_shapes):
            return
        if not verdict.attempt("finite plays", self._check_finite):
            return
        verdict.attempt("zero gradients", self._check_zero_gradients)
        if self._game.environment.domain:
            verdict.attempt("domain", self._check_domain)
        # Plays that do not repeat, in this trial or an earlier one, would be blamed on `predict`.
        if verdict.accept(screened) and "same plays" not in verdict.failures:
            verdict.attempt("predict", self._check_predict)

    def _play(self, game: Game, recipe: Recipe) -> tuple[list[Array], list[str]]:
        """Return the plays, and each run's status."""
        plays: list[Array] = []
        [outcome] = simulate(
            game, self._seeds, [recipe], debug=True, watch=lambda now, _: plays.append(+now.play)
        )
        return plays, outcome.status

    def _check_shapes(self) -> None:
        self._plays, self._statuses = self._play(self._game, self._recipe)

    def _check_finite(self) -> None:
        require(
            np.isfinite(self._plays).all() and "diverged" not in self._statuses,
            f"it played inf or NaN within {self._game.horizon} rounds, on gradients no longer "
            "than 1; guard each division, root and exponential",
        )

    def _check_zero_gradients(self) -> None:
        usual = self._game.environment
        game = replace(self._game, environment=Practice(usual.dim, usual.domain, _IDLE_ROUNDS))
        require(
            "diverged" not in self._play(game, self._recipe)[1],
            "it played inf or NaN after gradients of exactly 0; guard each division by a "
            "gradient's norm, or by a sum of squares",
        )

    def _check_domain(self) -> None:
        advice = (
            "project each play with `domain.project`, or annotate the kind that it needs, as in "
            "`domain: Simplex`"
            if "domain" in self._recipe.keywords
            else "project each play onto the ball of that `radius`"
        )
        require(
            "failed" not in self._statuses,
            f"it is told its domain, but played outside {self._game.environment.domain!r}; "
            f"{advice}; or drop the keyword, and olbench will keep it inside",
        )

    def _check_predict(self) -> None:
        recipe = replace(self._recipe, cls=Disguise(self._recipe.cls, _AskedThrice))
        require(
            np.array_equal(self._play(self._game, recipe)[0], self._plays),
            "calling predict() again changed the plays; move every change of state, and every "
            "random draw, into update(), and make the first draw in __init__",
        )


class _AskedThrice:
    def __init__(self, inner: Any) -> None:
        self._inner, self.update = inner, inner.update

    def predict(self, **shown: Array) -> Any:
        for _ in range(2):
            self._inner.predict(**{name: values.copy() for name, values in shown.items()})
        return self._inner.predict(**shown)
