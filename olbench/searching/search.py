"""The search: look widely, climb from the worst cells, and play the best finds on fresh seeds."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import polars as pl

from olbench.engine.simulate import NOT_THE_LEARNERS
from olbench.interface.errors import InputError
from olbench.results.tables import Tables
from olbench.running.runner import Runner
from olbench.searching.points import Point, Sampler
from olbench.suite.model import Cell, Suite
from olbench.text.counting import counted
from olbench.text.spelling import some_of
from olbench.workers.pools import Pool

FINDINGS = 3
_SHORTLIST, _FINAL_SEEDS = 6, 400
# For each climb: from how many pairs of environment and regime, and by what share of each law.
_CLIMBS = ((10, 0.4), (7, 0.35), (5, 0.3), (4, 0.25), (3, 0.2), (3, 0.15))


@dataclass(frozen=True)
class Reading:
    """What the runs in one cell show."""

    score: float
    """The search looks for the highest."""
    lines: list[str]
    seed: int
    """Of the worst run."""
    status: str = "ok"
    """Or `failed` or `diverged`, if any run of the learner did."""
    proven: bool = False
    """True if these very runs are the finding, which other seeds might miss."""
    broken: bool = False
    ratio: float | None = None
    interval: tuple[float, float] | None = None

    @property
    def is_fault(self) -> bool:
        return self.broken or self.status != "ok"


class Trial(NamedTuple):
    point: Point
    cell: Cell
    reading: Reading


class Judge(ABC):
    """Says how bad the suite's first learner is in each cell."""

    def __init__(self) -> None:
        self.passed_over = Counter[str]()
        """Why cells had no reading."""

    def worth_playing(self, suite: Suite, pool: Pool) -> list[Cell]:
        return suite.cells

    @abstractmethod
    def read(self, suite: Suite, tables: Tables) -> dict[str, Reading]:
        """Return the readings by the label of each cell's environment."""

    @abstractmethod
    def finalists(self, proven: list[Trial], others: list[Trial]) -> list[Trial]:
        """Choose what is to be reported. Each list has the worst first."""

    def effort(self, finalists: list[Trial]) -> int:
        """Return how many times the usual number of seeds they need."""
        return 1

    @abstractmethod
    def verdict(self, suite: Suite, covered: int, tried: int, *, broken: bool) -> str:
        """Return the words that open the summary."""

    def breakdown(self, runs: pl.DataFrame) -> Reading | None:
        """Return the finding that some of a learner's runs in a cell failed or diverged."""
        for score, status in ((1, "failed"), (0, "diverged")):
            bad = runs.filter(status=status)
            if bad.height and not bad["reason"][0].startswith(NOT_THE_LEARNERS):
                words = f"it {status} in {bad.height} of {runs.height} runs: {bad['reason'][0]}"
                share = bad.height / runs.height
                return Reading(score + share, [words], bad["seed"][0], status, proven=True)
        return None


class Search:
    """One attack. Nothing in it depends on the pool's size."""

    def __init__(self, suite: Suite, judge: Judge, pool: Pool, *, progress: bool) -> None:
        self._suite, self._judge, self._pool, self._progress = suite, judge, pool, progress
        self._sampler, self._is_vetted = Sampler(suite.space, suite.seed), False
        self.tried = 0
        self.trials: list[Trial] = []
        """Those of the cells that were tried which have a reading."""
        self.last: tuple[Suite, Tables]
        """What was played last: in the end, the finalists."""

    def run(self, budget: int) -> list[Trial]:
        """Return the finalists, worst first. Raises `InputError` if no cell has a reading."""
        self._try("Looking widely", self._sampler.spread(budget - 2 * budget // 5))
        for at, (kinds, step) in enumerate(_CLIMBS):
            count = (budget - self.tried) // (len(_CLIMBS) - at)
            if self._is_settled:
                break
            if starts := worst_of(self._unproven(self.trials), kinds):
                points = [starts[each % len(starts)].point for each in range(count)]
                points = [self._sampler.near(point, step) for point in points]
            else:
                points = self._sampler.spread(count)
            self._try(f"Climbing, {at + 1} of {len(_CLIMBS)}", points)
        # The worst of many tries is partly luck, so more seeds choose, and yet others measure.
        seeds = 3 * self._suite.seeds
        shortlist = worst_of(self._unproven(self.trials), _SHORTLIST, of_a_kind=2)
        checked = [] if self._is_settled else self._again("Checking the worst", shortlist, seeds)
        proven = worst_first(each for each in self.trials + checked if each.reading.proven)
        finalists = self._judge.finalists(proven, self._unproven(checked))
        seeds = max(seeds, _FINAL_SEEDS * self._judge.effort(finalists))
        if found := self._again("Measuring", finalists, seeds):
            return worst_first(found)
        reasons = some_of([reason for reason, _ in self._judge.passed_over.most_common()])
        raise InputError(
            f"the attack on `{self._suite.learners[0].label}` covered none of the "
            f"{counted(self.tried, 'cell')} that it tried in `{self._suite.name}`: {reasons}. "
            "Choose another `--suite`, `--set` its parameters, or raise `--budget`"
        )

    @property
    def _is_settled(self) -> bool:
        return any(each.reading.broken and each.reading.proven for each in self.trials)

    @staticmethod
    def _unproven(trials: list[Trial]) -> list[Trial]:
        return worst_first(each for each in trials if not each.reading.proven)

    def _try(self, title: str, points: list[Point]) -> None:
        self.tried += len(points)
        self.trials += self._play(title, points, self._suite.seeds)

    def _again(self, title: str, trials: list[Trial], seeds: int) -> list[Trial]:
        afresh = self._sampler.afresh
        points = [each.point if each.reading.proven else afresh(each.point) for each in trials]
        return self._play(title, points, seeds)

    def _play(self, title: str, points: list[Point], seeds: int) -> list[Trial]:
        made = [(point, point.cell(number)) for number, point in enumerate(points, 1)]
        cells = [cell for _, cell in made if cell]
        self._judge.passed_over += {"an entry refuses its drawn values": len(made) - len(cells)}
        suite = replace(self._suite, cells=cells, seeds=seeds)
        suite = replace(suite, cells=self._judge.worth_playing(suite, self._pool))
        if not suite.cells:
            return []
        runner = Runner(suite, cut_for=1)  # NumPy may round otherwise in another batch
        if not self._is_vetted:
            runner.vet(self._pool, show_progress=self._progress)
            self._is_vetted = True
        self.last = suite, runner.play(self._pool, title, show_progress=self._progress)
        readings = self._judge.read(*self.last)
        return [
            Trial(point, cell, readings[cell.environment_entry.label])
            for point, cell in made
            if cell and cell.environment_entry.label in readings
        ]


def worst_first(trials: Iterable[Trial]) -> list[Trial]:
    def badness(trial: Trial) -> tuple[bool, bool, float]:
        return trial.reading.broken, trial.reading.proven, trial.reading.score

    return sorted(trials, key=badness, reverse=True)


def worst_of(trials: list[Trial], count: int, of_a_kind: int = 1) -> list[Trial]:
    """Return the first few, with only so many in any one environment and regime."""
    seen, chosen = Counter[tuple[str, str]](), []
    for trial in trials:
        seen[trial.point.kind] += 1
        chosen += [trial] * (seen[trial.point.kind] <= of_a_kind)
    return chosen[:count]
