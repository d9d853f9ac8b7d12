"""Screens an environment."""

import contextlib
import inspect
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from olbench.checks.screening.generators import Visit
from olbench.checks.screening.problems import Problem, Rounds, chunks_of
from olbench.checks.screening.recordings import (
    EXACT,
    Recording,
    by_quantity,
    require_same,
    snapshot,
)
from olbench.checks.screening.subject import SEEDS, Check
from olbench.checks.verdict import Fault
from olbench.interface.draws import Draws
from olbench.interface.environment import Environment, centre_of, domain_of, has, overrides
from olbench.interface.feedback import OFFERED
from olbench.types import Array

_SIZES = np.array([0.1, 1.0, 10.0, 100.0, 0.0])
"""How far from the centre the points lie that are played, in turn."""
_MEASURED_ROUNDS = (1, 5)  # a gap or a test loss may take long
_CHANGES = (
    "calling loss() or another of its methods again changed what it returns, so one learner would "
    "change the next one's game; write into no sample, comparator or attribute there, draw random "
    "numbers in draw(), and follow the learner in react()"
)
_KEEPS = (
    "it keeps the array `w` for a later round, by when the learner has changed it; keep `w.copy()`"
)


def trial_points(game: Environment, draws: Draws, seeds: Sequence[int], t: int) -> Array:
    """Return a point of the domain for each run, which depends on its seed and the round alone."""
    step = draws.normal("point", 1, game.dim)[0] / np.sqrt(game.dim)
    points = centre_of(game, len(seeds)) + _SIZES[np.add(seeds, t) % len(_SIZES), None] * step
    domain = domain_of(game)
    return np.asfortranarray(domain.project(points) if domain else points)


def offered(game: Environment) -> list[str]:
    """A method that takes no single sample, or a `target` with no `features`, is a mere helper."""
    names = []
    for name in filter(partial(has, game), OFFERED):
        with contextlib.suppress(TypeError):
            inspect.signature(getattr(game, name)).bind("sample")
            names.append(name)
    return [name for name in names if name != "target" or "features" in names]


@dataclass(frozen=True)
class EnvironmentSubject(Problem):
    """An environment, played at points that no learner chose."""

    long_game = 500

    asked: Collection[str] = ()
    """The feedback that learners ask for. Until one does, a method of that name is its own."""

    def own_checks(self, usual: Recording, rounds: int) -> Iterator[Check]:
        def require_same_game(host: type[_Host], advice: str) -> None:
            played = host(self.copy(), SEEDS, self.asked).play(chunks_of(rounds))
            require_same(usual, by_quantity(played), EXACT, advice)

        yield "domain", lambda: _require_pure_projection(self.copy())
        yield _Host.CHECK, lambda: require_same_game(_CrowdedHost, _CHANGES)
        yield "keeps no play", lambda: require_same_game(_ThriftyHost, _KEEPS)

    def play(self, seeds: Sequence[int], chunks: list[range], visit: Visit = id) -> Rounds:
        host = _Host(self.copy(), seeds, self.asked)
        visit(host.game)
        return host.play(chunks)


def _require_pure_projection(game: Environment) -> None:
    if domain := domain_of(game):
        points = _SIZES[:, None] * np.random.default_rng(0).standard_normal(game.dim)
        untouched = points.copy()
        domain.project(points)
        if not np.array_equal(points, untouched):
            raise Fault("its domain's project() wrote into the learner's play; return a new array")


