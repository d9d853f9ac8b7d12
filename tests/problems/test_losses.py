"""The losses of a linear prediction, against SciPy's and their definitions."""

import math

import numpy as np
import pytest
from scipy import special

from olbench_environments.losses import LOSS_CODES, loss_and_slope

DEFINITIONS = {
    "absolute": lambda z, y: abs(z - y),
    "huber": lambda z, y: special.huber(1.0, z - y),
    "squared": lambda z, y: (z - y) ** 2 / 2,
    "logistic": lambda z, y: -special.log_expit(z * y),
    "hinge": lambda z, y: max(0.0, 1 - z * y),
    "pinball": lambda z, y: max(y - z, 0.0),  # at level 1
}


@pytest.mark.parametrize("target", [-1.0, 1.0])
@pytest.mark.parametrize("name", LOSS_CODES)
def test_loss_and_slope_follow_the_definition(name, target):
    define = DEFINITIONS[name]
    for z in np.linspace(-4.05, 4.05, 28):
        loss, slope = loss_and_slope(LOSS_CODES[name], z, target)
        assert loss == pytest.approx(define(z, target), rel=1e-13)
        difference = (define(z + 1e-6, target) - define(z - 1e-6, target)) / 2e-6
        assert slope == pytest.approx(difference, abs=1e-8)


@pytest.mark.parametrize("name", ["absolute", "hinge"])
def test_a_kink_gives_the_smallest_subgradient(name):
    assert loss_and_slope(LOSS_CODES[name], -1.0, -1.0) == (0, 0)


@pytest.mark.parametrize("name", ["absolute", "huber", "logistic", "hinge"])
def test_a_huge_prediction_does_not_overflow(name):
    assert loss_and_slope(LOSS_CODES[name], 1e300, -1.0) == (1e300, 1)


def test_a_small_logistic_loss_keeps_its_digits():
    tiny = pytest.approx(math.exp(-200), rel=1e-12, abs=0)
    assert loss_and_slope(LOSS_CODES["logistic"], -200.0, -1.0) == (tiny, tiny)


@pytest.mark.parametrize("name", LOSS_CODES)
def test_nan_is_not_hidden(name):
    assert math.isnan(loss_and_slope(LOSS_CODES[name], math.nan, 1.0)[0])
