"""What holds for every baseline: independent runs, untouched inputs, state that pickles."""

import pickle

import numpy as np
import pytest

from baselines.helpers import NAMES, build, plays_on

pytestmark = pytest.mark.parametrize("name", NAMES)


def gradients(runs, dim):
    return np.random.default_rng(0).standard_t(2, size=(30, runs, dim)) - 0.5


@pytest.mark.slow
@pytest.mark.parametrize("dim", [1, 5])
@pytest.mark.filterwarnings("ignore:invalid value")
def test_a_run_is_the_same_to_the_bit_in_any_batch(name, dim):
    g = gradients(71, dim)  # enough runs for the SIMD loops, and a remainder
    g[3, 1], g[4, 2], g[:, 3] = np.nan, np.inf, 0
    g[:, 4] *= 1e300
    g[:, 5] *= 1e-300
    together = plays_on(build(name, (71, dim)), g)
    for run in (0, 1, 2, 3, 4, 5, 6, 40, 70):
        alone = plays_on(build(name, (1, dim)), g[:, [run]])
        np.testing.assert_array_equal(together[:, [run]], alone)
    assert np.isfinite(np.delete(together, [1, 2], axis=1)).all()


@pytest.mark.parametrize("dim", [1, 3])
def test_a_nan_gradient_shows_in_the_play(name, dim):
    g = gradients(1, dim)
    g[10] = np.nan
    assert np.isnan(plays_on(build(name, (1, dim)), g)[11:]).all() == (name != "zero")


def test_zero_gradients_leave_it_at_the_origin(name):
    assert not plays_on(build(name, (2, 3)), np.zeros((5, 2, 3))).any()


def test_the_gradient_is_not_changed(name):
    given = np.asfortranarray(gradients(4, 3)[0])
    build(name, (4, 3)).update(given)
    np.testing.assert_array_equal(given, gradients(4, 3)[0])


def test_a_pickled_learner_goes_on_where_it_was(name):
    g, learner = gradients(4, 3), build(name, (4, 3))
    plays_on(learner, g[:10])
    restored = pickle.loads(pickle.dumps(learner))
    np.testing.assert_array_equal(plays_on(restored, g[10:]), plays_on(learner, g[10:]))
