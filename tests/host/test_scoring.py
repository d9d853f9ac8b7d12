import numpy as np
import polars as pl
import pytest
from scipy import stats

import olbench
from host.helpers import run
from olbench.report.messages.on_scores import score_notices
from olbench.results.scoring import Scoring
from olbench.results.statistic import Statistic
from scores.helpers import INF, board_of, tables_of


def test_scores_worked_out_by_hand():
    board = board_of({"a": [10, 400], "b": [90, 100], "c": [-5, 1600], "oracle": [5, 50]})
    assert list(board) == ["c", "a", "b", "oracle"]
    # The best ranked regrets are 1 (the floor) and 100.
    assert [row["score"] for row in board.values()] == pytest.approx(
        [4, 40**0.5, 90**0.5, 2.5**0.5]
    )
    assert [row["worst"] for row in board.values()] == pytest.approx([16, 10, 90, 5])
    assert [row["rank"] for row in board.values()] == [1, 2, 3, None]
    assert [row["floored"] for row in board.values()] == [1, 0, 0, 0]


def test_scores_relative_to_the_best_oracle_of_each_cell():
    board = board_of(
        {"a": [10, 400], "oracle 1": [5, 90], "oracle 2": [8, 50]}, relative_to="oracle"
    )
    assert (board["a"]["score"], board["a"]["worst"]) == pytest.approx((4, 8))
    with pytest.raises(olbench.InputError, match="tune_per: cell"):
        board_of({"a": [1]}, relative_to="oracle")


def test_their_own_figures_order_floored_and_infinite_scores():
    board = board_of(
        {"a": [0.5, 0.5, 0.5], "b": [-1, -1, 0.9], "c": [INF, INF, 7], "d": [INF, 5, 6]}
    )
    assert [(name, row["rank"]) for name, row in board.items()] == [
        ("b", 1),
        ("a", 2),
        ("d", 3),
        ("c", 4),
    ]
    assert (board["c"]["score"], board["c"]["diverged"]) == (INF, 2)
    assert board["c"]["mean_rank"] == pytest.approx((3.5 + 4 + 4) / 3)


def test_equal_learners_share_a_rank():
    board = board_of({"a": [2], "b": [2], "c": [3]})
    assert [(row["rank"], row["tied_with_next"]) for row in board.values()] == [
        (1, True),
        (1, False),
        (3, False),
    ]


def test_a_learner_never_wins_by_missing_a_cell():
    board = board_of({"absent": [[1, 1], [1, None]], "present": [[50, 50], [90, 90]]})
    assert list(board) == ["present", "absent"]
    assert board["present"]["score"] == 1
    assert [board["absent"][key] for key in ("rank", "score", "covered", "cells")] == [
        None,
        None,
        1,
        2,
    ]


def test_a_cell_where_all_diverged_is_left_out_with_a_notice():
    regrets = {"a": [2, INF], "b": [6, INF]}
    assert board_of(regrets)["b"]["score"] == pytest.approx(3)
    assert any(
        "diverged" in text and "cell 1" in text
        for text in score_notices(Scoring(tables_of(regrets)))
    )


@pytest.mark.parametrize("regrets", [{"a": [INF]}, {"a": [None]}, {"oracle": [1]}])
def test_results_with_nothing_to_score_still_show(regrets):
    results = olbench.Results(tables_of(regrets))
    assert results.leaderboard()["score"].to_list() == [None]
    assert next(iter(regrets)) in repr(results)


def test_notices_on_few_seeds_and_floored_cells():
    said = " ".join(score_notices(Scoring(tables_of({"a": [np.linspace(0.1, 0.2, 71)]}))))
    assert "72 would close them" in said
    assert "lower `floor`" in said
    assert score_notices(Scoring(tables_of({"a": [np.linspace(2, 3, 72)]}))) == []


@pytest.mark.parametrize("seeds", [1, 20, 71, 72, 100, 500])
@pytest.mark.parametrize("quantile", [0.07, 0.5, 0.95])
def test_quantiles_and_exact_intervals_match_numpy_and_scipy(seeds, quantile):
    regrets = np.random.default_rng(seeds).pareto(1, seeds)
    statistic = Statistic(quantile)
    assert statistic.of(regrets) == np.quantile(regrets, quantile, method="inverted_cdf")
    low, high = stats.quantile_test(regrets, p=quantile).confidence_interval(0.95)
    expected = (np.nan_to_num(low, nan=-INF), np.nan_to_num(high, nan=INF))
    assert statistic.interval(regrets) == expected
    assert np.isfinite(expected).all() == (seeds >= statistic.seeds_needed)


