"""`box` in a learner's entry."""

import numpy as np
import pytest

import olbench
from olbench.domains import Box

ROWS = {"name": "dataset", "path": np.array([[1.0, 0.2, 9], [0.3, -1, -9]]), "intercept": False}
ROWS |= {"standardize": False, "label": "rows"}


class Descent(olbench.Learner):
    def __init__(self, shape):
        self.w = np.zeros(shape)

    def predict(self):
        return self.w

    def update(self, gradient):
        self.w = self.w - 0.3 * gradient


class OwnBox(Descent):
    def __init__(self, shape, *, box="unset"):
        self.w = np.full(shape, len(box))


class AnyKeyword(Descent):
    def __init__(self, shape, **keywords):
        self.w = np.full(shape, keywords["box"] + 4)


def run(learner, environment=ROWS, cls=Descent):
    suite = {"horizon": 30, "seeds": 1, "environments": [environment], "learners": [learner]}
    return olbench.run(suite, jobs=1, learners={"mine": cls}, progress=False)


def test_a_learner_that_takes_a_domain_is_told_the_box():
    results = run({"name": "ogd", "eta": 0.3, "schedule": "constant", "box": 0.5})
    table, w = results.replay("ogd", seed=0), np.zeros(2)
    for play, gradient in zip(table["play"].to_numpy(), table["gradient"].to_numpy(), strict=True):
        np.testing.assert_allclose(play, w)
        w = np.clip(w - 0.3 * gradient, -0.5, 0.5)
    assert w.max() == 0.5
    assert results.runs.select("told", "assumed").row(0) == ("domain", "domain")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["mine", "ogd", "metagrad"])
@pytest.mark.parametrize(("own", "cell"), [(None, None), (0.6, None), (None, 0.6), (0.6, 0.55)])
def test_plays_keep_to_the_box_and_to_any_ball(name, own, cell):
    learner = {"name": name, "box": 0.5} | ({"radius": own} if own else {})
    plays = run(learner, ROWS | {"radius": cell}).replay(name, seed=0)["play"].to_numpy()
    assert 0.25 < abs(plays).max() <= 0.5
    assert np.linalg.norm(plays, axis=1).max() <= (cell or own or 1) + 1e-12


def test_a_wrapped_learner_plays_as_on_a_box_domain():
    given, stated = (
        olbench.make_learner(Descent, dim=2, **keywords)
        for keywords in ({"box": 0.5}, {"domain": Box(-0.5, 0.5)})
    )
    for gradient in np.random.default_rng(0).normal(size=(20, 2)):
        assert given.predict().tolist() == stated.predict().tolist()
        given.update(gradient)
        stated.update(gradient)


def test_a_simplex_would_break_the_box():
    assert "leave its `box`" in run({"name": "ogd", "box": 0.1}, "experts").runs["reason"][0]


@pytest.mark.slow
@pytest.mark.parametrize(("cls", "box"), [(OwnBox, "small"), (AnyKeyword, 1)])
def test_a_learner_keeps_a_box_of_its_own(cls, box):
    assert olbench.make_learner(cls, dim=2, box=box).predict().tolist() == [5, 5]
    runs = run({"name": "mine", "box": box}, cls=cls).runs
    assert runs["max_norm"][0] > 7


@pytest.mark.slow
def test_an_adapter_leaves_the_box_to_the_host():
    pytest.importorskip("river")
    learner = olbench.make_learner("river", dim=2, optimizer="SGD", lr=1, box=0.5)
    learner.update(np.array([3, -0.25]))
    assert learner.predict().tolist() == [-0.5, 0.25]
    with pytest.raises(olbench.InputError, match="`box` must be above 0"):
        olbench.make_learner("river", dim=2, optimizer="SGD", box=-1)
