import copy
import itertools
import pickle

import numpy as np
import pytest
from scipy.stats import chisquare

import olbench
from olbench_environments.data.order import rows_played
from olbench_environments.stochastic.dataset import Dataset
from support import shared

ORDERS = ["file", "shuffle", "resample"]
RAW = {"standardize": False, "intercept": False}


def random_data(rows=20):
    rng = np.random.default_rng(0)
    return rng.normal(size=(rows, 3)), rng.normal(size=rows)


def play(environment, seeds, chunks):
    """Return the features `(rounds, dim, runs)`, the targets and the comparators of some runs."""
    game, draws = copy.deepcopy(pickle.loads(pickle.dumps(environment))), olbench.Draws(seeds)
    game.start(draws)
    spans = itertools.pairwise([0, *itertools.accumulate(chunks)])
    samples = [sample for span in spans for sample in game.draw(draws, range(*span))]
    features, targets = map(np.array, zip(*samples, strict=True))
    return features, targets, game.comparator(samples[0])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "target", "rows", "features", "mean"),
    [
        ("heart_scale", None, 270, 13, -0.111111),
        ("winequality-red.csv", "quality", 1599, 11, 5.636023),
        ("penguins.csv", "body_mass_g", 342, 12, 4201.754386),
        ("abalone.data", None, 4177, 10, 9.933684),
        ("bike-sharing-day.csv", "cnt", 730, 13, 4508.405479),
        ("builtin:medical-spending", "meddol", 20190, 9, 171.567898),
        ("builtin:doctor-visits", "mdvis", 20190, 9, 2.860426),
        ("builtin:co2", "co2", 2225, 3, 340.142247),
    ],
)
def test_real_files(name, target, rows, features, mean):
    environment = Dataset(path=name if ":" in name else shared(f"data/{name}"), target=target)
    assert (environment.natural_horizon, environment.dim) == (rows, features + 1)
    assert environment.examples.targets.mean() == pytest.approx(mean, abs=1e-6)
    assert environment.notices[0].startswith(f"{name}: {rows:,} rows, {features} features")


def test_regret_worked_by_hand():
    # The median, 2, loses 1 + 0 + 7, and then 1 as the pass starts again. Playing 0 loses 13.
    suite = {
        "environments": [{"name": "dataset", "path": np.array([[1.0], [2], [9]])}],
        "learners": ["zero"],
        "horizon": 4,
        "seeds": 2,
    }
    assert olbench.run(suite, jobs=1).runs["regret"].to_list() == pytest.approx([4, 4])


@pytest.mark.slow
def test_loss_gradient_and_facts():
    data = np.array([[3.0, 4, 1], [1, 0, 5]])
    environment, draws = Dataset(path=data, **RAW), olbench.Draws([0, 1])
    environment.start(draws)
    sample = environment.draw(draws, range(1))[0]
    losses, gradients = environment.loss(np.array([[1.0, 1], [0, 0]]), sample)
    assert (losses.tolist(), gradients.tolist()) == ([6, 1], [[3, 4], [-3, -4]])
    assert (environment.lipschitz, environment.same_stream) == (5, True)
    other = Dataset(path=data, loss="squared", order="shuffle", **RAW)
    assert (other.lipschitz, other.same_stream) == (None, False)


@pytest.mark.slow
@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("horizon", [7, 40, 53])
def test_the_comparator_is_best_for_the_rows_played(order, horizon):
    environment = Dataset(path=random_data(), loss="squared", order=order, horizon=horizon)
    features, targets, optima = play(environment, [0, 1, 2], [horizon])
    for run in range(3):
        expected = np.linalg.lstsq(features[:, :, run], targets[:, run])[0]
        np.testing.assert_allclose(optima[run], expected, atol=1e-9)


@pytest.mark.parametrize("order", ORDERS)
def test_a_run_depends_on_neither_batch_nor_chunks(order):
    environment = Dataset(path=random_data(), order=order, horizon=50, radius=0.1)
    features, _, optima = play(environment, [3, 4, 5], [50])
    alone, _, optimum = play(environment, [4], [1, 30, 19])
    assert (features[:, :, 1] == alone[:, :, 0]).all()
    assert (optima[1] == optimum[0]).all()
    assert np.linalg.norm(optimum) == pytest.approx(0.1)


@pytest.mark.parametrize("size", [1, 2, 64, 65, 1000])
def test_each_shuffled_pass_plays_every_row_once(size):
    rows = rows_played("shuffle", size, np.arange(3, dtype=np.uint64), range(2 * size))
    passes = rows.T.reshape(6, size)
    assert (np.sort(passes) == np.arange(size)).all()
    assert size < 10 or len({tuple(one) for one in passes}) == 6


@pytest.mark.parametrize(("order", "outcomes"), [("shuffle", 120), ("resample", 5**5)])
def test_every_sequence_of_rows_is_as_likely(order, outcomes):
    rows = rows_played(order, 5, np.arange(60_000, dtype=np.uint64), range(5))
    counts = np.unique(5 ** np.arange(5) @ rows, return_counts=True)[1]
    assert len(counts) == outcomes
    assert chisquare(counts).pvalue > 1e-3


def test_separable_classes_are_announced():
    data = np.array([[1.0, 0], [2, 0], [3, 1]])
    assert "norm at most 100" in Dataset(path=data, loss="logistic").notices[1]
    assert "for a seed" in Dataset(path=data, loss="hinge", order="resample").notices[1]
    assert len(Dataset(path=data, loss="logistic", radius=5.0).notices) == 1


def test_a_file_is_read_once_and_again_when_it_changes(tmp_path):
    path = tmp_path / "data.csv"
    path.write_text("a,y\n1,2\n3,4\n")
    first = Dataset(path=path)
    assert Dataset(path=path, loss="huber").examples.features is first.examples.features
    path.write_text("a,y\n1,2\n3,5\n")
    assert Dataset(path=path).examples.targets.tolist() == [2, 5]


def test_a_source_that_is_not_there(tmp_path):
    with pytest.raises(ValueError, match="choose from builtin:co2, builtin:doctor-visits"):
        Dataset(path="builtin:../co2")
    with pytest.raises(ValueError, match=r"absent\.csv: cannot read it"):
        Dataset(path=tmp_path / "absent.csv")
    with pytest.raises(ValueError, match="folder"):
        Dataset(path=tmp_path)
