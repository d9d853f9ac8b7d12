"""Judges a learner by its own theorem."""

import contextlib
import math
from dataclasses import replace

import numpy as np
import polars as pl
from scipy.stats import binomtest

from olbench.interface.environment import centre_of
from olbench.interface.errors import Skip
from olbench.report.wording import number
from olbench.results.statistic import Statistic
from olbench.results.tables import Tables
from olbench.searching.comparators import FixedNorms
from olbench.searching.search import FINDINGS, Judge, Reading, Trial, worst_of
from olbench.searching.theorem import Theorem
from olbench.suite.model import Cell, Suite
from olbench.suite.pairing import Pairer
from olbench.text.counting import counted
from olbench.types import Array
from olbench.workers.pools import Pool

_ROUNDING = 1e-9
# A theorem may spend its risk once on the comparator and once on the origin, so they are tested
# apart. The last cells give the verdict, and share the whole command's chance of a false alarm.
_FALSE_ALARM = 0.001 / (2 * (FINDINGS + 1))


class AgainstBound(Judge):
    """A run that diverged has infinite regret, and so is above any bound."""

    def __init__(self, theorem: Theorem) -> None:
        super().__init__()
        self._theorem, self._risk = theorem, theorem.risk
        self._fixed: dict[str, list[float]] = {}

    def worth_playing(self, suite: Suite, pool: Pool) -> list[Cell]:
        games = {each.cell.environment_entry.label: each.game for each in Pairer(suite).stages}
        jobs = (FixedNorms({label: game}, suite.seeds) for label, game in games.items())
        self._fixed = {key: each for _, found in pool.run(jobs) for key, each in found.items()}
        return list(filter(self._covers, suite.cells))

    def read(self, suite: Suite, tables: Tables) -> dict[str, Reading]:
        readings = {}
        for cell in suite.cells:
            runs = tables.runs.filter(environment=(label := cell.environment_entry.label))
            worst, breakdown = self._worst_claim(cell, runs), self.breakdown(runs)
            # Runs that failed have no regret, so they leave only a sure bound to be judged.
            if worst and breakdown and (breakdown.status == "diverged" or worst.proven):
                worst = replace(worst, lines=worst.lines + breakdown.lines, status=breakdown.status)
            elif breakdown:
                worst = breakdown
            if worst:
                readings[label] = worst
            else:
                self.passed_over[runs["reason"][0] or "its bound skips"] += 1
        return readings

    def finalists(self, proven: list[Trial], others: list[Trial]) -> list[Trial]:
        broken = [each for each in proven if each.reading.broken]
        failed = [each for each in proven if not each.reading.broken]
        beyond = [each for each in others if each.reading.score > 1]
        return worst_of(broken or beyond or others, FINDINGS) + failed[:1]

    def effort(self, finalists: list[Trial]) -> int:
        """A share that is just over the risk takes more runs to tell from chance."""
        readings = [each.reading for each in finalists if each.reading.status != "failed"]
        return 5 if readings and readings[0].score > 1 and not readings[0].broken else 1

    def verdict(self, suite: Suite, covered: int, tried: int, *, broken: bool) -> str:
        ending = "was not broken. This is no proof"
        if broken:
            test = ", on fresh seeds; the chance of a false alarm is under 0.001"
            ending = "is broken" + test * bool(self._risk)
        return (
            f"The bound of `{suite.learners[0].label}` {ending}.\n"
            f"The theorem covered {covered:,} of the {counted(tried, 'cell')} tried."
        )

    def _covers(self, cell: Cell) -> bool:
        reason = ""
        for norm in sorted({_centre_norm(cell), *self._fixed[cell.environment_entry.label]}):
            try:
                self._theorem.at(self._theorem.premises(cell), norm)
                return True
            except Skip as skip:
                reason = str(skip) or "its bound skips"
        self.passed_over[reason] += 1
        return False

    def _worst_claim(self, cell: Cell, runs: pl.DataFrame) -> Reading | None:
        centre = np.full(runs.height, _centre_norm(cell))
        found = [self._reading(cell, runs, "origin_regret", centre)]
        if self._fixed[cell.environment_entry.label]:
            # Where it is the origin itself, it has that claim's risk and not this one's.
            norms = runs["comparator_norm"].replace(0, None).to_numpy()
            found.append(reading := self._reading(cell, runs, "regret", norms))
            if reading and reading.broken:  # this is the regret that other commands show
                return reading
        return max(filter(None, found), key=lambda each: (each.broken, each.score), default=None)

    def _reading(self, cell: Cell, runs: pl.DataFrame, column: str, norms: Array) -> Reading | None:
        """A run of which the theorem says nothing counts as within the bound."""
        premises, regrets = self._theorem.premises(cell), runs[column].to_numpy()
        bounds = np.full(runs.height, np.nan)
        for norm in np.unique(norms[~np.isnan(norms)]).tolist():
            with contextlib.suppress(Skip):
                bounds[norms == norm] = self._theorem.at(premises, norm)
        if np.isnan(excess := regrets - bounds).all():
            return None
        losses = np.nan_to_num(np.abs(runs["loss"].to_numpy()), posinf=0)
        is_above = excess > _ROUNDING * np.maximum(np.abs(bounds), losses)
        above = int(is_above.sum())
        with np.errstate(all="ignore"):
            nearness = 1 + excess / np.where(bounds, np.abs(bounds), runs["floor"].to_numpy())
        nearness = np.where(np.isnan(nearness), -math.inf, nearness)
        worst = int(np.lexsort([nearness, is_above])[-1])
        near = float(Statistic(1 - self._risk).of(nearness))
        target = "comparator" if column == "regret" else "centre" if norms[0] else "origin"
        lines = [
            f"against the {target}, {above:,} of {runs.height:,} runs are above the bound"
            + f", which allows {100 * self._risk:g}%" * bool(self._risk),
            f"the worst has {column} {regrets[worst]:.6g} for a bound of {bounds[worst]:.6g}",
        ]
        if math.isfinite(near) and bounds[worst] > 0:
            subject = f"the {1 - self._risk:g} quantile" if self._risk else "that"
            lines[1] += f"; {subject} is {number(near)} times the bound"
        chance = binomtest(above, runs.height, self._risk, alternative="greater").pvalue
        # Beyond the bound, it is the share of runs that a test can show.
        beyond = 1 + above / runs.height if self._risk else near
        return Reading(
            beyond if above > self._risk * runs.height else min(near, 1.0),
            lines,
            runs["seed"][worst],
            proven=above > 0 and not self._risk,
            broken=bool(chance < _FALSE_ALARM),
            ratio=near,
        )


def _centre_norm(cell: Cell) -> float:
    """On a domain, its centre stands for the origin."""
    return math.hypot(*centre_of(cell.environment, 1)[0])
