"""Judges a learner by the ratio of its floored statistic to a rival's."""

import contextlib
import math
from dataclasses import replace

from olbench.interface.errors import InputError
from olbench.report.wording import interval, number
from olbench.results.compare import compare
from olbench.results.scoring import Scoring
from olbench.results.statistic import Statistic
from olbench.results.tables import Tables
from olbench.searching.search import FINDINGS, Judge, Reading, Trial, worst_of
from olbench.suite.model import Suite
from olbench.text.counting import counted


class AgainstRival(Judge):
    """The rival is the suite's second learner."""

    def read(self, suite: Suite, tables: Tables) -> dict[str, Reading]:
        learner, rival = (each.label for each in suite.learners)
        compared, readings = {}, {}
        with contextlib.suppress(InputError):  # the two have finished no cell
            rows = compare(Scoring(tables), learner, rival).drop_nulls("ratio").to_dicts()
            compared = {row["environment"]: row for row in rows}
        for (label,), both in tables.runs.group_by("environment", maintain_order=True):
            runs, row = both.filter(learner=learner), compared.get(label)
            if reading := self.breakdown(runs):
                is_infinite = row and row["ratio"] == math.inf  # no other ratio is free of luck
                readings[label] = replace(reading, ratio=math.inf if is_infinite else None)
            elif row:
                ratio, ends = row["ratio"], (row["ratio_low"], row["ratio_high"])
                words = (
                    f"ratio {number(ratio)} (95% interval {interval(*ends, ratio)}): "
                    f"{number(row['first'])} against {number(row['second'])}"
                    + ", with a figure raised to the cell's floor"
                    * row["floored"]
                )
                worst = runs["seed"][runs[suite.measure].arg_max() or 0]
                readings[label] = Reading(ratio, [words], worst, ratio=ratio, interval=ends)
            else:
                unplayed = both.drop_nulls("reason").select("learner", "status", "reason").rows()
                reason = "`{}` {}: {}".format(*unplayed[0]) if unplayed else "there is no ratio"
                self.passed_over[reason] += 1
        return readings

    def finalists(self, proven: list[Trial], others: list[Trial]) -> list[Trial]:
        """Runs that break down leave room for one ratio."""
        first = worst_of(proven, FINDINGS - 1)
        return worst_of([*first, *others, *proven], FINDINGS)

    def verdict(self, suite: Suite, covered: int, tried: int, *, broken: bool) -> str:
        learner, rival = (each.label for each in suite.learners)
        measure = f"{Statistic(suite.quantile)} of {suite.measure}"
        return (
            f"`{learner}` against `{rival}`: the worst of {counted(covered, 'cell')}"
            + f" (of {tried:,} tried)" * (covered < tried)
            + f".\nRatios are of the {measure}, on {suite.seeds:,} fresh seeds."
        )
