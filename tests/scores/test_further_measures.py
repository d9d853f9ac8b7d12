"""Measures that only a folder's manifest describes."""

from dataclasses import asdict, replace

import polars as pl
import pytest

import olbench
from olbench.measures.description import Description, Floor
from olbench.measures.reserved import RESERVED
from olbench.report.views import VIEWS
from olbench.report.views.boards import Boards
from olbench.results.archive import read_archive, write_archive
from olbench.results.scoring import Scoring
from olbench.results.tables import SCHEMAS
from report.helpers import cli, run, step, stored

MISS = Description("miss-rate", "The share of misses.")
FIGURES = {"a": 0.3, "b": 0.1, "c": 0.2}


@pytest.fixture(scope="module")
def plain():
    learners = [step("a"), step("b", eta=0.2), step("c", tune={"eta": [0.3, 1]})]
    return run(learners=learners, horizon=[10, 20])


def holding(results, measure=MISS, figures=FIGURES):
    tables = results._tables
    value = pl.col("learner").replace_strict(figures, return_dtype=float).alias(measure.column)
    return olbench.Results(
        replace(
            tables,
            runs=tables.runs.with_columns(value),
            curves=tables.curves.with_columns(value),
            manifest=tables.manifest
            | {"measures": [*tables.manifest["measures"], asdict(measure)]},
        )
    )


def scores(results, measure="miss-rate"):
    return dict(results.leaderboard(measure=measure).select("learner", "score").iter_rows())


@pytest.mark.slow
def test_its_floor_is_the_one_described(plain):
    assert scores(holding(plain)) == pytest.approx({"b": 1, "c": 2, "a": 3})
    floored = holding(plain, replace(MISS, floor=Floor(0.15)))
    assert scores(floored) == pytest.approx({"b": 1, "c": 4 / 3, "a": 2})


def test_with_no_floor_a_figure_of_0_leaves_ranks_but_no_ratio(plain, caplog):
    results = holding(plain, figures=FIGURES | {"b": 0})
    board = results.leaderboard(measure="miss_rate")
    assert board.select("rank", "learner", "score", "tied_with_next").rows() == [
        (1, "b", None, False),
        (2, "c", None, False),
        (3, "a", None, False),
    ]
    assert "no ratio" in caplog.text
    pair = results.compare("c", "a", measure="miss-rate").row(0, named=True)
    assert (pair["ratio"], pair["difference"], pair["p_better"]) == (None, pytest.approx(-0.1), 1)


@pytest.mark.slow
@pytest.mark.parametrize("least", [0.1, -1])
def test_every_view_shows_it(plain, tmp_path, least):
    folder = stored(holding(plain, figures=FIGURES | {"b": least}), tmp_path / "a")
    for view in VIEWS:
        for form in ("table", "csv", "latex"):
            shown = cli(
                "leaderboard", folder, "--measure=miss-rate", "--view", view, "--format", form
            )
            assert shown.exit_code == 0, shown.output
    results = olbench.load(folder)
    ax = results.plot_regret(measure="miss-rate")
    assert {line.get_label(): line.get_ydata()[-1] for line in ax.lines}["b"] == least
    results.write_report(tmp_path / "page.html", measure="miss-rate")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "b leads overall, by miss-rate" in page
    assert MISS.summary in page


def test_folders_with_different_measures_merge(plain, tmp_path):
    other = holding(plain, Description("moves"), FIGURES | {"a": 0.05})
    folders = [
        stored(each, tmp_path / str(at)) for at, each in enumerate([plain, holding(plain), other])
    ]
    merged = olbench.load(folders)
    assert merged.runs.height == plain.runs.height
    assert scores(merged) == scores(holding(plain))
    assert scores(merged, "moves") == scores(other, "moves")
    assert merged.curves.height == plain.curves.height
    assert merged.curves.select("miss_rate", "moves").null_count().row(0) == (0, 0)


def test_one_label_for_two_measures_is_kept_apart(plain, tmp_path, caplog):
    other = holding(plain, replace(MISS, code="edited"), FIGURES | {"a": 0.05})
    merged = olbench.load(stored(holding(plain), tmp_path / "old"), stored(other, tmp_path / "new"))
    assert scores(merged) == scores(holding(plain))
    assert scores(merged, "miss-rate [new]") == scores(other)
    assert "kept apart: miss-rate [new]" in caplog.text


def test_an_archive_keeps_it(plain, tmp_path):
    write_archive(holding(plain)._tables, tmp_path / "a.zip")
    assert scores(olbench.Results(read_archive(tmp_path / "a.zip"))) == scores(holding(plain))


def test_every_other_column_of_a_table_that_has_measures_is_reserved(plain):
    board = Boards(Scoring(plain._tables)).board("overall")
    names = {*board.columns, *plain.cells().columns, *(n for s in SCHEMAS.values() for n in s)}
    assert names - RESERVED == {*plain._tables.measures, "regret_low", "regret_high"}
