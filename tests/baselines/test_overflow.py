"""At the ends of float64's range, a baseline is either right or visibly diverged."""

import mpmath
import numpy as np
import pytest

from baselines.helpers import build, plays_on

# Each learner that has no scale of its own, and the parameter that is in the gradients' units.
UNITS = {
    "normalized-ogd": None,
    "adagrad": None,
    "adagrad-norm": None,
    "dog": None,
    "dowg": None,
    "sign-sgd": None,
    "freerange": None,
    "erfi-potential": None,
    "clipped-adagrad": "threshold",
    "adam": "delta",
    "cocob": "l0",
    "kt": "lipschitz",
    "ons-betting": "lipschitz",
    "freegrad": "lipschitz",
    "pfmd": "lipschitz",
    "ader": "lipschitz",
}


@pytest.mark.parametrize("scale", [1e-300, 1e-160, 1e-145, 1e-6, 1e6, 1e144, 1e155, 1e300])
@pytest.mark.parametrize("name", UNITS)
def test_the_scale_of_the_gradients_changes_nothing(name, scale):
    g = np.random.default_rng(1).normal(-0.5, 1, size=(40, 2, 3))
    g[0, 0] = g[7, 1] = 0

    def plays(factor):
        params = {UNITS[name]: factor} if UNITS[name] else {}
        return plays_on(build(name, (2, 3), **params), g * factor)

    np.testing.assert_allclose(plays(scale), plays(1.0), rtol=1e-9)


@pytest.mark.parametrize("scale", [2.0**-900, 2.0**900])
def test_metagrad_is_the_same_for_gradients_scaled_by_a_power_of_two(scale):
    g = np.random.default_rng(1).normal(-0.5, 1, size=(40, 2, 3))
    plays = [plays_on(build("metagrad", (2, 3)), g * factor) for factor in (1, scale)]
    assert plays[0].any()
    np.testing.assert_allclose(*plays, rtol=1e-12)


def test_clipping_a_gradient_whose_square_overflows_keeps_its_direction():
    plays = plays_on(build("clipped-ogd", (1, 2), threshold=5), [[[3e300, -4e300]]])
    np.testing.assert_allclose(plays[-1], [[-3, 4]])


_LONGEST = {"pfmd": 26_000, "dog": 140_000}


def plays_until_overflow(name):
    """Return the finite plays w_1, w_2, … under g = −1, and check that none follows them."""
    plays = plays_on(build(name, (1, 1)), np.full((_LONGEST.get(name, 3000), 1, 1), -1.0))[:, 0, 0]
    count = np.isfinite(plays).argmin()
    assert count > 0 and not np.isfinite(plays[count:]).any()
    return plays[:count]


@pytest.mark.parametrize(
    ("name", "update"), [("kt", 1030), ("ons-betting", 1752), ("freegrad", 2840), ("pfmd", 25557)]
)
def test_a_bettor_overflows_when_its_rule_does(name, update):
    assert len(plays_until_overflow(name)) == update


def cocob_exactly():
    w = reward = mpmath.mpf(0)
    for t in range(1, 10**5):
        yield w
        reward += w
        w = t * (1 + reward) / max(t + 1, 100)


def dog_exactly():
    w, r = mpmath.mpf(0), mpmath.mpf(1e-6)
    for t in range(1, 10**6):
        yield w
        r = max(r, w)
        w += r / mpmath.sqrt(t)


def dowg_exactly():
    w, v, r = mpmath.mpf(0), 0, mpmath.mpf(0.01)
    while True:
        yield w
        r = max(r, w)
        v += r * r
        w += r * r / mpmath.sqrt(v)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "rule"), [("cocob", cocob_exactly), ("dog", dog_exactly), ("dowg", dowg_exactly)]
)
def test_a_learner_told_nothing_is_exact_until_its_play_overflows(name, rule):
    plays, exact = plays_until_overflow(name), rule()
    np.testing.assert_allclose(plays, [float(next(exact)) for _ in plays], rtol=1e-9)
    assert next(exact) > np.finfo(float).max
