"""One learner playing one block of seeds: the per-round path."""

import math
import sys
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from olbench.engine.batches import checked_play
from olbench.engine.constraint import projected
from olbench.engine.feedback import Informed, Round, Watch, Watched
from olbench.engine.fence import Fence
from olbench.engine.measuring import Measures
from olbench.engine.outcome import Outcome, full_traceback, one_line
from olbench.engine.recipe import Recipe
from olbench.engine.reference import Reference
from olbench.engine.tally import FINITE_ROUNDS, LOSS, longest_plays, new_tally, settle
from olbench.interface.draws import Draws
from olbench.interface.environment import Environment, domain_of, has, overrides
from olbench.interface.errors import Skip
from olbench.kernels import zeros
from olbench.types import Array

OVERFLOWS = (OverflowError, FloatingPointError)
_NO_PLAY = object()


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
        self._tally = new_tally(runs, environment.dim * has(environment, "expected_gap"))
        self.measures, self._now = Measures(environment, self._tally), Round()
        self._fence: Fence | None = None
        self._seen = zeros(self._shape[::-1])
        self._errors: dict[int, BaseException] = {}

    def start(self, recipe: Recipe, draws: Draws, debug: bool, watch: Watch | None) -> None:
        """Build the learner. Whatever it needs beyond a gradient is a wrapper around it."""
        generators = partial(draws.generators, "rng")
        learner = recipe.build(self._shape, generators, None if debug else self._errors)
        self._output = getattr(learner, "olbench_output", None)
        self._observe = self.measures.observe if recipe.measures else None
        self.measures.add(recipe.measures, draws.child("measures").generators)
        if recipe.sees != ["gradient"]:
            learner = Informed(learner, self._shape, recipe.asks, self.environment, self._now)
        if (domain := domain_of(self.environment)) and not recipe.domains:
            self._fence = Fence(domain, self._shape)
            if self._fence.needs_watching:
                learner = Watched(learner, self._now, self._fence.watch)
        self._learner = Watched(learner, self._now, watch) if watch else learner

    @property
    def diverged(self) -> Any:
        return self.measures.diverged

    def abandon(self) -> None:
        """Count every run as diverged from here on."""
        self._tally[LOSS], self.over = np.nan, True

    def play(self, samples: Sequence[Any], noises: Sequence[Array], *, measured: bool) -> None:
        """Play some rounds. Each noise is `(dim, runs)`, or empty for none.

        With `measured`, they end at a checkpoint.
        """
        predict, update = self._learner.predict, self._learner.update
        environment, tally, adaptive = self.environment, self._tally, self.adaptive
        loss, own_noise, now = environment.loss, self._own_noise, self._now
        seen, holders, observe = self._seen, sys.getrefcount, self._observe
        rows, memory = seen.T, seen.base
        unshared = holders(rows) + holders(memory)
        known, by_columns = _NO_PLAY, True
        last = len(samples) - 1 if measured else -1
        for index, sample in enumerate(samples):
            now.sample = sample
            w = predict()
            if w is not known:  # a learner that updates one array in place is checked once a chunk
                by_columns, w = self._as_columns(w)
                known = w if by_columns else _NO_PLAY
            if adaptive:
                environment.react(w, sample)
                self.reference.advance((sample,))
            if observe:
                observe(w, sample)
            losses, gradient = loss(w, sample)
            now.play, now.losses, now.noise = w, losses, noises[index]
            if own_noise:
                gradient = environment.feedback(gradient, sample)
            settle(w, losses, gradient, now.noise, seen, tally)
            if index == last:  # before the update can change it
                self.measures.keep(w)
            update(rows if by_columns else rows.copy())
            if holders(rows) + holders(memory) > unshared:  # it kept its gradient, as it may
                self._seen = seen = zeros(seen.shape)
                rows, memory = seen.T, seen.base
        self.measures.rounds += len(samples)
        if measured:
            self.measures.ask()
            if self._output and self.measures.needs_last_point:
                point = checked_play(self._output(), self._shape, "olbench_output")
                self.measures.keep(projected(point, domain_of(environment)))
        self.over = math.isnan(tally[LOSS, 0]) and self.diverged.all()

    def _as_columns(self, play: Any) -> tuple[bool, Array]:
        """Return whether a play has its runs adjacent in memory, and the play laid out so."""
        w = checked_play(play, self._shape)
        return (True, w) if w.flags.f_contiguous else (False, w.copy(order="F"))

    def outcome(self, of_cell: dict[str, Array]) -> Outcome:
        """Return what the runs came to. `of_cell` has the measures that no learner affects."""
        diverged = self.diverged
        comparator_loss, comparator_norm = self.reference.finish(diverged & self.adaptive)
        runs = len(comparator_loss)
        curves = self.measures.curves()
        losses = curves["loss"]
        curves["regret"] = np.where(np.isinf(losses), np.inf, losses - comparator_loss)
        max_norm = np.where(diverged, np.inf, longest_plays(self._tally))
        measures = of_cell | {
            "origin_regret": np.where(diverged, np.inf, losses[:, -1] - self.reference.origin_loss),
            "max_norm": max_norm,
            "comparator_norm": comparator_norm,
            "seconds": np.full(runs, self.seconds / runs),
            **{name: curve[:, -1] for name, curve in curves.items()},
        }
        outcome = Outcome(["ok"] * runs, [None] * runs, [None] * runs, measures, curves)
        for run in np.flatnonzero(diverged).tolist():
            first = int(self._tally[FINITE_ROUNDS, run]) + 1
            outcome.mark(run, "diverged", f"its play or loss was not finite in round {first}")
        if self._fence:
            reason = f"it takes `domain` or `radius`, but played outside {self._fence.domain!r:.80}"
            for run in np.flatnonzero(self._fence.crossed(max_norm)).tolist():
                outcome.mark(run, "failed", reason)
        for run, error in self._errors.items():
            if isinstance(error, Skip):
                outcome.mark(run, "skipped", str(error))
            elif not isinstance(error, OVERFLOWS):
                outcome.mark(run, "failed", one_line(error), full_traceback(error))
        return outcome