class _Host:
    """Calls each method once a round, and fails if one writes into a play."""

    CHECK = "loss changes nothing"

    def __init__(self, game: Environment, seeds: Sequence[int], asked: Collection[str]) -> None:
        self.game, self._seeds = game, seeds
        self._draws, self._own = Draws(seeds, scope="environment"), Draws(seeds, scope="plays")
        self._shown = [name for name in OFFERED if name in asked and has(game, name)]
        self._linear, self._reacts = has(game, "hindsight"), overrides(game, "react")
        self._plays: list[tuple[Array, Array]] = []
        """The latest arrays that it was given, each with a copy."""
        game.start(self._draws)

    def play(self, chunks: list[range]) -> Rounds:
        for rounds in chunks:
            samples = list(self.game.draw(self._draws, rounds))
            factors = self.game.noise_scale(rounds)
            self._before_chunk(samples)
            for at, (t, sample) in enumerate(zip(rounds, samples, strict=True)):
                w = self._hand_over(trial_points(self.game, self._own, self._seeds, t))
                self._call(self.game.react, w, sample)
                self._before_loss(sample)
                factor = np.full(len(self._seeds), 1.0 if factors is None else factors[at])
                yield [*self._ask(w, sample), *self._measure(w, t), self._snapshot(factor)]

    def _ask(self, w: Array, sample: Any) -> list[Array]:
        game = self.game
        seen = [self._snapshot(getattr(game, name)(sample)) for name in self._shown]
        losses, gradient = self._call(game.loss, w, sample)
        seen += [self._snapshot(losses), self._snapshot(gradient)]
        if self._linear:
            comparator = game.hindsight(np.array(gradient, float, order="F"))
        else:
            comparator = game.comparator(sample)
        seen.append(self._snapshot(np.broadcast_to(comparator, w.shape)))
        seen.append(self._snapshot(self._call(game.feedback, gradient, sample)))
        if overrides(game, "feedback_loss"):
            seen.append(self._snapshot(self._call(game.feedback_loss, w, losses, sample)))
        return seen

    def _measure(self, w: Array, t: int) -> Iterator[Array]:
        for name in ("expected_gap", "held_out_loss"):
            if overrides(self.game, name):
                values = self._call(getattr(self.game, name), w) if t in _MEASURED_ROUNDS else None
                yield self._snapshot(np.zeros(len(w)) if values is None else values)

    def _call(self, method: Callable[..., Any], *arguments: Any) -> Any:
        result = method(*arguments)
        if not all(np.array_equal(w, untouched) for w, untouched in self._plays):
            name = getattr(method, "__name__", "loss")
            raise Fault(
                f"{name}() wrote into `w`, the learner's play; compute into another array, as in "
                "`gap = w - u`, and never keep or return `w` itself to write into later",
                self.CHECK,
            )
        return result

    def _hand_over(self, w: Array) -> Array:
        self._plays = [*self._plays[-1:], (w, w.copy())]
        return w

    def _snapshot(self, values: Any) -> Array:
        return snapshot(values, len(self._seeds))

    def _before_chunk(self, samples: list[Any]) -> None:
        pass

    def _before_loss(self, sample: Any) -> None:
        pass


class _CrowdedHost(_Host):
    """Plays the comparator and another learner first, as a real run does."""

    def _before_chunk(self, samples: list[Any]) -> None:
        if self._reacts:  # each learner has a copy of its own
            return
        self.game.reference_losses(samples)
        for t, sample in enumerate(samples):
            self._play_references(sample)
            w = self._hand_over(trial_points(self.game, self._own.child("other"), self._seeds, t))
            self._ask(w, sample)
            list(self._measure(w, t))

    def _before_loss(self, sample: Any) -> None:
        if self._reacts and not self._linear:
            self._play_references(sample)
        # An odd number of calls, so that a change which undoes itself shows too.
        self.game.loss(centre_of(self.game, len(self._seeds)), sample)

    def _play_references(self, sample: Any) -> None:
        self.game.loss(centre_of(self.game, len(self._seeds)), sample)
        if not self._linear:
            self.game.loss(self.game.comparator(sample), sample)


class _ThriftyHost(_Host):
    """Plays one array throughout, as a learner that updates in place does."""

    def _hand_over(self, w: Array) -> Array:
        same = self._plays[0][0] if self._plays else w
        same[:] = w
        self._plays = [(same, w.copy())]
        return same
