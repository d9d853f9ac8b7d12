"""Runs a suite: tuning first, then the scored runs."""

import logging
import sys
from functools import cached_property
from pathlib import Path

import polars as pl

from olbench.checks.marks import problem_marks
from olbench.checks.screening.suspects import refuse_broken_plugins
from olbench.engine.outcome import Outcome
from olbench.registry.user_modules import check_for_edits, compile_again
from olbench.results.folder import PARTS
from olbench.results.tables import Tables
from olbench.running.assembly import assemble
from olbench.running.planning import plan, seconds_for
from olbench.running.progress import progress
from olbench.running.provenance import made_with, versions_behind
from olbench.running.rehearsal import Rehearsal, rehearsals
from olbench.running.store.parts import Store
from olbench.running.store.reuse import Reuse
from olbench.running.tuning.picks import Picks, Tuner
from olbench.running.tuning.racing import heats
from olbench.suite.model import Suite
from olbench.suite.pairing import Pairer, Pairing
from olbench.text.spelling import some_of
from olbench.workers.pools import InProcess, Pool
from olbench.workers.task import Task

logger = logging.getLogger("olbench")


class _NotStored(Exception):
    """Tuning cannot go on without these tasks."""


class Runner:
    """One suite, and the folder that stores its runs, if any."""

    def __init__(
        self,
        suite: Suite,
        out: Path | None = None,
        *,
        force: bool = False,
        reuse: bool = False,
        read_only: bool = False,
        cut_for: int | None = None,
    ) -> None:
        """`cut_for` cuts the work as for so many workers, whatever the pool has."""
        self._cut_for = cut_for
        self._suite, self._store = (
            suite,
            Store(out and out / PARTS, force=force, read_only=read_only),
        )
        self._pairer, self._is_kept = Pairer(suite), out is not None
        self._columns = [each.column for each in suite.recorded]
        self._tuner = Tuner(suite, self._pairer)
        self._untuned = self._pairings({})
        self._is_first = True  # no run has been recalled or played
        # Until they are screened, an estimate supposes that they will pass.
        self._trusted = {each.component.cls for each in suite.learners if each.component.batched}
        self._reuse = Reuse(
            suite, self._store, self._pairer, self._untuned, self._tuner.trials, asked=reuse
        )

    def run(self, pool: Pool, *, show_progress: bool) -> Tables:
        self.vet(pool, show_progress=show_progress)
        return self.play(pool, "Running", show_progress=show_progress)

    def vet(self, pool: Pool, *, show_progress: bool) -> None:
        """Show what the user should know first, and screen the plugins."""
        suite = self._suite
        for line in check_for_edits(suite.user_modules(), suite.copied_modules()):
            logger.warning("%s", line)
        compile_again(suite.user_modules())
        notices = self.opening_notices
        if show_progress and notices:
            print(*notices, sep="\n", file=sys.stderr)
        cleared = refuse_broken_plugins(suite, [*self._untuned, *self._tuner.trials], pool)
        self._trusted = set() if pool.timeout else cleared  # a time limit is for one cell's block

    def play(self, pool: Pool, title: str, *, show_progress: bool) -> Tables:
        suite, notices = self._suite, self.opening_notices
        problems = problem_marks(suite, self._pairer.stages if self._is_kept else [], pool)
        self._reuse.verify(pool)
        picks = self._tune(pool, show_progress)
        for notice in picks.notices:
            logger.warning("%s", notice)
        pairings = self._pairings(picks.chosen)
        tasks, reused = self._plan(pairings, range(suite.seeds), pool.workers)
        _announce(title, _runs_in(tasks), reused)
        runs = self._play(title, tasks, pairings, pool, show_progress)
        tables = assemble(suite, pairings, runs, picks, notices + picks.notices)
        tables.manifest.update(
            made_with=made_with(pairings, runs),
            reads={each.label: suite.code(each).footprint.helpers() for each in suite.learners},
            problems=problems,
            workers=None if isinstance(pool, InProcess) else {"timeout": pool.timeout},
        )
        return tables

    def finish(self) -> None:
        """Note that the tables are written. Until then, the run counts as interrupted."""
        self._store.finish()

    def tasks_left(self) -> list[Task]:
        """Return the work that `run` would do, without doing any."""
        suite, tasks, tuned = self._suite, [], {}

        def recall(trials: list[Pairing], seeds: range) -> pl.DataFrame:
            if missing := self._plan(trials, seeds, 1)[0]:
                raise _NotStored(missing)
            return self._store.take(self._columns)

        try:
            tuned = self._tuner.tune(recall).chosen
        except _NotStored as error:
            tasks = error.args[0]
        return tasks + self._plan(self._pairings(tuned), range(suite.seeds), 1)[0]

    @property
    def tuning_runs(self) -> int:
        """The number of tuning runs. Two grids with a point in common share its runs."""
        return len({trial.key for trial in self._tuner.trials}) * self._suite.tune_seeds

    def _pairings(self, chosen: dict[str, list[dict[str, object]]]) -> list[Pairing]:
        """Pair every learner with every cell. A grid's first point stands in until it is tuned."""
        return [
            self._pairer.pair(
                stage,
                learner,
                chosen[learner.label][at]
                if learner.label in chosen
                else next(iter(learner.candidates), {}),
            )
            for at, stage in enumerate(self._pairer.stages)
            for learner in self._suite.learners
        ]

    def _tune(self, pool: Pool, shown: bool) -> Picks:
        """Tune, and say so in one line however many heats it takes."""
        rounds, announced = heats(self._suite), False

        def obtain(trials: list[Pairing], seeds: range) -> pl.DataFrame:
            nonlocal announced
            tasks, reused = self._plan(trials, seeds, pool.workers)
            if len(rounds) == 1:
                _announce("Tuning", _runs_in(tasks), reused)
            elif tasks and not announced:
                logger.info(
                    "Tuning: %s runs, then more for the best points.", f"{_runs_in(tasks):,}"
                )
                announced = True
            title = "Tuning" if len(rounds) == 1 else f"Tuning on {len(seeds)} seeds"
            return self._play(title, tasks, trials, pool, shown)

        picks = self._tuner.tune(obtain)
        if len(rounds) > 1 and picks.chosen and not announced:
            logger.info("Tuning: 0 runs (all are stored).")
        return picks

    def _plan(self, pairings: list[Pairing], seeds: range, workers: int) -> tuple[list[Task], int]:
        """Recall these runs. Return tasks for those that are not stored, and how many are."""
        stored = self._store.recall([pairing.key for pairing in pairings], seeds)
        self._is_first &= not stored
        self._add_skipped(pairings, seeds)
        tasks = plan(pairings, seeds, stored, self._cut_for or workers, self._trusted)
        return tasks, sum(map(len, stored.values()))

    def _play(
        self, title: str, tasks: list[Task], pairings: list[Pairing], pool: Pool, shown: bool
    ) -> pl.DataFrame:
        """Return the tasks' runs, with those that were recalled."""
        by_key = {pairing.key: pairing for pairing in pairings}
        is_shared = (self._cut_for or pool.workers) > 1
        ahead = rehearsals(self._untuned) if self._is_first and tasks and is_shared else []
        self._is_first &= not tasks
        with progress(title, sum(map(seconds_for, tasks)), shown=shown) as advance:
            for task, outcomes in pool.run(ahead + tasks):
                if isinstance(task, Rehearsal):
                    continue
                versions = {
                    key: versions_behind(self._suite, by_key[key].entries) for key in outcomes
                }
                self._store.add(outcomes, task.seeds, versions)
                advance(seconds_for(task))
        return self._store.take(self._columns)

    def _add_skipped(self, pairings: list[Pairing], seeds: range) -> None:
        skipped = {
            pairing.key: Outcome.unplayed(len(seeds), "skipped", pairing.skipped)
            for pairing in pairings
            if pairing.recipe is None
        }
        if skipped:
            self._store.add(skipped, seeds)

    @cached_property
    def opening_notices(self) -> list[str]:
        cells = self._suite.cells
        notices = [notice for cell in cells for notice in cell.environment.notices]
        notices += [notice for learner in self._suite.learners for notice in learner.notices]
        repeated = [cell.environment_entry.label for cell in cells if cell.environment.same_stream]
        if repeated and any(learner.candidates for learner in self._suite.learners):
            notices.append(
                "Tuning is in sample where every seed meets the same losses, which favours tuned "
                f"learners: {some_of(list(dict.fromkeys(repeated)))}."
            )
        return list(dict.fromkeys(notices))


def _runs_in(tasks: list[Task]) -> int:
    return sum(task.runs for task in tasks)


def _announce(title: str, new: int, reused: int) -> None:
    logger.info(
        "%s: %s runs%s.", title, f"{new:,}", f" ({reused:,} more are stored)" * bool(reused)
    )
