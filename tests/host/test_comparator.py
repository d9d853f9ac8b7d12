"""`Results.comparator`."""

import numpy as np
import pytest

import olbench


class Still(olbench.Learner):
    def __init__(self, shape):
        self.w = np.zeros(shape)

    def predict(self):
        return self.w

    def update(self, gradient):
        pass


def run(environments, out=None, **keys):
    suite = {"environments": environments, "learners": ["still"], "seeds": 2} | keys
    return olbench.run(suite, jobs=1, learners={"still": Still}, out=out, report=False)


@pytest.mark.slow
def test_a_folder_gives_the_whole_model_without_its_learner_until_the_data_change(tmp_path):
    path = tmp_path / "line.csv"
    path.write_text("x,y\n0,1\n1,3\n3,7\n")
    entry = {"name": "dataset", "path": path, "standardize": False, "start": [5, -4]}
    run([entry], tmp_path / "out")
    results = olbench.load(tmp_path / "out")
    np.testing.assert_allclose(results.comparator(environment="dataset", seed=1), [2, 1])
    path.write_text("x,y\n0,1\n1,4\n3,10\n")
    with pytest.raises(olbench.InputError, match="has changed since"):
        results.comparator()


@pytest.mark.slow
def test_on_linear_losses_it_is_the_best_point_for_that_seed_and_horizon():
    results = run(["rademacher"], horizon=[31, 3001], noise=["none", "gaussian"])
    for horizon, seed in ((31, 0), (3001, 1)):
        table = results.replay("still", noise="none", seed=seed, horizon=horizon)
        total = table["gradient"].to_numpy().sum(axis=0)
        assert -total @ results.comparator(seed=seed, horizon=horizon) == pytest.approx(
            table["regret"][-1]
        )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({}, "one of these labels"),
        ({"environment": "drift", "seed": 2}, "seeds go from 0 to 1"),
        ({"environment": "chaser"}, "reacts to plays"),
    ],
)
def test_mistakes(keywords, message):
    with pytest.raises(olbench.InputError, match=message):
        run(["drift", "chaser"], horizon=10).comparator(**keywords)
