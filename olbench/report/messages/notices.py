"""All the notices that go with a set of scores."""

import logging
from collections.abc import Iterable, Sequence
from pathlib import Path

from olbench.report.messages.bad_runs import account_of, breakdowns, by_learner, runaways, skips
from olbench.report.messages.on_scores import score_notices
from olbench.results.scoring import Scoring
from olbench.text.counting import listed

logger = logging.getLogger("olbench")

# How many of each are told in full. `--view problems` has them all.
_MOST_DIVERGED, _MOST_RUNAWAYS, _MOST_SKIPS = 3, 1, 6


def notices(
    scoring: Scoring,
    by: str | None = "noise",
    folders: Sequence[Path] = (),
    about: str | None = None,
) -> list[str]:
    """Say what limits these scores, what went wrong, and with `folders` how to replay it.

    With `about`, tell only of that learner's runs. Without, tell of all but the shipped rivals'.
    """
    shipped = (each.get("rivals", {}).get("learners", ()) for each in scoring.tables.manifests)
    own = {about} if about else set(scoring.learners).difference(*shipped)
    broken, wild = (
        by_learner([each for each in find(scoring) if each.learner in own])
        for find in (breakdowns, runaways)
    )
    failed = [each for each in broken if each[0].status == "failed"]
    diverged, skipped = broken[len(failed) :], skips(scoring, own)
    lines = [*score_notices(scoring, by), *skipped[:_MOST_SKIPS]]
    told = (*failed, *diverged[:_MOST_DIVERGED], *wild[:_MOST_RUNAWAYS])
    lines += [account_of(each, scoring, folders) for each in told]
    untold = [
        f"{listed([f'`{each[0].learner}`' for each in rest])} also {rest[0][0].status}"
        for rest in (diverged[_MOST_DIVERGED:], wild[_MOST_RUNAWAYS:])
        if rest
    ]
    untold += ["more runs were skipped"] * (len(skipped) > _MOST_SKIPS)
    if untold:
        lines.append(f"{'; '.join(untold)}. `olbench leaderboard --view problems` lists them.")
    return lines


def warn(lines: Iterable[str]) -> None:
    for line in dict.fromkeys(lines):
        logger.warning("%s", line)
