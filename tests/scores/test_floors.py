"""Scores in any units, and an order that no third learner can change."""

import itertools
from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import olbench
from host.helpers import run
from olbench.report.messages.on_scores import leader_notices
from olbench.results.scoring import Scoring
from scores.helpers import INF, board_of, tables_of


def test_every_view_uses_each_cells_own_floor():
    regrets = {"a": [-5, 0.004], "b": [600, 0.002]}
    results = olbench.Results(
        tables_of(regrets, floor=None, own_floors=[200, 0.001], horizons=[10, 1000])
    )
    board = results.leaderboard()
    assert board["score"].to_list() == pytest.approx([2**0.5, 3**0.5])
    assert board["floored"].to_list() == [1, 0]
    assert results.compare("a", "b")["ratio"].to_list() == pytest.approx([1 / 3, 2, (2 / 3) ** 0.5])
    assert results.rates()["exponent"].to_list() == [None, pytest.approx(np.log10(0.002 / 600) / 2)]
    assert results.cells()["floor"].to_list() == [200, 200, 0.001, 0.001]


def test_a_stated_floor_replaces_every_cells_own():
    tables = tables_of({"a": [-5, 0.004], "b": [600, 0.002]}, floor=6, own_floors=[200, 0.001])
    assert olbench.Results(tables).leaderboard()["score"].to_list() == pytest.approx([1, 10])


@pytest.mark.slow
@pytest.mark.parametrize("slope", [1e-12, 1e9])
def test_a_change_of_units_changes_no_score_rank_or_mark(slope):
    def board(slope):
        problems = [{"name": "absolute", "slope": slope, "distance": [0, 10], "label": "a"}]
        learners = [{"name": "normalized-ogd", "eta": [1e-6, 1, 7]}, "zero"]
        results = run(environments=problems, noise=["none"], learners=learners, horizon=6)
        return results.leaderboard("environment").drop("regret", "median", "mean_rank")

    assert_frame_equal(board(slope), board(1))


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_a_comparator_at_0_sets_no_unit_of_length(unit):
    tables = tables_of({"idle": [1, 1], "busy": [2, 2]})
    runs = tables.runs.with_columns(
        comparator_norm=pl.Series([0, unit, 0, unit], dtype=float),
        max_norm=unit * pl.Series([1e-4, 1e-4, 0.1, 1e-4]),
    )
    results = olbench.Results(replace(tables, runs=runs))
    assert results.leaderboard()["barely_moved"].to_list() == [True, False]


@pytest.mark.parametrize(
    ("regrets", "words"),
    [
        ({"a": [1, 50], "b": [5, 20]}, "ten times the floor"),
        ({"a": [1, 20], "b": [0.1, 50]}, "a tenth of the floor"),
    ],
)
def test_a_leader_that_depends_on_the_floor_is_named(regrets, words, caplog):
    results = olbench.Results(tables_of(regrets))
    assert results.leaderboard()["learner"][0] == "a"
    assert f"With {words}, the leader would change: overall, `b` in place of `a`." in caplog.text


def test_a_leader_that_does_not_depend_on_the_floor_gets_no_notice():
    assert leader_notices(Scoring(tables_of({"a": [0.2, 20], "b": [0.5, 50]}))) == []


@pytest.mark.slow
@pytest.mark.parametrize(
    "pair",
    [
        {"a": [0.1, 0.6, 0.5], "b": [0.5, 0.4, 0.4]},
        {"a": [2, 8, 5], "b": [4, 4, 5]},
        {"a": [INF, 9, 2], "b": [INF, 2, 8]},
        {"a": [INF, 9, 2], "b": [3, INF, 8]},
    ],
)
def test_the_order_of_two_tied_learners_does_not_depend_on_a_third(pair):
    def order(regrets):
        rows = [row for label, row in board_of(regrets).items() if label in pair]
        return rows[0]["learner"], rows[0]["rank"] == rows[1]["rank"]

    thirds = itertools.product([0.3, 3], [0.5, 6], [0.45])
    orders = {order({"c": list(third)} | dict(reversed(pair.items()))) for third in thirds}
    assert orders == {order(pair)}
