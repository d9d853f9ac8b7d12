"""Plays one run through the engine, and keeps what happened in each round."""

import contextlib
import heapq
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from olbench.domains.domain import lengths
from olbench.engine.feedback import Round
from olbench.engine.fence import Fence
from olbench.engine.game import Game
from olbench.engine.outcome import Outcome
from olbench.engine.recipe import Recipe
from olbench.engine.simulate import Turn, simulate
from olbench.interface.environment import domain_of
from olbench.types import Array, Shape

LARGEST_GRADIENTS = 5
_MOST_ROWS, _FEWEST_ROWS, _MOST_VALUES = 50_000, 20, 2_000_000
_ENDING_SHARE = 0.1


@dataclass
class Trace:
    """One run, up to its end or to the round that went wrong. Rounds count from 1."""

    outcome: Outcome
    played: int = 0
    overflowed: bool = False
    """True if the last round's play or loss was not finite."""
    largest: list[int] = field(default_factory=list)
    """The rounds of the largest gradients, from the largest down."""
    rows: dict[int, tuple[Array, Array, float]] = field(default_factory=dict)
    """The play, the noisy gradient and the true loss of each round that was kept."""
    curves: dict[str, dict[int, float]] = field(default_factory=lambda: {"regret": {}})
    """Regret, and each measure that the suite adds, by round."""


def rounds_to_keep(played: int, dim: int, also: Sequence[int] = ()) -> list[int]:
    """Return every round if there is room. Else evenly spaced ones, the last ones, and `also`."""
    room = min(_MOST_ROWS, max(_MOST_VALUES // dim, _FEWEST_ROWS))
    if played <= room:
        return list(range(1, played + 1))
    ending = int(_ENDING_SHARE * room)
    step = math.ceil(played / (room - ending - len(also) - 1))
    kept = {1, *range(step, played, step), *range(played - ending + 1, played + 1), *also}
    return sorted(each for each in kept if each <= played)


def trace(
    game: Game,
    seed: int,
    recipe: Recipe,
    kept: Sequence[int],
    *,
    halt: int | None = None,
    progress: Callable[[int], object] = int,
    turn: Turn = contextlib.nullcontext,
    debug: bool = False,
) -> Trace:
    """Play one seed, and keep some rounds. The learner is not called after its play in `halt`."""
    checkpoints = sorted({*kept, game.horizon})
    recorder = _Recorder(game, recipe, set(kept), halt, progress)
    if halt is not None:
        parts = {each.name: getattr(recipe, each.name) for each in fields(recipe)}
        recipe = _HaltedRecipe(**parts, halt=halt)
    game = replace(game, checkpoints=checkpoints)
    [outcome] = simulate(game, [seed], [recipe], turn, debug, recorder.watch)
    curves = {"regret": np.full((1, len(checkpoints)), np.nan)} | outcome.curves
    names = ["regret", *(name for name in recipe.measures if name in curves)]
    return Trace(
        outcome,
        recorder.played,
        recorder.overflowed,
        [-at for _, at in sorted(recorder.largest, reverse=True)],
        recorder.rows,
        {name: dict(zip(checkpoints, curves[name][0].tolist(), strict=True)) for name in names},
    )


class _Recorder:
    def __init__(
        self,
        game: Game,
        recipe: Recipe,
        kept: set[int],
        halt: int | None,
        progress: Callable[[int], object],
    ) -> None:
        self._kept, self._halt, self._progress = kept, halt, progress
        domain = None if recipe.domains else domain_of(game.environment)
        self._fence = Fence(domain, (1, game.environment.dim)) if domain else None
        self._total, self._ended = 0.0, False
        self.played, self.overflowed = 0, False
        self.largest: list[tuple[float, int]] = []
        self.rows: dict[int, tuple[Array, Array, float]] = {}

    def watch(self, now: Round, gradient: Array) -> None:
        if self._ended:
            return
        self.played += 1
        self._progress(self.played)
        loss, size = float(now.losses[0]), _length(now.play)
        self._total += loss
        self.overflowed = not (math.isfinite(self._total) and math.isfinite(size))
        if self.overflowed:  # the engine shows a diverged run no gradient
            gradient = np.full_like(gradient, np.nan)
        elif (norm := _length(gradient)) > 0:
            keep = heapq.heappush if len(self.largest) < LARGEST_GRADIENTS else heapq.heappushpop
            keep(self.largest, (norm, -self.played))
        if self.played in self._kept:
            self.rows[self.played] = now.play[0].copy(), gradient[0].copy(), loss
        self._ended = self.overflowed or self.played == self._halt or self._left_domain(now, size)

    def _left_domain(self, now: Round, size: float) -> bool:
        if self._fence and self._fence.needs_watching:
            self._fence.watch(now, now.play)
        return bool(self._fence and self._fence.crossed(np.array([size]))[0])


def _length(row: Array) -> float:
    """The plain sum of squares is quicker, where it neither overflows nor vanishes."""
    square = float(np.einsum("ij,ij", row, row))
    return math.sqrt(square) if 0 < square < math.inf else float(lengths(row)[0])


@dataclass(frozen=True)
class _HaltedRecipe(Recipe):
    halt: int = 0

    def build(self, shape: Shape, *arguments: Any, **keywords: Any) -> Any:
        return _Halted(super().build(shape, *arguments, **keywords), shape, self.halt)


class _Halted:
    """A learner that is spared the call in which it fails. From then on it counts as diverged."""

    def __init__(self, inner: Any, shape: Shape, rounds: int) -> None:
        self._inner, self._shape, self._left = inner, shape, rounds

    def predict(self, **shown: Array) -> Any:
        return self._inner.predict(**shown) if self._left > 0 else np.full(self._shape, np.nan)

    def update(self, gradient: Array, /, **feedback: Array) -> None:
        self._left -= 1
        if self._left > 0:
            self._inner.update(gradient, **feedback)
