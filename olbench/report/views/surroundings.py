"""The lines around the summary in a terminal: what was run, and what to type next."""

import shlex
from collections.abc import Sequence
from pathlib import Path

from rich.console import RenderableType
from rich.text import Text

from olbench.report.render import terminal
from olbench.report.views.boards import Boards
from olbench.results.folder import REPORT
from olbench.text.counting import counted, listed

_MOST_LABELS = 16


def what_was_run(boards: Boards) -> list[Text]:
    names = dict.fromkeys(each["name"] for each in boards.scoring.tables.manifests)
    learners = counted(len(boards.overall), "learner")
    lines = [Text.assemble((" + ".join(names), "bold"), f": {learners}, {boards.extent}")]
    for part, title in (("environment", "Environments"), ("noise", "Noise")):
        # The table's headings may be cut short, so its groups are all named here.
        labels = listed(boards.labels(part), None if part == boards.by else _MOST_LABELS)
        lines.append(Text.assemble((f"{title}: ", "dim"), labels))
    return lines


def next_commands(
    boards: Boards, folders: Sequence[Path], highlight: str | None
) -> list[RenderableType]:
    if not folders:
        return []
    scoring, paths = boards.scoring, [str(folder) for folder in folders]
    suite, options = scoring.tables.manifest["suite"], []
    if scoring.measure != scoring.tables.own_measure:
        options += ["--measure", scoring.description.label]
    if scoring.statistic.quantile != suite["quantile"]:
        options += ["--quantile", str(scoring.statistic.quantile)]
    commands = {"the full tables": ["leaderboard", *paths, "--view", "scores", *options]}
    ranked = [row["learner"] for row in boards.overall if row["role"] == "ranked"]
    pair = sorted(ranked, key=lambda label: label != highlight)[:2]
    if len(pair) == 2:
        dashes = ["--"] * any(label.startswith("-") for label in pair)
        commands["seed by seed"] = ["compare", *options, *dashes, *paths, *pair]
    if len({cell.key[:2] for cell in scoring.cells}) < len(scoring.cells):
        commands["growth with the horizon"] = ["leaderboard", *paths, "--view", "rates", *options]
    commands["for a paper"] = ["leaderboard", *paths, "--format", "latex", *options]
    lines = {purpose: shlex.join(["olbench", *words]) for purpose, words in commands.items()}
    if len(folders) == 1:
        page = folders[0] / REPORT
        rebuild = shlex.join(["olbench", "report", *paths, *options])
        lines["the figures"] = f"see {page}" if page.exists() and not options else rebuild
    room = terminal.width() - len("Next: ")
    first = next(iter(lines))
    lines = {why: line for why, line in lines.items() if len(line) <= room or why == first}
    return [
        terminal.unbroken(f"{'Next:' if why == first else '':6}{line}").append(
            f"  # {why}" * (len(line) + len(why) + 4 <= room), "dim"
        )
        for why, line in lines.items()
    ]
