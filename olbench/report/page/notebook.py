"""The leaderboard as a fragment of HTML, with no style sheet or script to leak into its host."""

from olbench.report import sheets
from olbench.report.page.rendering import render
from olbench.report.page.tables import leaderboard_tables, notices
from olbench.results.cells import problem_table
from olbench.results.leaderboard import leaderboard
from olbench.results.scoring import Scoring


def notebook_view(scoring: Scoring) -> str:
    board = leaderboard(scoring)
    sheet = sheets.leaderboard_sheet(scoring, board)
    return render(
        "notebook.html",
        tables=leaderboard_tables(sheet, board),
        notes=[*sheet.notes, *notices(scoring, problem_table(scoring))],
    )
