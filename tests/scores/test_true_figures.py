"""The floor is for ratios alone."""

import numpy as np
import pytest

import olbench
from olbench.report.messages.on_scores import leader_notices, score_notices
from olbench.report.views.boards import Boards
from olbench.report.views.comparison import Comparison
from olbench.report.views.scores import Scores
from olbench.results.scoring import Scoring
from scores.helpers import board_of, tables_of

LUCK = np.random.default_rng(0).uniform(1, 2, (2, 80))


def column(view, name):
    sheet = view.sheet()
    return [row[sheet.columns.index(name)] for row in sheet.rows]


def boards(regrets):
    return Boards(Scoring(tables_of(regrets)))


def test_one_cell_shows_the_truth_and_a_mean_that_holds_a_floor_is_a_bound():
    assert column(Scores(boards({"a": [-11.5], "b": [0.25]})), "regret") == ["-11.5", "0.250"]
    two = {"a": [-11.5, 9], "b": [4, 25]}
    assert column(Scores(boards(two)), "regret") == ["≤3.00", "10.0"]
    assert [(row["bound"], row["median_bound"]) for row in board_of(two).values()] == [
        (True, True),
        (False, False),
    ]


@pytest.mark.parametrize(("low", "high"), [(-30, -4), (0.01, 0.3), (1e-200, 1e-100), (0, 1e-250)])
def test_learners_under_the_floor_are_ranked_tied_and_compared_by_their_true_figures(low, high):
    regrets = {"a": [high * LUCK[0]], "twin": [high * LUCK[1]], "z": [low * LUCK[1]]}
    board = board_of(regrets)
    assert next(iter(board)) == "z"
    assert [row["score"] for row in board.values()] == [1, 1, 1]
    assert [row["tied_with_next"] for row in board.values()] == [False, True, False]
    pair = olbench.Results(tables_of(regrets)).compare("z", "a")
    assert pair["p_better"].to_list() == [1, 1]
    assert pair["difference"][0] == pair["first"][0] - pair["second"][0]


def test_compare_prints_the_difference_where_a_floor_enters():
    def view(first):
        return Comparison(boards({"a": [first], "b": [4]}), first="a", second="b")

    assert column(view(-2), "A - B") == ["-6.00", "-6.00"]
    assert "A - B" not in view(2).sheet().columns


def test_a_lower_floor_is_not_advised_where_it_cannot_work():
    said = " ".join(score_notices(Scoring(tables_of({"a": [[-3, -3]], "b": [[-1, -1]]}))))
    assert "beat the comparator" in said
    assert "`floor`" not in said


def test_a_leader_that_one_cell_makes_is_named():
    (notice,) = leader_notices(Scoring(tables_of({"a": [20, 30, 30], "b": [2e4, 20, 20]})))
    assert "`b` in place of `a` without cell 0" in notice
    assert not leader_notices(Scoring(tables_of({"a": [20, 20, 30], "b": [2e4, 2e4, 20]})))


def test_runs_with_no_randomness_get_no_interval_and_no_warning():
    steady = boards({"a": [[2, 2]], "b": [[3, 3]]})
    assert "95% interval" not in Scores(steady).sheet().columns
    assert score_notices(steady.scoring) == []
    assert "95% interval" in Scores(boards({"a": [[2, 2]], "b": [[3, 4]]})).sheet().columns


def test_scores_relative_to_one_learner():
    regrets = {"a": [10, 400], "b": [90, 100], "best": [20, 800]}
    assert board_of(regrets, relative_to="b")["a"]["score"] == pytest.approx(2 / 3)
    assert board_of(regrets, relative_to="best") == board_of(regrets)
    with pytest.raises(olbench.InputError, match="best, oracle, a, b"):
        board_of(regrets, relative_to="c")


def test_a_share_is_never_rounded_to_all_or_none():
    regrets = {"a": [[3, *[1] * 299]], "b": [[2] * 300]}
    for first, second, wins in (("a", "b", ">99%"), ("b", "a", "<1%")):
        view = Comparison(boards(regrets), first=first, second=second)
        assert column(view, "A wins") == [wins, wins]
