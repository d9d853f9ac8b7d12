import json

import numpy as np
import polars as pl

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
    assert len(firsts) == len(set(firsts)) == 7 + 4


def test_a_pick_at_the_edge_gives_a_warning(caplog):
    results = run(learners=[{"name": "ogd", "tune": {"eta": [1e-3, 1e-2, 1e-4]}}])
    assert "edge of its grid (eta=0.01)" in caplog.text
    assert results.tuning.filter("at_edge")["params"].to_list() == ['{"eta": 0.01}']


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
