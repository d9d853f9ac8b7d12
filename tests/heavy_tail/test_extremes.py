"""Every heavy-tail learner at the ends of its ranges, on a ball, and in a batch."""

import copy
import inspect
import pickle

import numpy as np
import pytest

import olbench
import olbench_heavy_tail
from heavy_tail.helpers import FACTS, NAMES, ON_A_LINE, lomax, make, plays_on

CLASSES = olbench_heavy_tail.olbench_learners()
SETTINGS = [
    {"horizon": 1},
    {"horizon": 2},
    {"horizon": 10**9},
    {"sigma": 0.0},
    {"sigma": 1e300},
    {"lipschitz": 0.0},
    {"delta": 1e-12},
    {"p": 1.01},
    {"p": 1.01, "horizon": 10**9, "delta": 1e-12},
    {"base": "freegrad", "horizon": 1},
    {},
]


def keywords_of(name, given):
    return {k: v for k, v in given.items() if k in inspect.signature(CLASSES[name]).parameters}


def streams(dim):
    ordinary = np.random.default_rng(0).normal(-0.5, 1, (30, dim))
    yield from (ordinary, 0 * ordinary, 1e300 * np.sign(ordinary), 1e-320 * ordinary)
    for scale in [0, 1e300, 1e-300]:
        for rounds in [0, 1, 5, slice(0, 3), slice(4, None), slice(None, None, 2)]:
            mixed = ordinary.copy()
            mixed[rounds] *= scale
            yield mixed


def test_every_name_is_tested():
    assert sorted(CLASSES) == sorted(NAMES)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "setting"),
    [
        (name, keywords_of(name, setting))
        for name in NAMES
        for setting in SETTINGS
        if (keywords_of(name, setting) or not setting)
        and (name, setting) != ("heavy-tail-bounded", {"sigma": 0.0})
    ],
    ids=str,
)
def test_plays_stay_finite(name, setting):
    for gradients in streams(1 if name in ON_A_LINE else 3):
        assert np.isfinite(plays_on(make(name, **setting), gradients)).all()


@pytest.mark.slow
@pytest.mark.parametrize("dim", [1, 10_000])
@pytest.mark.parametrize("name", [name for name in NAMES if name not in ON_A_LINE])
def test_plays_stay_finite_in_any_dimension(name, dim):
    for gradients in streams(dim):
        assert np.isfinite(plays_on(make(name, dim), gradients[:10])).all()


@pytest.mark.parametrize("name", NAMES)
def test_zero_gradients_leave_the_play_at_the_origin(name):
    learner = make(name)
    assert not plays_on(learner, [0 * learner.predict()] * 20).any()


@pytest.mark.parametrize("name", NAMES)
def test_a_bad_gradient_is_refused_and_changes_nothing(name):
    learner, twin = make(name), make(name)
    gradients = np.random.default_rng(0).normal(-1, 1, (20, len(learner.predict())))
    for each in learner, twin:
        plays_on(each, gradients)
    for bad in [gradients[0] * np.nan, np.ones(7)]:
        with pytest.raises(olbench.InputError):
            learner.update(bad)
    np.testing.assert_array_equal(plays_on(learner, gradients), plays_on(twin, gradients))


@pytest.mark.parametrize("name", NAMES)
def test_on_a_ball_it_stays_inside_and_reaches_both_ends(name):
    epsilon = {} if name in ("heavy-tail-ball", "heavy-tail-adaptive") else {"epsilon": 1e12}
    learner = make(name, radius=2, horizon=100, **epsilon)
    push = np.ones((300, len(learner.predict())))
    plays = plays_on(learner, [*-push, *push, *push])
    assert np.linalg.norm(plays, axis=1).max() <= 2 * (1 + 1e-12)
    along = plays.sum(axis=1) / np.sqrt(push.shape[1])
    assert (along[:300].max(), along[300:].min()) == pytest.approx((2, -2), rel=0.05)


def batch(name, runs, dim):
    return CLASSES[name]((runs, dim), **keywords_of(name, FACTS))


@pytest.mark.parametrize("name", NAMES)
def test_a_run_is_the_same_whatever_else_is_in_its_batch(name):
    dim = 1 if name in ON_A_LINE else 3
    gradients = lomax(np.random.default_rng(0), (150, 37, dim)) - 0.3
    gradients[:7, 1], gradients[9, 2], gradients[9, 3], gradients[9, 4] = 0, np.nan, np.inf, 1e300
    with np.errstate(all="ignore"):
        together = plays_on(batch(name, 37, dim), map(np.asfortranarray, gradients))
    for run in [0, 1, 4, 5, 36]:
        alone = plays_on(batch(name, 1, dim), gradients[:, run : run + 1])
        np.testing.assert_array_equal(together[:, run], alone[:, 0])


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
@pytest.mark.parametrize("name", NAMES)
def test_a_copy_plays_on_like_the_original(name, clone):
    learner = make(name)
    gradients = np.random.default_rng(0).normal(-1, 1, (20, len(learner.predict())))
    plays_on(learner, gradients)
    twin = clone(learner)
    np.testing.assert_array_equal(plays_on(twin, gradients), plays_on(learner, gradients))
