"""Puts the report together."""

from typing import Any

import jinja2

from olbench.report import wording
from olbench.report.messages.bad_runs import by_learner, skips
from olbench.report.messages.notices import notices
from olbench.report.messages.on_scores import score_notices
from olbench.report.page import conclusions
from olbench.report.page.docstrings import docstrings
from olbench.report.page.dot_plot import dot_plot
from olbench.report.page.provenance import provenance
from olbench.report.render.sheet import Sheet, meanings
from olbench.report.views.boards import OVERALL, Boards
from olbench.report.views.cells import Cells
from olbench.report.views.columns import beside_score
from olbench.report.views.ranks import Ranks
from olbench.report.views.rates import Rates
from olbench.report.views.scores import Scores
from olbench.report.views.summary import Summary
from olbench.report.views.tuning import Tuning
from olbench.results.scoring import Scoring
from olbench.text.counting import counted

_MOST_ROWS = 5000
# Everything is escaped unless it is `Markup`.
_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("olbench.report.page"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def report_page(scoring: Scoring) -> str:
    """Return the whole report, which needs no other file."""
    from olbench.report.figures.heatmap import Shades  # a notebook's table needs no matplotlib
    from olbench.report.page.gallery import draw_gallery

    boards, tables = Boards(scoring), scoring.tables
    counts = {
        "learner": len(scoring.learners),
        "environment": len(boards.labels("environment")),
        "noise regime": len(boards.labels("noise")),
    }
    sizes = (counted(count, noun) for noun, count in counts.items())
    crowded = scoring.has_instances and len(scoring.cells) * len(scoring.learners) > _MOST_ROWS
    return _TEMPLATES.get_template("report.html").render(
        name=tables.manifest["name"],
        description=tables.manifest["suite"].get("description", ""),
        counts=[*sizes, boards.extent, counted(tables.runs.height, "run")],
        wording=wording,
        counted=counted,
        scoring=scoring,
        boards=boards,
        measure=wording.name_of(scoring),
        notices=list(dict.fromkeys([*score_notices(scoring), *tables.manifest["notices"]])),
        gallery=draw_gallery(boards),
        entrants={kind: docstrings(tables, kind) for kind in ("learner", "environment", "noise")},
        provenances=list(map(provenance, tables.manifests)),
        headline=conclusions.headline(boards.overall),
        sureness=conclusions.sureness(boards),
        leaders=conclusions.leaders(boards),
        shade=Shades(boards.board()).colours_of,
        plot=dot_plot(boards),
        against_tuning=conclusions.against_tuning(boards),
        tuning_levels=conclusions.tuning_level_sheet(boards),
        cells=None if crowded else Cells(boards).sheet(),
        rates=Rates(boards).sheet(),
        tuning=None if crowded else Tuning(boards).sheet(),
        **_leaderboards(boards),
        **_problems(boards),
    )


def notebook_view(scoring: Scoring) -> str:
    """Return the leaderboard as a fragment, with no style sheet or script to leak into its host."""
    boards = Boards(scoring)
    sheet = Summary(boards).sheet(for_paper=False)
    below = dict.fromkeys([*sheet.key, *scoring.tables.manifest["notices"], *notices(scoring)])
    return _TEMPLATES.get_template("notebook.html").render(boards=boards, sheet=sheet, below=below)


def _leaderboards(boards: Boards) -> dict[str, Any]:
    def summary(*columns: str) -> Sheet:
        return Summary(boards, columns=columns).sheet(for_paper=False)

    full = Scores(boards)
    beside = [boards.scoring.measure, "wealth"] * boards.has_wealth
    beside += ["mean_rank"] * (not all(cell.has_ratios for cell in boards.scoring.cells))
    rows = [*boards.overall, *boards.board().to_dicts()]
    marks = "".join(mark for mark in wording.MARKS if mark != wording.TIED_WITH_BEST)
    return {
        "marks": wording.legend(rows, marks),
        "overview": summary(OVERALL, *beside_score(boards.scoring), *beside, "noise"),
        "by_environment": len(boards.labels("environment")) > 1 and summary(OVERALL, "environment"),
        "ranks": Ranks(boards).sheet(),
        "leaderboards": full.sheet(traits=False),
        "headings": meanings(full.shown_columns(traits=False)),
        "learners": full.learner_sheet(),
    }


def _problems(boards: Boards) -> dict[str, Any]:
    scoring, failed = boards.scoring, boards.scoring.tables.runs.filter(status="failed")
    failures = failed.unique(["learner", "reason"], keep="first", maintain_order=True)
    problems = [
        {
            "first": each[0],
            "runs": sum(cell.runs for cell in each),
            "cells": len(each),
            "command": each[0].replay_command(scoring, ["DIR"]),
            "failures": failures.filter(learner=each[0].learner, status=each[0].status).to_dicts(),
        }
        for each in by_learner(boards.bad_runs)
    ]
    return {"problems": problems, "skips": skips(scoring)}
