"""The leaderboards that the views share."""

from functools import cached_property

import polars as pl

from olbench.report.messages.bad_runs import BadRuns, breakdowns, runaways
from olbench.report.messages.on_scores import leader_notices
from olbench.report.wording import SAW_MORE, Row
from olbench.results.leaderboard import full_leaderboard
from olbench.results.scoring import Scoring
from olbench.text.counting import counted, listed

OVERALL = "overall"


class Boards:
    """The leaderboards of one scoring. Each is worked out once, for all the views that show it."""

    def __init__(self, scoring: Scoring, by: str = "noise", relative_to: str = "best") -> None:
        self.scoring, self.by, self.relative_to = scoring, by, relative_to
        self._boards: dict[str, pl.DataFrame] = {}

    def board(self, by: str | None = None) -> pl.DataFrame:
        """Return a leaderboard, with the column `ran_away`."""
        by = by or self.by
        if by not in self._boards:
            wild = {(each.cell.group(by), each.learner) for each in self.runaways}
            board = full_leaderboard(self.scoring, by, self.relative_to)
            flags = [pair in wild for pair in board.select(by, "learner").iter_rows()]
            self._boards[by] = board.with_columns(ran_away=pl.Series(flags))
        return self._boards[by]

    @cached_property
    def runaways(self) -> list[BadRuns]:
        return runaways(self.scoring)

    @cached_property
    def bad_runs(self) -> list[BadRuns]:
        return [*breakdowns(self.scoring), *self.runaways]

    @cached_property
    def overall(self) -> list[Row]:
        """A row for each learner: the ranked ones, then the references, then the incomplete."""
        return list(self.board(OVERALL).to_dicts())

    @cached_property
    def marks(self) -> dict[str, str]:
        """What follows each name in a table with no scores: a mark, if it saw more than others."""
        return {row["learner"]: f" {SAW_MORE}" * row["saw_more"] for row in self.overall}

    @cached_property
    def has_wealth(self) -> bool:
        return any(row["wealth"] is not None for row in self.overall)

    @cached_property
    def leader_notices(self) -> list[str]:
        """Where another floor would change the leader: a part of the table, not just a warning."""
        return leader_notices(self.scoring, self.by)

    def groups(self, by: str | None = None) -> dict[str, list[Row]]:
        by = by or self.by
        parts = self.board(by).group_by(by, maintain_order=True)
        return {name: list(part.to_dicts()) for (name,), part in parts}

    def labels(self, part: str) -> list[str]:
        """Return the environments or the noise regimes that are scored."""
        return list(self.scoring.groups(part))

    @property
    def extent(self) -> str:
        """The horizons and the seeds."""
        horizons = sorted({cell.labels["horizon"] for cell in self.scoring.cells})
        seeds = sorted({cell.per_seed.shape[1] for cell in self.scoring.cells})
        drawn = {cell.key[0] for cell in self.scoring.cells if cell.labels["instance"]}
        instances = f"{counted(len(drawn), 'instance')}, " * bool(drawn)
        return f"{instances}{_spanned(horizons, 'round')}, {_spanned(seeds, 'seed')}"

    @property
    def feedback(self) -> str:
        """Say what each learner saw. The largest set of learners goes unnamed."""
        learners: dict[str, list[str]] = {}
        for row in self.overall:
            if row["saw"]:
                seen = listed(row["saw"].split(", "))
                learners.setdefault(seen, []).append(row["learner"])
        kinds = sorted(learners, key=lambda seen: (len(learners[seen]), seen == "gradient"))
        named = [f"{listed(learners[seen])} saw the {seen}" for seen in kinds[:-1]]
        rest = [
            f"{'the others' if named else 'Each learner'} saw the {each}" for each in kinds[-1:]
        ]
        return "; ".join(named + rest) + "." * bool(kinds)


def _spanned(counts: list[int], noun: str) -> str:
    if len(counts) > 4:
        return f"{counts[0]:,} to {counted(counts[-1], noun)}"
    return listed([*(f"{each:,}" for each in counts[:-1]), counted(counts[-1], noun)])
