"""Screens a learner, by playing it through the engine."""

import contextlib
import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from olbench.checks.screening.copies import Twins
from olbench.checks.screening.generators import Visit, require_no_fixed_generator
from olbench.checks.screening.recordings import (
    ROUNDED,
    SOLVED,
    Recording,
    Tolerance,
    by_quantity,
    only_run,
    require_same,
    snapshot,
)
from olbench.checks.screening.subject import (
    FIRST_CHUNK,
    OTHER_SEEDS,
    SEEDS,
    SHARED_STATE,
    Check,
    Pause,
    Subject,
)
from olbench.engine.feedback import Round
from olbench.engine.game import Game
from olbench.engine.recipe import Recipe
from olbench.engine.simulate import simulate
from olbench.interface.draws import Draws
from olbench.interface.errors import Skip
from olbench.interface.noise import NoiseModel
from olbench.types import Array

ROWS = "independent rows"
_MIXES_ROWS = (
    "mixes the rows of its batch: one run's plays change with the other runs. Take norms, sums "
    "and maxima along axis=-1 with keepdims=True, and draw from each row's own generator in `rng`; "
    "or remove `batched = True`"
)
_MIXES_RUNS = (
    f"one run's plays change with the other runs; {SHARED_STATE}, and take every random number "
    "from the keyword `rng`"
)
_OUTPUT = "calling olbench_output() changed its later plays; leave its state as it was"
_FIXED = (
    "it draws from a generator of its own with a fixed seed, so every run gets the same random "
    "numbers; take them from the keyword `rng`"
)


@dataclass(frozen=True)
class LearnerSubject(Subject):
    """A learner in one game. Its record holds its plays, then the gradients that it met."""

    source = "the keyword `rng`"
    first_check = "same plays"

    game: Game
    recipe: Recipe

    @property
    def cls(self) -> type:
        cls: type = self.recipe.cls
        return cls

    @property
    def horizon(self) -> int:
        return self.game.horizon

    def among(self, twins: Twins) -> Self:
        return replace(self, recipe=replace(self.recipe, cls=twins[self.cls]))

    def record(self, rounds: int, seeds: Sequence[int] = SEEDS, pause: Pause = tuple) -> Recording:
        played: list[list[Array]] = []
        turns = itertools.count()

        def turn(_: int) -> contextlib.AbstractContextManager[object]:
            if next(turns) == 2:  # it has been built, and has played one chunk
                pause()
            return contextlib.nullcontext()

        def watch(now: Round, gradient: Array) -> None:
            played.append([snapshot(now.play, len(seeds)), snapshot(gradient, len(seeds))])
            if len(played) == rounds and np.isfinite(played[0][0]).any():
                raise _Enough

        checkpoints = sorted({min(FIRST_CHUNK, rounds), rounds})
        game = replace(self.game, horizon=rounds, checkpoints=checkpoints)
        with contextlib.suppress(_Enough):
            [outcome] = simulate(game, seeds, [self.recipe], turn, watch=watch)
            if not played or not np.isfinite(played[0][0]).any():
                raise (Skip if outcome.status[0] == "skipped" else ValueError)(outcome.reason[0])
        return by_quantity(played)

    def checks(self, usual: Recording, rounds: int) -> Iterator[Check]:
        def repeats() -> None:
            shown = "a second object played otherwise on the same seeds"
            self.require_repeats(usual, lambda: self.record(rounds), shown)

        def visited(seeds: Sequence[int], visit: Visit) -> Recording:
            def shown(learner: object) -> object:
                visit(learner)
                return learner

            recipe = replace(self.recipe, cls=Disguise(self.cls, shown))
            return replace(self, recipe=recipe).record(rounds, seeds)

        def require_alike(mine: int, other: Recording, theirs: int, tolerance: Tolerance) -> None:
            plays = _while_fed_alike(only_run(usual, mine), only_run(other, theirs))
            require_same(*plays, tolerance, _MIXES_ROWS if self.recipe.batched else _MIXES_RUNS)

        def independence() -> None:
            require_alike(-1, self.record(rounds, [*OTHER_SEEDS[1:], SEEDS[-1]]), -1, SOLVED)
            noise = _RoughNeighbours(self.game.noise, self.game.environment.dim)
            rough = replace(self, game=replace(self.game, noise=noise))
            require_alike(0, rough.record(rounds), 0, SOLVED)
            require_alike(-1, self.record(rounds, SEEDS[-1:]), 0, ROUNDED)

        def unasked() -> None:
            def mute(learner: object) -> None:
                getattr(learner, "__dict__", {}).update(olbench_output=None)

            require_same(usual, visited(SEEDS, mute), ROUNDED, _OUTPUT)

        yield "same plays", repeats
        if hasattr(self.cls, "olbench_output"):
            yield "output changes nothing", unasked
        yield "own generator", lambda: require_no_fixed_generator(visited, SEEDS, _FIXED)
        yield "shared state", lambda: self.require_isolation(usual)
        yield ROWS if self.recipe.batched else "shared state", independence


def _while_fed_alike(first: Recording, second: Recording) -> tuple[Recording, Recording]:
    """Return the plays up to the first gradient that differs, as the environment's rounding may."""
    rounds = min(len(first[1]), len(second[1]))
    alike = (first[1][:rounds] == second[1][:rounds]).all(axis=(1, 2))
    rounds = rounds if alike.all() else int(alike.argmin()) + 1
    return [first[0][:rounds]], [second[0][:rounds]]


class _Enough(BaseException):
    """Ends a game before its measures are taken. The engine lets it through."""


class Disguise:
    """Stands for a learner's class, and passes each new object through a function."""

    def __init__(self, cls: Any, change: Callable[[Any], Any]) -> None:
        self._cls, self._change = cls, change

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self._change(self._cls(*arguments, **keywords))

    def __getattr__(self, name: str) -> Any:
        return getattr(self._cls, name)


class _RoughNeighbours(NoiseModel):
    """A cell's noise, and for every run but the first, enough more to set off any clipping."""

    _SCALE, _SPIKE, _SPIKED_ROUND = 30.0, 1e6, 12

    def __init__(self, usual: NoiseModel, dim: int) -> None:
        self._usual, self._dim = usual, dim

    def sigma(self, p: float) -> None:
        return None

    def draw(self, draws: Draws, rounds: range) -> Array:
        noise = draws.child("rough").normal("noise", len(rounds), self._dim, self._SCALE)
        noise[np.array(rounds) == self._SPIKED_ROUND] *= self._SPIKE
        noise[:, 0] = 0
        usual = self._usual.draw(draws, rounds)
        return noise if usual is None else noise + usual
