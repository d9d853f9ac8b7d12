import numpy as np
import pytest

import olbench
from host.helpers import Descent

FACTS = {"horizon": 100, "sigma": 2.0, "p": 1.5, "lipschitz": 1.0}


@pytest.mark.parametrize("name", ["ogd", "kt", "heavy-tail", "heavy-tail-adaptive", Descent])
@pytest.mark.parametrize(
    ("gradient", "message"),
    [
        ([1, np.nan], "entry 1 is nan"),
        ([np.inf, 1], "entry 0 is inf"),
        ([1, 2, 3], r"shape \(3,\)"),
        ([[1, 2]], r"shape \(1, 2\)"),
        (1.0, r"shape \(\)"),
        (["1", "2"], "real numbers"),
        ([1j, 2], "real numbers"),
    ],
)
def test_a_bad_gradient_is_refused_and_changes_nothing(name, gradient, message):
    disturbed, calm = (olbench.make_learner(name, dim=2, radius=5, rng=0, **FACTS) for _ in "ab")
    for good in ([1, -2], [0.5, -1], [1, 0]):
        with pytest.raises(olbench.InputError, match=message):
            disturbed.update(gradient)
        disturbed.update(good)
        calm.update(good)
    assert calm.predict().any()
    assert (disturbed.predict() == calm.predict()).all()


def test_the_callers_arrays_stay_the_callers():
    learner = olbench.make_learner("ogd", dim=2, clip_at=1)
    play, gradient = learner.predict(), np.array([3.0, 4.0])
    learner.update(gradient)
    assert (play.tolist(), gradient.tolist()) == ([0, 0], [3, 4])
    assert learner.predict() == pytest.approx([-0.6, -0.8])


@pytest.mark.parametrize(
    ("name", "keywords", "message"),
    [
        ("adagard", {}, "did you mean `adagrad`"),
        ("ogd", {"lr": 1}, "no parameter `lr`.*eta"),
        ("ogd", {"eta": -1}, "`eta` must be above 0"),
        ("ogd", {"dim": 0}, "`dim` must be at least 1"),
        ("heavy-tail", {}, "must be told `horizon`"),
        ("heavy-tail", FACTS | {"p": 1}, r"`p` must be in \(1, 2\]"),
        ("heavy-tail-1d", FACTS, "dimension"),
    ],
)
def test_mistakes_are_named(name, keywords, message):
    with pytest.raises(olbench.InputError, match=message):
        olbench.make_learner(name, **{"dim": 2} | keywords)
