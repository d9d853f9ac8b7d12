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
from olbench.interface.environment import Environment, overrides
from olbench.interface.errors import Skip
from olbench.kernels import kernel, norms, zeros
from olbench.types import Array

OVERFLOWS = (OverflowError, FloatingPointError)
_LOSS, _MAX_NORM, _FINITE_ROUNDS, _NORM = range(4)
_DOMAIN_SLACK = 1 + 1e-6  # a learner may compute in single precision


class Lane:
    """A learner, the environment that it faces, and its running totals."""

    def __init__(self, environment: Environment, reference: Reference, runs: int) -> None:
        self.environment, self.reference = environment, reference
        self.adaptive = overrides(environment, "react")
        self.seconds = 0.0
        self._shape = (runs, environment.dim)
        self._tally = zeros((4, runs))
        self._seen = zeros(self._shape[::-1])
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
        shape, seen, holders = self._shape, self._seen, sys.getrefcount
        ndarray, float64, column_strides = np.ndarray, seen.dtype, seen.T.strides
        unshared = holders(seen.base)
        for sample, noise in zip(samples, noises, strict=True):
            w = predict()
            by_columns = True
            if not (
                type(w) is ndarray
                and w.strides == column_strides
                and w.shape == shape
                and w.dtype is float64
            ):
                w = checked_play(w, shape)
                by_columns, w = w.flags.f_contiguous, w.copy(order="F")
            if adaptive:
                environment.react(w, sample)
                self.reference.advance((sample,))
            losses, gradient = loss(w, sample)
            if own_noise:
                gradient = environment.feedback(gradient, sample)
            _settle(w.T, losses, gradient.T, noise, seen, tally)
            update(seen.T if by_columns else seen.T.copy())
            if holders(seen.base) > unshared:  # the learner kept its gradient, as it may
                self._seen = seen = zeros(seen.shape)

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
    for run in range(runs):
        tally[_NORM, run] = 0.0
    for axis in range(dim):
        for run in range(runs):
            tally[_NORM, run] += play[axis, run] * play[axis, run]
            seen[axis, run] = gradient[axis, run]
    for axis in range(len(noise)):
        for run in range(runs):
            seen[axis, run] += noise[axis, run]
    overflowed = 0
    for run in range(runs):
        tally[_NORM, run] = math.sqrt(tally[_NORM, run])
        overflowed += tally[_NORM, run] == math.inf
    if overflowed:
        sizes = norms(play)
        for run in range(runs):
            tally[_NORM, run] = sizes[run] if tally[_NORM, run] == math.inf else tally[_NORM, run]
    diverged = 0
    for run in range(runs):
        total, size, largest = (
            tally[_LOSS, run] + losses[run],
            tally[_NORM, run],
            tally[_MAX_NORM, run],
        )
        finite = (abs(total) < math.inf) & (size < math.inf)
        tally[_LOSS, run] = total if finite else math.nan
        tally[_MAX_NORM, run] = size if size > largest else largest
        tally[_FINITE_ROUNDS, run] += 1.0 if finite else 0.0
        diverged += not finite
    for axis in range(dim if diverged else 0):  # keep NaN from a learner whose other runs go on
        for run in range(runs):
            seen[axis, run] = 0.0 if math.isnan(tally[_LOSS, run]) else seen[axis, run]
