"""One learner playing one block of seeds: the per-round path."""

import math
import sys
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from olbench.engine.batches import checked_play
from olbench.engine.outcome import Outcome, full_traceback, one_line
from olbench.engine.recipe import Recipe
from olbench.engine.reference import Reference
from olbench.engine.tally import FINITE_ROUNDS, LOSS, longest_plays, new_tally, settle
from olbench.interface.environment import Environment, overrides
from olbench.interface.errors import Skip
from olbench.kernels import zeros
from olbench.types import Array

OVERFLOWS = (OverflowError, FloatingPointError)
_DOMAIN_SLACK = 1 + 1e-6  # a learner may compute in single precision


class Lane:
    """A learner, the environment that it faces, and its running totals."""

    def __init__(self, environment: Environment, reference: Reference, runs: int) -> None:
        self.environment, self.reference = environment, reference
        self.adaptive = overrides(environment, "react")
        self._own_noise = overrides(environment, "feedback")
        self.over = False
        """True once every run is known to have diverged."""
        self.seconds = 0.0
        self._shape = (runs, environment.dim)
        self._tally = new_tally(runs)
        self._seen = zeros(self._shape[::-1])
        self._known_play: object = object()
        self._losses: list[Array] = []
        self._errors: dict[int, BaseException] = {}

    def start(
        self, recipe: Recipe, generators: Callable[[], Sequence[np.random.Generator]], debug: bool
    ) -> None:
        self._learner = recipe.build(self._shape, generators, None if debug else self._errors)

    @property
    def diverged(self) -> Any:
        return np.isnan(self._tally[LOSS])

    def abandon(self) -> None:
        """Count every run as diverged from here on."""
        self._tally[LOSS], self.over = np.nan, True

    def play(self, samples: Sequence[Any], noises: Sequence[Array]) -> None:
        """Play some rounds. Each noise is `(dim, runs)`, or empty for none."""
        predict, update = self._learner.predict, self._learner.update
        environment, tally, adaptive = self.environment, self._tally, self.adaptive
        loss, own_noise = environment.loss, self._own_noise
        seen, holders = self._seen, sys.getrefcount
        rows, memory = seen.T, seen.base
        unshared = holders(rows) + holders(memory)
        known, by_columns = self._known_play, True
        for sample, noise in zip(samples, noises, strict=True):
            w = predict()
            if w is not known:
                by_columns, w = self._as_columns(w)
                known = self._known_play
            if adaptive:
                environment.react(w, sample)
                self.reference.advance((sample,))
            losses, gradient = loss(w, sample)
            if own_noise:
                gradient = environment.feedback(gradient, sample)
            settle(w, losses, gradient, noise, seen, tally)
            update(rows if by_columns else rows.copy())
            if holders(rows) + holders(memory) > unshared:  # it kept its gradient, as it may
                self._seen = seen = zeros(seen.shape)
                rows, memory = seen.T, seen.base

    def _as_columns(self, play: Any) -> tuple[bool, Array]:
        """Return whether a play has its runs adjacent in memory, and the play laid out so."""
        w = checked_play(play, self._shape)
        if not w.flags.f_contiguous:
            return False, w.copy(order="F")
        self._known_play = w  # a learner that updates one array in place is checked only once
        return True, w

    def record(self) -> None:
        self._losses.append(self._tally[LOSS].copy())
        self.over = self.diverged.all()

    def outcome(self, draw_check: Array) -> Outcome:
        comparator_loss, comparator_norm = self.reference.finish(
            self.diverged if self.adaptive else np.zeros_like(self.diverged)
        )
        runs = len(comparator_loss)
        losses = np.stack(self._losses, axis=1)
        losses[np.isnan(losses)] = np.inf
        curve = np.where(np.isinf(losses), np.inf, losses - comparator_loss)
        max_norm = longest_plays(self._tally)
        max_norm[self.diverged] = np.inf
        measures = {
            "loss": losses[:, -1],
            "regret": curve[:, -1],
            "origin_regret": np.where(
                self.diverged, np.inf, losses[:, -1] - self.reference.origin_loss
            ),
            "max_norm": max_norm,
            "comparator_norm": comparator_norm,
            "draw_check": draw_check,
            "seconds": np.full(runs, self.seconds / runs),
        }
        outcome = Outcome(["ok"] * runs, [None] * runs, [None] * runs, measures, curve)
        radius = self.environment.radius or math.inf
        for run in np.flatnonzero(max_norm > radius * _DOMAIN_SLACK).tolist():
            outcome.mark(run, "failed", f"it takes `radius`, but played outside {radius:g}")
        for run in np.flatnonzero(self.diverged).tolist():
            first = int(self._tally[FINITE_ROUNDS, run]) + 1
            outcome.mark(run, "diverged", f"its play or loss was not finite in round {first}")
        for run, error in self._errors.items():
            if isinstance(error, Skip):
                outcome.mark(run, "skipped", str(error))
            elif not isinstance(error, OVERFLOWS):
                outcome.mark(run, "failed", one_line(error), full_traceback(error))
        return outcome
