import math
import re

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import logsumexp, softmax
from sklearn.datasets import load_iris
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import log_loss

import olbench
from datafiles.helpers import read
from olbench_environments.stochastic.dataset import Dataset
from support import shared

RNG = np.random.default_rng(0)
X = RNG.normal(size=(90, 3))
LABELS = (X @ RNG.normal(size=(3, 4)) + RNG.gumbel(size=(90, 4))).argmax(axis=1)


def started(environment, runs=1):
    draws = olbench.Draws(range(runs))
    environment.start(draws)
    return environment.draw(draws, range(environment.natural_horizon))


def total_loss(environment, w):
    x, labels = environment.examples.features, environment.examples.targets.astype(int)
    scores = x @ w.reshape(-1, x.shape[1]).T
    return (logsumexp(scores, axis=1) - scores[np.arange(len(x)), labels]).sum()


def test_loss_gradient_and_facts():
    environment = Dataset(path=(X, LABELS), loss="softmax", standardize=False, intercept=False)
    w = np.asfortranarray(RNG.normal(size=(2, 12)) * [[1], [1000]])
    for x, label, sample in zip(X, LABELS, started(environment, 2), strict=True):
        losses, gradients = environment.loss(w, sample)
        scores = w.reshape(2, 4, 3) @ x
        slopes = softmax(scores, axis=1) - np.eye(4)[label]
        np.testing.assert_allclose(losses, logsumexp(scores, axis=1) - scores[:, label], atol=1e-11)
        np.testing.assert_allclose(gradients, np.kron(slopes, x), atol=1e-11)
    assert environment.lipschitz == pytest.approx(math.sqrt(2) * np.linalg.norm(X, axis=1).max())
    assert not environment.offers("features")


def test_the_comparator_against_scikit_learn():
    environment = Dataset(path=(X, np.array(list("abcd"))[LABELS]), loss="softmax")
    w = environment.comparator(started(environment)[0])[0]
    model = LogisticRegression(C=1e15, tol=1e-12, max_iter=1000).fit(X, LABELS)
    least = log_loss(LABELS, model.predict_proba(X), normalize=False)
    assert total_loss(environment, w) == pytest.approx(least, rel=1e-7)
    assert len(environment.notices) == 1


@pytest.mark.slow
@pytest.mark.parametrize("radius", [None, 2.0])
def test_the_comparator_in_a_ball_against_scipy(radius):
    environment = Dataset(path=load_iris(return_X_y=True), loss="softmax", radius=radius)
    w, bound = environment.comparator(started(environment)[0])[0], radius or 100
    inside = {"type": "ineq", "fun": lambda v: 1 - v @ v / bound**2}
    best = minimize(
        lambda v: total_loss(environment, v), np.zeros(15), constraints=inside, tol=1e-10
    )
    assert np.linalg.norm(w) <= bound * (1 + 1e-15)
    assert total_loss(environment, w) == pytest.approx(best.fun, rel=1e-6)
    assert ("separable" in environment.notices[-1]) == (radius is None)  # one species stands apart


def test_zero_loses_the_log_of_the_number_of_classes():
    entry = {"name": "dataset", "path": shared("inputs/files/three-classes.svm"), "loss": "softmax"}
    suite = {"environments": [entry], "learners": ["zero"], "seeds": 1}
    assert olbench.run(suite, jobs=1).runs["loss"][0] == pytest.approx(60 * math.log(3))


@pytest.mark.parametrize(
    ("targets", "notice"),
    [
        (LABELS, "4 classes.*`loss: softmax`"),
        (LABELS % 2, "2 classes.*`loss: logistic`"),
        (np.arange(90) % 26 + 1, "26 classes"),
        (LABELS + 0.5, None),
        (np.arange(90), None),
        (RNG.geometric(0.2, 90), None),
    ],
)
def test_a_target_that_looks_like_classes_is_not_regressed_on_in_silence(targets, notice):
    summary = read((X, targets)).summary
    assert re.search(notice, summary) if notice else "classes" not in summary


@pytest.mark.parametrize(("targets", "message"), [(X[:, 0], "measurements"), (0 * LABELS, "two")])
def test_a_target_that_has_no_classes(targets, message):
    with pytest.raises(ValueError, match=message):
        read((X, targets), many_classes=True)
