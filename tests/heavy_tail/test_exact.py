"""The paper's stack against reference traces and against its formulas written out plainly."""

import json
import math

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq

import olbench
from heavy_tail.helpers import (
    FACTS,
    ON_A_LINE,
    PLANS,
    SMALL,
    PrintedHuber,
    face,
    make,
    plays_on,
    small_stack,
)
from olbench_heavy_tail.bettors import BETTORS
from olbench_heavy_tail.bounded import HeavyTailBounded, HuberConstants
from olbench_heavy_tail.clipped import HeavyTail1D
from olbench_heavy_tail.huber import solve
from olbench_heavy_tail.stack import HeavyTail
from support import ROOT

TRACES = json.loads((ROOT / "tests/reference/heavy_tail.json").read_text())
CONSTANTS_OF = {
    "heavy-tail-bounded": lambda *a, **k: HeavyTailBounded(*a, **k).constants,
    "heavy-tail-1d": lambda *a, **k: HeavyTail1D(*a, **k).inner.constants,
    "heavy-tail": lambda *a, **k: HeavyTail(*a, **k).magnitude.inner.constants,
}


@pytest.mark.parametrize("trace", TRACES, ids=lambda trace: trace["learner"])
def test_plays_and_constants_match_the_reference(trace):
    name, keywords = trace["learner"], {"horizon": trace["horizon"], **trace["params"]}
    learner = olbench.make_learner(name, dim=trace["dim"], **keywords)
    np.testing.assert_allclose(plays_on(learner, trace["gradients"]), trace["plays"], rtol=1e-8)
    for key, value in trace.get("constants", {}).items():
        constants = CONSTANTS_OF[name]((1, trace["dim"]), **keywords)
        assert getattr(constants, key) == pytest.approx(value, rel=1e-8, abs=0)


def powers_of_ten(limit):
    return st.floats(-limit, limit).map(lambda exponent: 10.0**exponent)


@pytest.mark.slow
@pytest.mark.parametrize("limit", [2, 15, 80])
@settings(max_examples=150)
@given(data=st.data(), p2=st.sampled_from([2.0, 8.0]) | st.floats(2, 21), weight=st.floats(1e-6, 1))
def test_the_solve_finds_the_root_at_any_scale_from_any_start(limit, data, p2, weight):
    x, y, alpha1, alpha2, last_play = (data.draw(powers_of_ten(limit)) for _ in range(5))
    play, slope, norms = np.array([last_play]), np.array([0.5]), np.array([[alpha1], [alpha2]])
    solve(play, slope, norms, np.array([-x]), np.array([y]), weight, p2)
    huber = PrintedHuber(HuberConstants(weight / 2, (1 - weight) / p2, p2, 1, alpha1, alpha2))
    assert -x * (1 + 1e-15) <= play[0] < 0
    assert float(-play[0] - y * huber.slope(play[0])) == pytest.approx(x, rel=1e-10, abs=0)
    assert slope[0] == pytest.approx(huber.add(play[0]), rel=1e-10, abs=0)
    roots = [mpmath.sqrt(huber.sums[0]), huber.sums[1] ** (1 / mpmath.mpf(p2))]
    np.testing.assert_allclose(norms[:, 0], np.array(roots, dtype=float), rtol=1e-10)


def algorithm_1_as_printed(gradients, k):
    huber, states, plays = PrintedHuber(k), [(1.0, 0.0, 1.0)] * 2, []
    for g in gradients:
        x = states[0][0] * states[0][1] / (1 + k.H)
        y = states[1][0] * states[1][1] / (k.H * (1 + k.H))
        w = x and brentq(lambda w, x=x, y=y: w - x + y * float(huber.slope(w)), 0, x, xtol=1e-300)
        plays.append((w, x))
        r = huber.add(w)
        sent = (g + r) / (1 + k.H), -(g + r) * r / (k.H * (1 + k.H))
        for j, lowest in enumerate([-0.5, 0]):
            wealth, f, a = states[j]
            z = sent[j] / (1 - sent[j] * f)
            step = 2 / (2 - math.log(3)) * z / (a + z * z)
            states[j] = wealth * (1 - sent[j] * f), min(max(f - step, lowest), 0.5), a + z * z
    return np.array(plays).T