@pytest.mark.parametrize("quantile", [0.1, 0.95, 1.0, "mean"])
def test_resampling_matches_a_plain_bootstrap(quantile):
    regrets = np.random.default_rng(1).pareto(1, (2, 90))
    regrets[1, :2] = INF
    rng = np.random.default_rng(0)
    resamples = regrets[:, [rng.integers(90, size=90) for _ in range(1000)]]
    expected = (
        resamples.mean(-1)
        if quantile == "mean"
        else np.quantile(resamples, quantile, -1, method="inverted_cdf")
    )
    np.testing.assert_allclose(Statistic(quantile).resampled(regrets), expected, rtol=1e-12)


def test_exact_intervals_cover_the_true_quantile():
    low, high = Statistic(0.95).interval(np.random.default_rng(0).pareto(1.2, (4000, 128)))
    truth = stats.lomax(1.2).ppf(0.95)
    assert 0.95 <= np.mean((low <= truth) & (truth <= high)) < 0.995


@pytest.mark.slow
def test_score_intervals_cover_and_equal_learners_are_seldom_told_apart():
    rng, trials = np.random.default_rng(0), 200
    covered = told_apart = 0
    for _ in range(trials):
        # Three learners with one law, and a heavy-tailed factor in common, in four cells.
        a, twin, other = 10 * (1 + rng.pareto(1.5, (4, 128))) * rng.lognormal(0, 0.5, (3, 4, 128))
        row = board_of({"a": a, "thrice": 3 * other})["thrice"]
        covered += row["score_low"] <= 3 <= row["score_high"]
        told_apart += not any(
            row["tied_with_next"] for row in board_of({"a": a, "twin": twin}).values()
        )
    assert covered / trials >= 0.9
    assert told_apart / trials <= 0.08


def test_pairing_tells_apart_what_separate_intervals_could_not():
    regrets = np.random.default_rng(0).pareto(1.2, (1, 128)) + 1
    assert not board_of({"a": regrets, "b": 1.01 * regrets})["a"]["tied_with_next"]


def test_compare_worked_out_by_hand():
    regrets = {
        "a": [[1, 2, 3, 8], [4, 4, 4, 4], [None] * 4],
        "b": [[2, 2, 2, 4], [32] * 4, [1] * 4],
    }
    results = olbench.Results(tables_of(regrets))
    table = results.compare("a", "b")
    assert table["environment"].to_list() == ["cell 0", "cell 1", "cell 2", "overall"]
    assert table["ratio"].to_list() == pytest.approx([2, 1 / 8, None, 1 / 2])
    assert table["win_rate"].to_list() == [1.5 / 4, 1, None, 5.5 / 8]
    assert table["p_better"][1] == 1
    with pytest.raises(olbench.InputError, match="no learner `bb`; did you mean `b`"):
        results.compare("a", "bb")


def test_rates_recover_a_known_exponent():
    horizons, rng = [100, 1000, 10_000], np.random.default_rng(0)
    regrets = {"a": [horizon**0.7 * rng.lognormal(0, 0.3, 200) for horizon in horizons]}
    row = olbench.Results(tables_of(regrets, horizons=horizons)).rates().row(0, named=True)
    assert 0.6 < row["exponent_low"] < 0.7 < row["exponent_high"] < 0.8
    assert row["worst_case"] == 0.5


@pytest.mark.slow
@pytest.mark.parametrize("by", ["noise", "environment", "family", "overall"])
@pytest.mark.parametrize("quantile", [0.8, "mean"])
def test_a_reader_can_recompute_the_scores_from_the_runs(by, quantile):
    results = run(
        seeds=10,
        environments=["absolute", "regression", "chaser"],
        noise=["gaussian", "pareto"],
        learners=["zero", "kt", "cocob"],
    )
    runs = results.runs.with_columns(overall=pl.lit("all"))
    regret = pl.col("regret").mean() if quantile == "mean" else pl.col("regret").sort().get(7)
    cells = runs.group_by(list({by, "environment", "noise", "learner"})).agg(
        regret.clip(pl.col("floor").first())
    )
    ratio = pl.col("regret") / pl.col("regret").min().over("environment", "noise")
    expected = (
        cells.with_columns(ratio=ratio)
        .group_by(by, "learner")
        .agg(pl.col("ratio").log().mean().exp())
    )
    board = results.leaderboard(by, quantile=quantile).join(expected, on=[by, "learner"])
    assert board.height == expected.height
    assert board["score"].to_list() == pytest.approx(board["ratio"].to_list())


def test_a_learner_that_barely_moves_is_marked_and_ties_with_zero():
    results = run(learners=["ogd", "heavy-tail", "zero"], noise=["gaussian", "laplace"])
    board = results.leaderboard("overall")
    assert board["barely_moved"].to_list() == [False, True, True]
    assert board["tied_with_next"].to_list() == [False, True, False]
    assert results.ranks().row(0, named=True) == {"learner": "ogd", "gaussian": 1, "laplace": 1}
