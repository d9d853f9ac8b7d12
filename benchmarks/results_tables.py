"""The Markdown tables of docs/results.md and the README."""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

import polars as pl

import olbench
from olbench.report import wording
from olbench.report.page import conclusions
from olbench.report.render.formats import markdown_text, to_markdown
from olbench.report.views.boards import Boards
from olbench.report.views.summary import Summary
from olbench.report.wording import Row, interval, number
from olbench.results.scoring import Scoring

PRIMARY = "heavy-tail-adaptive"


def table(header: list[str], rows: Iterable[list[str]], text_columns: int = 1) -> str:
    rule = ["---"] * text_columns + ["---:"] * (len(header) - text_columns)
    return "\n".join(f"| {' | '.join(cells)} |" for cells in (header, rule, *rows))


def summary_of(results: olbench.Results) -> Boards:
    return Boards(Scoring(results._tables))


def scores(
    results: olbench.Results, only: Collection[str] = (), columns: Sequence[str] = ()
) -> str:
    """The leaderboard's own summary, with all its learners or some of them."""
    summary = summary_of(results)
    sheet = Summary(summary, columns=columns).sheet(for_paper=False)
    kept = [at for at, row in enumerate(summary.overall) if not only or row["learner"] in only]
    return to_markdown(replace(sheet.only(range(len(sheet.columns)), kept), key=[])).strip()


def ranked(results: olbench.Results) -> set[str]:
    return set(results.leaderboard("overall").filter(role="ranked")["learner"])


def leaders(results: olbench.Results, count: int) -> set[str]:
    """The first few ranked learners, and the best at each level of tuning."""
    board = results.leaderboard("overall").filter(pl.col("role") != "incomplete")
    best = board.unique("tune_per", keep="first")["learner"]
    return {*board["learner"][:count], *best}


def against_tuning(results: olbench.Results) -> str:
    return "\n".join(
        f"- {markdown_text(s)}" for s in conclusions.against_tuning(summary_of(results))
    )


def losses(results: olbench.Results, *groupings: str) -> str:
    """Each group of cells that the primary learner does not lead, and who does."""
    rows = []
    for by in groupings:
        for (group,), board in results.leaderboard(by).group_by(by, maintain_order=True):
            [ours], winner = board.filter(learner=PRIMARY).to_dicts(), board.row(0, named=True)
            if ours["rank"] != 1:
                names = map(markdown_text, (str(group), winner["learner"]))
                rows.append([*names, str(ours["rank"]), number(ours["score"] / winner["score"])])
    return table(["where", "winner", "our rank", "our score over the winner's"], rows, 2)


def winners(results: dict[str, olbench.Results], seconds: dict[str, float]) -> str:
    """One line for each suite."""
    rows = []
    for name, each in results.items():
        board = each.leaderboard("overall").filter(role="ranked")
        ours = board.filter(learner=PRIMARY).to_dicts()
        place = f"{wording.place(ours[0])} of {board.height}" if ours else ""
        first = markdown_text(board["learner"][0]) if board.height else ""
        counts = [f"{each.runs.height:,}", f"{seconds[name]:.0f}"]
        rows.append([f"`{name}`", first, markdown_text(place), *counts])
    return table(["suite", "winner", "our rank", "scored runs", "CPU seconds"], rows, 2)


def panel(results: olbench.Results, trap: olbench.Results) -> str:
    overall = results.leaderboard("overall", relative_to="oracle").filter(role="ranked")
    # Of each learner's step sizes, only the best is shown.
    best = overall.unique(
        pl.col("learner").str.replace(r"\(eta=.*", ""), keep="first", maintain_order=True
    )
    trapped = {row["learner"]: row["regret"] for row in trap.cells().to_dicts()}
    rows = (
        [row["learner"], _with_interval(row), number(row["worst"]), number(trapped[row["learner"]])]
        for row in best.to_dicts()
    )
    return table(["learner", "score", "worst cell", "regret in the trap"], rows)


def _with_interval(row: Row) -> str:
    ends = interval(row["score_low"], row["score_high"])
    return number(row["score"]) + f" ({ends})" * math.isfinite(row["score"])


def mean_and_quantile(results: olbench.Results, environment: str, learners: list[str]) -> str:
    """Each learner's two gaps in the lightest and the heaviest noise, as `mean / quantile`."""
    noises = results.runs["noise"].unique(maintain_order=True).to_list()
    shown = [noises[0], noises[len(noises) // 2 - 1], noises[-1]]
    figures = {
        (measure, quantile, row["noise"], row["learner"]): number(row[measure])
        for measure in ("average_gap", "last_gap")
        for quantile in ("mean", 0.99)
        for row in results.cells(quantile=quantile, measure=measure)
        .filter(environment=environment)
        .to_dicts()
    }
    rows = (
        [
            f"`{measure}`",
            learner,
            *(
                " / ".join(
                    figures[measure, quantile, noise, learner] for quantile in ("mean", 0.99)
                )
                for noise in shown
            ),
        ]
        for measure in ("average_gap", "last_gap")
        for learner in learners
    )
    return table([environment, "learner", *shown], rows, 2)
