import json

import numpy as np
import polars as pl
import pytest

from host.helpers import Descent, of, run

GRID = [0.01, 0.1, 1, 10, 100, 1000]
NEAR_AND_FAR = [{"name": "absolute", "dim": 2, "distance": [0.1, 30]}]


def picks(results, learner):
    return [json.loads(params)["eta"] for params in of(results, learner, "params")[::4]]


def test_picks_per_suite_and_per_cell_follow_the_recorded_statistics():
    tuned = {"name": "ogd", "tune": {"eta": GRID}}
    learners = [
        tuned,
        tuned | {"tune_per": "cell", "label": "oracle"},
        {"name": "ogd", "eta": GRID},
    ]
    results = run(environments=NEAR_AND_FAR, learners=learners)
    trials = results.tuning.filter(learner="ogd")["regret"].to_numpy().reshape(2, len(GRID))
    for_all = GRID[np.log(trials).sum(axis=0).argmin()]
    assert picks(results, "ogd") == [for_all] * 2
    assert picks(results, "oracle") == [GRID[at] for at in trials.argmin(axis=1)] != [for_all] * 2
    assert of(results, "ogd") == of(results, f"ogd(eta={for_all})")
    assert results.tuning["picked"].sum() == 4
    board = {row["learner"]: row for row in results.leaderboard().to_dicts()}
    assert (board["oracle"]["rank"], board["oracle"]["role"]) == (None, "oracle")
    assert (board["ogd"]["tuned"], board["oracle"]["tuned"]) == ("eta per suite", "eta per cell")
    assert results.manifest["notices"] == []


@pytest.mark.slow
def test_tuning_seeds_are_disjoint_from_the_scored_ones():
    firsts = []

    class Recorder(Descent):
        def update(self, gradient):
            if not self.w.any():
                firsts.append(gradient[0])
            super().update(gradient)

    run(
        {"recorder": Recorder},
        learners=[{"name": "recorder", "tune": {"eta": [0.1]}}],
        tune_seeds=7,
    )
    played = firsts[-(7 + 4) :]  # screening comes first
    assert len(set(played)) == 7 + 4


def test_a_pick_at_the_edge_gives_a_warning(caplog):
    results = run(learners=[{"name": "ogd", "tune": {"eta": [1e-3, 1e-2, 1e-4]}}])
    assert "edge of its grid (eta=0.01)" in caplog.text
    assert results.tuning.filter("at_edge")["params"].to_list() == ['{"eta": 0.01}']


@pytest.mark.slow
def test_a_candidate_that_fails_or_diverges_is_never_picked():
    class Fragile(Descent):
        def update(self, gradient):
            assert self.eta != 1
            super().update(gradient)

    results = run(
        {"fragile": Fragile}, learners=[{"name": "fragile", "tune": {"eta": [1e308, 1, 1e-6]}}]
    )
    assert picks(results, "fragile") == [1e-6]
    assert results.tuning["failed"].to_list() == [0, 4, 0]
    assert any("4 tuning runs of `fragile` failed" in each for each in results.manifest["notices"])


@pytest.mark.slow
def test_tuning_on_the_scored_stream_says_so():
    data = {"name": "dataset", "path": "builtin:doctor-visits", "order": ["file", "shuffle"]}
    results = run(
        environments=[data], noise=["none"], learners=[{"name": "ogd", "tune": {"eta": GRID}}]
    )
    assert results.leaderboard("environment")["tuned"].to_list() == [
        "eta per suite, in sample",
        "eta per suite",
    ]
    assert any("in sample" in notice for notice in results.manifest["notices"])
    assert results.runs.select(pl.col("in_sample").sum()).item() == 4


TWO_WAYS = {"eta": [0.01, 0.1, 1, 10, 100], "threshold": [0.3, 3, 300]}
LEVELS = [
    {"name": "clipped-ogd", "tune": TWO_WAYS, "tune_per": level, "label": level}
    for level in ("suite", "environment", "cell")
]
VARIED = {
    "horizon": 60,
    "tune_seeds": 80,
    "environments": [{"name": "absolute", "dim": 2, "distance": [0.1, 100]}, "rademacher"],
    "noise": ["gaussian", {"name": "pareto", "tail": 1.1, "skew": True}],
    "learners": LEVELS,
}


@pytest.mark.slow
def test_a_race_makes_the_same_picks_with_fewer_runs():
    full, raced = (run(**VARIED, tune_race=race).tuning for race in (False, True))
    assert raced.filter("picked").equals(full.filter("picked"))
    assert set(full["seeds"]) == {80}
    assert raced["seeds"].sum() < 0.6 * full["seeds"].sum()
    assert raced.filter(pl.col("seeds") < 80)["regret"].is_null().all()


@pytest.mark.slow
def test_a_pick_for_each_environment_pools_its_noise_regimes():
    results = run(**VARIED, floor=1e-9)
    for (_,), rows in results.tuning.filter(learner="environment").group_by("environment"):
        scores = rows.group_by("params").agg(pl.col("regret").clip(1e-9).log().sum())
        assert set(rows.filter("picked")["params"]) == {scores.sort("regret")["params"][0]}
    runs = results.runs.filter(learner="environment")
    assert runs["params"].n_unique() > 1
    assert runs.select("oracle", "tuned").unique().rows() == [
        (True, "eta, threshold per environment")
    ]


@pytest.mark.slow
def test_tuning_picks_by_the_suites_measure_where_cells_have_it():
    # A long step reaches the optimum soonest, and a short one ends nearest to it.
    entry = {"name": "ogd", "schedule": "constant", "tune": {"eta": [0.07, 0.7]}, "label": "ogd"}
    keys = {"learners": [entry], "noise": ["none"]}
    line = {"name": "absolute", "dim": 1, "distance": 3}
    for measure, eta in [("regret", 0.7), ("last_gap", 0.07)]:
        results = run(**keys, measure=measure, environments=[line])
        assert json.loads(results.runs["params"][0])["eta"] == eta
    mixed = run(**keys, measure="last_gap", environments=[line, {"name": "drift", "distance": 99}])
    assert {json.loads(each)["eta"] for each in mixed.runs["params"]} == {0.07}


def test_a_change_of_units_changes_no_pick():
    def pick(slope):
        entry = {"name": "normalized-ogd", "tune": {"eta": [0.01, 1, 100]}}
        environments = [{"name": "absolute", "slope": slope}]
        return run(learners=[entry], environments=environments, noise=["none"]).runs["params"][0]

    assert pick(1e-7) == pick(1) == '{"eta": 1.0}'
