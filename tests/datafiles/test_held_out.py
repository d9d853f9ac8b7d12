"""Held-out rows decide nothing, and the measures of a single play are right."""

import numpy as np
import pytest
from scipy.special import logsumexp
from sklearn.preprocessing import StandardScaler

import olbench
from datafiles.helpers import read, rows_of
from datafiles.references import LOSSES, least_total, problem
from olbench_environments.stochastic.dataset import Dataset

TRAINING = "a,c,y\n1,u,1\n3,v,2\nNA,U,3\n"


def test_a_test_file_is_encoded_by_the_training_rows():
    examples = read(TRAINING, test="Y;C;extra;A\n7;V.;1;10\n8;w;2;NA\n9;NA;3;0\nNA;u;4;0\n")
    assert rows_of(examples) == rows_of(read(TRAINING))
    assert rows_of(examples.held_out) == [[10, 0, 1, 7], [2, 0, 0, 8], [0, 2 / 3, 1 / 3, 9]]
    assert "held out 3 more rows, from test.txt" in examples.summary
    assert "only held-out rows have give no feature, in `c`" in examples.summary


def test_columns_match_by_position_without_a_header_and_by_index_when_sparse():
    assert rows_of(read("a,b,y\n1,2,3\n", test="4,5,6\n").held_out) == [[4, 5, 6]]
    for last in (3, 300):  # held dense, and held sparse
        examples = read(f"1 1:1\n-1 {last}:2\n", test=f"-1 2:9 {last}:5\n", two_classes=True)
        assert rows_of(examples.held_out) == [[0, 5, -1]]


@pytest.mark.parametrize(
    ("test", "message"),
    [
        ("a,y\n1,2\n", "no column `c`"),
        ("1,2\n3,4\n", "has 2 columns, and the training data has 3"),
        ("a,c,y\n1,u,1\n2,u,2\nx,u,3\n", "line 4, column `a`: `x` is not a number"),
        ("a,c,y\nx,u,1\n", "column `a` holds no numbers"),
        ("a,c,y\n1,u,NA\n", "its target has no values"),
    ],
)
def test_a_test_file_that_does_not_fit(test, message):
    with pytest.raises(ValueError, match=rf"in `test` \(test\.txt\): .*{message}"):
        read(TRAINING, test=test)


def test_labels_of_another_kind_in_the_test_file():
    with pytest.raises(ValueError, match="line 2, column `y` of `test`"):
        read("a,y\n1,-1\n2,1\n3,-1\n", test="a,y\n1,0\n2,1\n", two_classes=True)


def test_holdout_standardizes_on_the_training_rows():
    x, y = np.random.default_rng(0).lognormal(size=(50, 3)), np.arange(50.0)
    examples = read((x, y), holdout=0.2, standardize=True)
    kept, aside = examples.targets.astype(int), examples.held_out.targets.astype(int)
    assert (len(aside), sorted([*kept, *aside])) == (10, list(range(50)))
    assert list(kept) == sorted(kept) != list(range(40))
    scaler = StandardScaler().fit(x[kept])
    np.testing.assert_allclose(examples.features, scaler.transform(x[kept]))
    np.testing.assert_allclose(examples.held_out.features, scaler.transform(x[aside]))


def test_tuning_never_meets_a_held_out_row():
    x, y = np.random.default_rng(0).normal(size=(50, 2)), np.arange(50.0)
    environment = Dataset(path=(x, y), holdout=0.2, loss="squared")
    inner = environment.validation()
    played, judged = inner.examples.targets, inner.examples.held_out.targets
    assert sorted([*played, *judged]) == environment.examples.targets.tolist()
    assert (inner.natural_horizon, environment.natural_horizon) == (32, 40)
    inner.start(olbench.Draws([0]))
    np.testing.assert_allclose(
        inner.comparator(None)[0], np.linalg.lstsq(inner.examples.features, played)[0]
    )
    assert inner.held_out_loss(np.zeros((1, 3))) == pytest.approx(np.mean(judged**2 / 2))
    assert Dataset(path=(x, y)).validation() is None


@pytest.mark.parametrize("loss", LOSSES)
def test_gap_and_held_out_loss(loss):
    x, y = problem(loss)
    x = np.sign(x)  # so that rows repeat
    raw = {"standardize": False, "intercept": False, "order": "resample"}
    environment = Dataset(path=(x[:90], y[:90]), test=(x[90:], y[90:]), loss=loss, **raw)
    w = np.random.default_rng(1).normal(size=(3, 4)) * [[0.01], [1], [100]]
    losses = LOSSES[loss](w @ x.T, y)
    gaps = (losses[:, :90].sum(axis=1) - least_total(loss, x[:90], y[:90])) / 90
    np.testing.assert_allclose(environment.expected_gap(w), gaps, rtol=1e-6)
    np.testing.assert_allclose(environment.held_out_loss(w), losses[:, 90:].mean(axis=1), 1e-12)
    assert environment.expected_gap(w[1:2]) == environment.expected_gap(w)[1]


@pytest.mark.slow
def test_held_out_loss_for_softmax():
    x, w = np.random.default_rng(0).normal(size=(30, 2)), np.arange(9.0)[None] % 4
    environment = Dataset(path=(x, np.arange(30) % 3), loss="softmax", holdout=0.3)
    aside = environment.examples.held_out
    scores = aside.features @ w.reshape(3, 3).T
    losses = logsumexp(scores, axis=1) - scores[np.arange(9), aside.targets.astype(int)]
    assert environment.held_out_loss(w) == pytest.approx(losses.mean(), rel=1e-12)


def test_there_is_a_gap_only_where_the_expected_loss_is_fixed_and_has_a_least_value():
    separable, w = np.array([[1.0, 0], [2, 0], [3, 1]]), np.zeros((1, 2))
    assert Dataset(path=separable).expected_gap(w) is None
    shuffled = {"path": separable, "order": "shuffle"}
    assert Dataset(**shuffled, loss="logistic").expected_gap(w) is None
    assert Dataset(**shuffled, loss="hinge").expected_gap(w) == pytest.approx(1)
    assert 0 < Dataset(**shuffled, loss="logistic", radius=1.0).expected_gap(w) < np.log(2)
