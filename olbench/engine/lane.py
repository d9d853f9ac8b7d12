"""One learner playing one block of seeds: the per-round path."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from olbench.engine.batches import checked_play
from olbench.engine.outcome import Outcome, full_traceback, one_line
from olbench.engine.recipe import Recipe
from olbench.engine.reference import Reference
from olbench.interface.environment import Environment, overrides
from olbench.interface.errors import Skip
from olbench.kernels import kernel, norms
from olbench.types import Array

OVERFLOWS = (OverflowError, FloatingPointError)
_LOSS, _MAX_NORM, _FINITE_ROUNDS = range(3)
_DOMAIN_SLACK = 1 + 1e-6  # a learner may compute in single precision


class Lane:
    """A learner, the environment that it faces, and its running totals."""

    def __init__(self, environment: Environment, reference: Reference, runs: int) -> None:
        self.environment, self.reference = environment, reference
        self.adaptive = overrides(environment, "react")
        self.seconds = 0.0
        self._shape = (runs, environment.dim)
        self._tally = np.zeros((3, runs))
        self._losses: list[Array] = []
        self._errors: dict[int, BaseException] = {}

    def start(
        self, recipe: Recipe, generators: Callable[[], Sequence[np.random.Generator]], debug: bool
    ) -> None:
        self._learner = recipe.build(self._shape, generators, None if debug else self._errors)

    @property
    def diverged(self) -> Any:
        return np.isnan(self._tally[_LOSS])

    def abandon(self) -> None:
        """Count every run as diverged from here on."""
        self._tally[_LOSS] = np.nan

    def play(self, samples: Sequence[Any], noises: Sequence[Array]) -> None:
        """Play some rounds. Each noise is `(dim, runs)`, or empty for none."""
        predict, update = self._learner.predict, self._learner.update
        environment, tally, adaptive = self.environment, self._tally, self.adaptive
        loss, own_noise = environment.loss, overrides(environment, "feedback")
        empty, column_shape = np.empty, self._shape[::-1]
        known_view = object()
        for sample, noise in zip(samples, noises, strict=True):
            play = predict()
            if play is not known_view:
                checked = checked_play(play, self._shape)
                by_columns = checked.flags.f_contiguous
                columns = checked.T if by_columns and checked.flags.writeable else checked.T.copy()
                w = columns.T
                # A learner that updates one array in place needs checking only once.
                known_view = play if checked is play and by_columns and play.flags.writeable else w
            if adaptive:
                environment.react(w, sample)
                self.reference.advance((sample,))
            losses, gradient = loss(w, sample)
            if own_noise:
                gradient = environment.feedback(gradient, sample)
            seen = empty(column_shape)  # a new one, since the learner may keep it
            _settle(columns, losses, gradient.T, noise, seen, tally)
            update(seen.T if by_columns else seen.T.copy())

    def record(self) -> None:
        self._losses.append(self._tally[_LOSS].copy())

    def outcome(self, draw_check: Array) -> Outcome:
        comparator_loss, comparator_norm = self.reference.finish()
        runs, points = comparator_loss.shape
        # A lane in which every run has diverged stops early.
        losses = np.full((runs, points), np.inf)
        for point, recorded in enumerate(self._losses):
            losses[:, point] = np.where(np.isnan(recorded), np.inf, recorded)
        curve = losses - comparator_loss
        max_norm = np.where(self.diverged, np.inf, self._tally[_MAX_NORM])
        measures = {
            "loss": losses[:, -1],
            "regret": curve[:, -1],
            "origin_regret": losses[:, -1] - self.reference.origin_loss,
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
            first = int(self._tally[_FINITE_ROUNDS, run]) + 1
            outcome.mark(run, "diverged", f"its play or loss was not finite in round {first}")
        for run, error in self._errors.items():
            if isinstance(error, Skip):
                outcome.mark(run, "skipped", str(error))
            elif not isinstance(error, OVERFLOWS):
                outcome.mark(run, "failed", one_line(error), full_traceback(error))
        return outcome


@kernel
def _settle(
    play: Array, losses: Array, gradient: Array, noise: Array, seen: Array, tally: Array
) -> None:
    """Add a round to the totals, and write the noisy gradient. A diverged run's total is NaN."""
    dim, runs = seen.shape
    if play.shape != seen.shape or gradient.shape != seen.shape or len(losses) != runs:
        raise ValueError("a play, loss or gradient changed its shape")
    sizes = norms(play)
    totals, largest, finite_rounds = tally[_LOSS], tally[_MAX_NORM], tally[_FINITE_ROUNDS]
    diverged = 0
    for run in range(runs):
        total = totals[run] + losses[run]
        finite = (abs(total) < math.inf) & (sizes[run] < math.inf)
        totals[run] = total if finite else math.nan
        largest[run] = sizes[run] if sizes[run] > largest[run] else largest[run]
        finite_rounds[run] += 1.0 if finite else 0.0
        diverged += not finite
    noisy = noise.size > 0
    for axis in range(dim):
        if noisy:
            for run in range(runs):
                seen[axis, run] = gradient[axis, run] + noise[axis, run]
        else:
            for run in range(runs):
                seen[axis, run] = gradient[axis, run]
        if diverged:  # keep NaN away from a learner whose other runs go on
            for run in range(runs):
                seen[axis, run] = 0.0 if math.isnan(totals[run]) else seen[axis, run]
