"""Puts the report together."""

from olbench.report import sheets
from olbench.report.page import tables
from olbench.report.page.gallery import draw_gallery
from olbench.report.page.provenance import provenances
from olbench.report.page.rendering import render
from olbench.results.cells import cell_table, problem_table
from olbench.results.leaderboard import leaderboard, rank_table
from olbench.results.rates import rate_table
from olbench.results.scoring import Scoring


def report_page(scoring: Scoring) -> str:
    """Return the whole report, which needs no other file."""
    runs, manifest = scoring.tables.runs, scoring.tables.manifest
    board, cells, rates = leaderboard(scoring), cell_table(scoring), rate_table(scoring)
    problems = problem_table(scoring)
    board_sheet = sheets.leaderboard_sheet(scoring, board).without("told", "tuned")
    cell_sheet, rate_sheet = sheets.cell_sheet(scoring, cells), sheets.rate_sheet(scoring, rates)
    counts = {
        "learner": len(scoring.learners),
        "environment": runs["environment"].n_unique(),
        "noise regime": runs["noise"].n_unique(),
        "cell": len(scoring.cells),
        "seed": runs["seed"].n_unique(),
        "run": runs.height,
    }
    return render(
        "report.html",
        name=manifest["name"],
        description=manifest["suite"].get("description", ""),
        counts=counts,
        statistic=scoring.statistic,
        floor=f"{scoring.floor:g}",
        leaderboards=tables.leaderboard_tables(board_sheet, board),
        leaderboard_notes=board_sheet.notes,
        ranks=tables.rank_tables(rank_table(board)),
        learners=tables.tables_of(sheets.learner_sheet(scoring, board), {}),
        notices=tables.notices(scoring, problems),
        gallery=draw_gallery(scoring, board),
        cells=tables.cell_tables(cell_sheet, cells),
        cell_notes=cell_sheet.notes,
        rates=tables.rate_tables(rate_sheet, rates),
        rate_notes=rate_sheet.notes,
        tuning=tables.tuning_tables(scoring.tables.tuning.filter("picked")),
        problems=problems.sort("status", maintain_order=True).to_dicts(),
        provenances=provenances(manifest),
    )