def test_algorithm_1_matches_the_print_where_the_second_bettor_matters():
    gradients = np.random.default_rng(0).uniform(-1, 1, 120)
    plays, _ = face(small_stack(), [(1, g, False) for g in gradients])
    expected, x = algorithm_1_as_printed(gradients, SMALL)
    assert np.any(abs(expected) < 0.75 * abs(x))
    np.testing.assert_allclose(plays, expected, rtol=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize("base", BETTORS)
def test_without_psi_the_play_is_the_base_learners(base):
    gradients = np.random.default_rng(1).normal(-1, 3, (80, 1))  # some are beyond the bound
    ours = make("heavy-tail-bounded", bound=4, epsilon=3, base=base, psi=False)
    theirs = olbench.make_learner(base, dim=1, lipschitz=4, epsilon=3 / 4)
    np.testing.assert_allclose(plays_on(ours, gradients), plays_on(theirs, gradients), rtol=1e-10)


@pytest.mark.parametrize("base", BETTORS)
def test_the_expected_variant_is_a_plain_bettor_times_the_ball(base):
    gradients = np.random.default_rng(2).standard_cauchy((200, 3)) * 30 - 20
    moment = 2**1.5 + 3
    tau = (1000 * moment) ** (1 / 1.5)
    penalty = 2**0.5 * moment / tau**0.5
    bettor = olbench.make_learner(base, dim=1, lipschitz=tau + penalty, epsilon=1 / (tau + penalty))
    expected = []
    for g, v in zip(gradients, plays_on(make("heavy-tail-ball"), gradients), strict=True):
        expected.append(bettor.predict() * v)
        bettor.update(np.clip(g @ v, -tau, tau) + penalty * np.sign(bettor.predict()))
    plays = plays_on(make("heavy-tail-expected", base=base), gradients)
    np.testing.assert_allclose(plays, expected, rtol=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize("base", BETTORS)
@given(plan=PLANS)
def test_a_bettor_on_the_half_line_stays_there_and_loses_at_most_epsilon(base, plan):
    bettor, loss = BETTORS[base](1, 2.0, 5.0, half_line=True), 0.0
    for rounds, strength, _ in plan:
        for _ in range(min(rounds, 10)):
            loss += 5 * strength * bettor.play[0]
            bettor.update(np.array([5 * strength]))
            assert bettor.play[0] >= 0
            assert loss <= 2 + 1e-6


def test_freegrad_on_the_half_line_does_not_dig_a_hole():
    bettor = BETTORS["freegrad"](1, 1.0, 1.0, half_line=True)
    for gradient in [1.0] * 50 + [-1.0] * 2:
        bettor.update(np.array([gradient]))
    assert bettor.play[0] > 0


def test_the_ball_scales_with_its_radius():
    gradients = np.random.default_rng(3).normal(20, 100, (50, 3))
    unit = plays_on(make("heavy-tail-ball"), gradients)
    assert np.linalg.norm(unit[-1]) == pytest.approx(1)
    np.testing.assert_allclose(plays_on(make("heavy-tail-ball", radius=7), gradients), 7 * unit)


@pytest.mark.parametrize("name", ON_A_LINE)
def test_the_one_dimensional_layers_refuse_more(name):
    with pytest.raises(olbench.InputError, match="one dimension, not 2"):
        make(name, dim=2)


def test_a_scale_of_zero_is_refused():
    with pytest.raises(olbench.InputError, match="sigma"):
        make("heavy-tail-bounded", sigma=0)
    with pytest.raises(olbench.Skip, match="above 0"):
        HeavyTail((1, 2), **{**FACTS, "sigma": 0.0, "lipschitz": 0.0})


def test_the_printed_constants_hold_the_play_at_the_origin():
    learner = HeavyTail((1, 1), horizon=10_000, sigma=1, p=2, lipschitz=1)
    assert 1e6 < learner.magnitude.inner.constants.H < 2e6
    plays = plays_on(learner, -np.ones((10_000, 1, 1)))
    assert 0 < plays.max() < 1e-9
