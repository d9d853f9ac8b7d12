"""Plays several learners through one block of seeds, all on the same draws."""

import contextlib
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager

import numpy as np

from olbench.engine.feedback import Watch
from olbench.engine.floor import PROBES, RoundCost
from olbench.engine.game import EnvironmentDealer, Game, NoiseDealer
from olbench.engine.lane import OVERFLOWS, Lane
from olbench.engine.outcome import Outcome
from olbench.engine.recipe import Recipe
from olbench.engine.reference import Reference
from olbench.interface.draws import Draws
from olbench.interface.environment import centre_of, overrides
from olbench.interface.errors import Skip
from olbench.kernels.compiler import around_compiling
from olbench.types import Array

NOT_THE_LEARNERS = "in the environment or noise model: "
"""Opens the reason of a failure that is no fault of the learner."""

Turn = Callable[[int], AbstractContextManager[object]]
"""Gives the context in which the learner of that index runs, so that a caller can watch it."""


def simulate(
    game: Game,
    seeds: Sequence[int],
    recipes: Sequence[Recipe],
    turn: Turn = contextlib.nullcontext,
    debug: bool = False,
    watch: Watch | None = None,
) -> list[Outcome]:
    """Return each learner's outcome. An exception fails its runs, or with `debug` is raised."""
    simulation = _Simulation(game, seeds, recipes, turn, debug, watch)
    clock = simulation.clock
    try:
        # Overflow is a result, not a warning.
        with np.errstate(all="ignore"), around_compiling(clock.pause, clock.resume):
            simulation.run()
    except Exception as error:
        if debug:
            raise
        failure = Outcome.failure(len(seeds), error, NOT_THE_LEARNERS)
        return [simulation.outcomes.get(index, failure) for index in range(len(recipes))]
    return [simulation.outcomes[index] for index in range(len(recipes))]


class _Clock:
    """Stands still while this thread compiles."""

    def __init__(self) -> None:
        self._thread, self._pauses, self._lost = threading.get_ident(), list[float](), 0.0

    def now(self) -> float:
        return time.perf_counter() - self._lost

    def pause(self) -> None:
        if threading.get_ident() == self._thread:
            self._pauses.append(self.now())

    def resume(self) -> None:
        if threading.get_ident() == self._thread and self._pauses:
            self._lost = time.perf_counter() - self._pauses.pop()


class _Simulation:
    def __init__(
        self,
        game: Game,
        seeds: Sequence[int],
        recipes: Sequence[Recipe],
        turn: Turn,
        debug: bool,
        watch: Watch | None,
    ) -> None:
        self._game, self._seeds, self._recipes = game, seeds, recipes
        self._turn, self._debug, self._watch = turn, debug, watch
        self._adaptive = overrides(game.environment, "react")
        self.clock = _Clock()
        self._lanes: dict[int, Lane] = {}
        self.outcomes: dict[int, Outcome] = {}

    def run(self) -> None:
        runs, count = len(self._seeds), len(self._recipes)
        # An adversary that reacts plays a game of its own with each learner.
        dealers = [
            EnvironmentDealer(self._game, self._seeds)
            for _ in range(count if self._adaptive else 1)
        ]
        references = [Reference(dealer.environment, runs) for dealer in dealers]
        noise = NoiseDealer(self._game, self._seeds)
        cost = RoundCost(dealers[0].environment, runs, self._game.horizon)
        for index in range(count):
            table = index % len(dealers)
            self._start(index, Lane(dealers[table].environment, references[table], runs))
        for rounds, recorded in self._game.chunks(runs):
            if not self._lanes:
                return
            for dealer in dealers:
                dealer.deal(rounds)
            noise.deal(rounds, dealers[0].environment.noise_scale(rounds))
            if not self._adaptive:
                references[0].advance(dealers[0].samples)
                cost.observe(rounds, dealers[0].samples)
            for index, lane in list(self._lanes.items()):
                if not lane.over:
                    with self._guarded(index, lane):
                        lane.play(
                            dealers[index % len(dealers)].samples, noise.noises, measured=recorded
                        )
            if recorded:
                is_last = rounds.stop == self._game.horizon
                for reference in references:
                    reference.record()
                for lane in self._lanes.values():
                    lane.measures.record(whole=self._game.checkpoints is None or is_last)
                    # Other libraries load and compile in the constructor and the first round.
                    lane.seconds *= rounds.stop > 1 or is_last
        horizon = self._game.horizon
        if self._adaptive:
            check, floor = self._against_the_centre()
        else:
            check, floor = references[0].draw_check(horizon), _floor(cost, references[0], horizon)
        for index, lane in list(self._lanes.items()):
            with self._guarded(index, lane):
                of_cell = {"draw_check": check + noise.draw_check(), "floor": floor}
                self.outcomes[index] = lane.outcome(of_cell)

    def _against_the_centre(self) -> tuple[Array, Array]:
        """An adversary's losses depend on the learner, so its draws and floor are taken apart."""
        runs, horizon = len(self._seeds), min(self._game.horizon, PROBES)
        dealer = EnvironmentDealer(self._game, self._seeds)
        environment = dealer.environment
        reference, cost = Reference(environment, runs), RoundCost(environment, runs, horizon)
        for start in range(horizon):
            dealer.deal(rounds := range(start, start + 1))
            environment.react(centre_of(environment, runs), dealer.samples[0])
            reference.advance(dealer.samples)
            cost.observe(rounds, dealer.samples)
            if start == 0:
                check = reference.draw_check(1)
        reference.record()
        return check, _floor(cost, reference, horizon)

    def _start(self, index: int, lane: Lane) -> None:
        self._lanes[index] = lane
        draws = Draws(self._seeds, self._game.suite_seed, "learner")
        with self._guarded(index, lane):
            lane.start(self._recipes[index], draws, self._debug, self._watch)

    @contextlib.contextmanager
    def _guarded(self, index: int, lane: Lane) -> Iterator[None]:
        """Time a learner's turn, and end its lane if it raises."""
        runs = len(self._seeds)
        try:
            with self._turn(index):
                started = self.clock.now()
                yield
                lane.seconds += self.clock.now() - started
            return
        except Skip as reason:
            outcome = Outcome.unplayed(runs, "skipped", str(reason))
        except (Exception, SystemExit) as error:
            if self._debug:
                raise
            if lane.over or not (isinstance(error, OVERFLOWS) or lane.diverged.any()):
                outcome = Outcome.failure(runs, error)
            elif runs == 1:
                lane.abandon()
                return
            else:
                outcome = self._seed_by_seed(index)
        self.outcomes[index] = outcome
        del self._lanes[index]

    def _seed_by_seed(self, index: int) -> Outcome:
        """One run's overflow stopped a whole batch, so give each run a batch of its own."""
        recipe = [self._recipes[index]]
        alone = (
            simulate(self._game, [seed], recipe, lambda _: self._turn(index))
            for seed in self._seeds
        )
        return Outcome.joined([outcomes[0] for outcomes in alone])


def _floor(cost: RoundCost, reference: Reference, horizon: int) -> Array:
    return cost.finish((reference.origin_loss - reference.final()[1][:, -1]) / horizon)
