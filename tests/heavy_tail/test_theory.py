"""The paper's lemmas, and that they fail once a layer is broken.

The regret bounds hold for any learner that stays at the origin, so these test the steps of their
proofs. Each `check_` function is one inequality; the last tests break the code and see it fail.
"""

import math

import mpmath
import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from heavy_tail.helpers import (
    BOOM_AND_BUST,
    PLANS,
    SMALL,
    PrintedHuber,
    face,
    lomax,
    plays_on,
    regret_on_absolute,
    small_stack,
)
from olbench_heavy_tail import ball, bounded, clipped
from olbench_heavy_tail.ball import HeavyTailBall
from olbench_heavy_tail.bettors import BETTORS
from olbench_heavy_tail.bounded import HeavyTailBounded
from olbench_heavy_tail.clipped import HeavyTail1D
from olbench_heavy_tail.huber import huber_term
from olbench_heavy_tail.stack import HeavyTail

SIZES = st.floats(-12, 12).map(lambda exponent: 10.0**exponent)
POWERS = st.sampled_from([2.0, 8.0]) | st.floats(2, 21)
# A gradient's law: (value, weight) pairs, with rare large values among them.
LAWS = st.lists(
    st.tuples(st.floats(-1e6, 1e6), st.floats(-9, 0).map(lambda exponent: 10.0**exponent)),
    min_size=1,
    max_size=4,
).map(lambda atoms: [(1.0, 1.0), *atoms])
SKEWED_LAW = [(-1.0, 1.0), (1e5, 1e-5)]


def printed_stack(base="ons-betting", psi=True):
    layer = HeavyTailBounded((1, 1), horizon=240, sigma=1, bound=1, base=base, psi=psi)
    return layer, layer.constants


STACKS = {"printed": printed_stack, "small": lambda *a, **k: (small_stack(*a, **k), SMALL)}


@pytest.mark.slow
@pytest.mark.parametrize("base", BETTORS)
@settings(max_examples=30)
@given(plan=PLANS)
def test_the_slope_of_psi_is_the_printed_one_and_at_most_h(base, plan):
    stack, huber = small_stack(base), PrintedHuber(SMALL)
    for rounds, *spell in plan:
        for _ in range(rounds):
            face(stack, [(1, *spell)])
            printed = huber.add(stack.play[0])
            assert SMALL.H * stack.slope[0] == pytest.approx(printed, rel=1e-8, abs=1e-100)
            assert abs(printed) <= SMALL.H * (1 + 1e-12)


def huber_losses(sizes, alpha, power, u):
    """Return Σ r_t(w_t) and Σ r_t(u) for c = 1, from the slopes and norms that the solve uses."""
    at_plays = at_u = 0.0
    norm = alpha
    for size in sizes:
        (slope,), _, (norm,) = huber_term(np.array([size]), np.array([norm]), power)
        at_plays += size * slope
        at_u += (
            (power * u - (power - 1) * size) * slope if u > size else u * (u / norm) ** (power - 1)
        )
    return at_plays, at_u


@pytest.mark.slow
@given(sizes=st.lists(SIZES, min_size=1, max_size=60), alpha=SIZES, power=POWERS, u=SIZES)
@example(sizes=[1.0] * 60, alpha=1e-3, power=2.0, u=1.0)
@example(sizes=[2.0**t for t in range(60)], alpha=1.0, power=8.0, u=2.0**60)
def test_summed_huber_loss_is_large_at_the_plays_and_small_at_any_comparator(
    sizes, alpha, power, u
):
    at_plays, at_u = huber_losses(sizes, alpha, power, u)
    norm = float(mpmath.fsum(mpmath.mpf(size) ** power for size in [alpha, *sizes]) ** (1 / power))
    assert at_plays >= norm * (1 - 1e-12) - alpha
    log = float(mpmath.log1p(len(sizes) * (mpmath.mpf(u) / alpha) ** power))
    assert at_u <= power * u * len(sizes) ** (1 / power) * (log ** (1 - 1 / power) + 1)


def check_growth(layer, constants, plan):
    plays, _ = face(layer, plan)
    assert np.all(abs(plays) <= 2.0 ** np.arange(1, len(plays) + 1) / (1 + constants.H))


def check_regularised_origin_regret(layer, constants, plan):
    plays, gradients = face(layer, plan)
    huber = PrintedHuber(constants)
    losses = (gradients + [huber.add(w) for w in plays]) * plays
    assert np.all(np.cumsum(losses) <= 2 + 1e-11 * np.cumsum(abs(plays)))


@pytest.mark.slow
@pytest.mark.parametrize("check", [check_growth, check_regularised_origin_regret])
@pytest.mark.parametrize("stack", STACKS)
@pytest.mark.parametrize("base", BETTORS)
@settings(max_examples=30)
@given(plan=PLANS)
@example(plan=BOOM_AND_BUST)
def test_algorithm_1_against_adversaries(check, stack, base, plan):
    check(*STACKS[stack](base), plan)


def check_each_bettors_share(plan):
    """The 2·epsilon is one epsilon lost on x, and one on the correction w − x."""
    stack, huber, losses = small_stack(), PrintedHuber(SMALL), np.zeros(2)
    for rounds, *spell in plan:
        for _ in range(min(rounds, 20)):
            x = stack.first.play[0]
            (w,), (gradient,) = face(stack, [(1, *spell)])
            losses += (gradient + huber.add(w)) * np.array([x, w - x])
            assert np.all(losses <= 1 + 1e-3)


@pytest.mark.slow
@settings(max_examples=30)
@given(plan=PLANS)
@example(plan=BOOM_AND_BUST)
def test_each_bettor_loses_at_most_epsilon(plan):
    check_each_bettors_share(plan)


def check_clipping(law, horizon, p, **switches):
    """φ outweighs the bias of what Algorithm 1 is sent, whose size is as it was told."""
    values, weights = np.array(law).T
    weights = weights / weights.sum()
    mean = weights @ values
    sigma = (weights @ abs(values - mean) ** p) ** (1 / p)
    layer = HeavyTail1D(
        (len(law), 1), horizon=horizon, sigma=sigma, p=p, lipschitz=abs(mean), **switches
    )
    tau, moment, sent = layer.threshold, sigma**p + abs(mean) ** p, []
    layer.inner.learn = lambda gradient: sent.append(gradient.copy())
    for play in [0.0, 1.0, -1.0]:
        layer.play[:] = play
        layer.learn(values.copy())
        assert (mean - weights @ sent[-1]) * play <= 1e-12 * tau
    assert abs(weights @ sent[0] - mean) <= 2 ** (p - 1) * moment / tau ** (p - 1)
    assert (
        weights @ sent[0] ** 2 <= 2 ** (p - 1) * tau ** (2 - p) * moment <= 2.001 * tau**2 / horizon
    )
    assert np.abs(sent).max() <= tau + layer.penalty


@given(law=LAWS, horizon=st.integers(1, 10**6), p=st.floats(1.01, 2))
@example(law=SKEWED_LAW, horizon=100, p=1.2)
def test_bias_and_second_moment_of_a_clipped_gradient(law, horizon, p):
    check_clipping(law, horizon, p)


def check_ball_regret(gradients):
    """Follow the regularised leader: at most τ/2 + Σ|clipped g|²/(2τ), against the best point."""
    learner = HeavyTailBall((1, 2), horizon=25, sigma=0.6, p=2, lipschitz=0.8)
    plays = plays_on(learner, gradients[:, None])[:, 0]
    sent = gradients * 5 / np.maximum(5, np.linalg.norm(gradients, axis=1, keepdims=True))
    assert np.all(np.linalg.norm(plays, axis=1) <= 1 + 1e-12)
    regret = np.sum(sent * plays) + np.linalg.norm(sent.sum(axis=0))
    assert regret <= 2.5 + np.sum(sent**2) / 10 + 1e-9


@pytest.mark.slow
@given(
    gradients=arrays(
        float, st.tuples(st.integers(1, 60), st.just(2)), elements=st.floats(-2, 2) | SIZES
    )
)
@example(gradients=np.array([[0.5, 0]] + [[-1, 0], [1, 0]] * 30))
def test_algorithm_3_against_adversaries(gradients):
    check_ball_regret(gradients)


def check_ball_quantile(skew):
    """The explicit bound is τ·(6 + terms in δ), and those terms exceed any possible regret here.

    So this asks for 6τ alone.
    """
    horizon, runs, p = 5000, 40, 1.8
    sigma = 1.8  # (E|noise|^p)^(1/p) is 1.2 or less
    noise = lomax(np.random.default_rng(0), (horizon, runs, 2), tail=2.5, skew=skew)
    learner = HeavyTailBall((runs, 2), horizon=horizon, sigma=sigma, p=p, lipschitz=1)
    plays = plays_on(learner, noise + np.array([1, 0]))
    assert np.quantile(np.sum(plays[:, :, 0] + 1, axis=0), 0.95) <= 6 * learner.threshold


@pytest.mark.slow
@pytest.mark.parametrize("skew", [False, True])
def test_algorithm_3_meets_its_explicit_bound(skew):
    check_ball_quantile(skew)


def check_origin_regret_in_the_bias_trap(sigma=4.0, lipschitz=0.05, **keywords):
    noise = lomax(np.random.default_rng(0), (2000, 400, 1), skew=True)
    learner = HeavyTail(
        (400, 1), horizon=2000, sigma=sigma, p=1.2, lipschitz=lipschitz, delta=0.05, **keywords
    )
    regret = regret_on_absolute(learner, noise, distance=0, slope=0.05)
    assert np.mean(regret > math.log(1 / 0.05)) <= 0.05


@pytest.mark.slow
@pytest.mark.parametrize("base", BETTORS)
def test_origin_regret_is_small_in_all_but_a_delta_share_of_seeds(base):
    check_origin_regret_in_the_bias_trap(base=base)


def test_bite_origin_regret_needs_the_threshold_and_psi():
    with pytest.raises(AssertionError):
        check_origin_regret_in_the_bias_trap(sigma=0.02, lipschitz=0.0, psi=False)


@pytest.mark.parametrize("check", [check_growth, check_regularised_origin_regret])
def test_bite_without_psi(check):
    with pytest.raises(AssertionError):
        check(*printed_stack(psi=False), BOOM_AND_BUST)


def test_bite_without_phi():
    with pytest.raises(AssertionError):
        check_clipping(SKEWED_LAW, 100, 1.2, phi=False)


def negate(monkeypatch, module, name, position, after=False):
    """Flip the sign of one array that a kernel reads or, with `after`, that it writes."""
    original = getattr(module, name)

    def flipped(*arguments):
        arguments = list(arguments)
        if not after:
            arguments[position] = -arguments[position]
        original(*arguments)
        if after:
            arguments[position] *= -1

    monkeypatch.setattr(module, name, flipped)


@pytest.mark.parametrize(
    "flip",
    [("_feedback", 0, True), ("_feedback", 1, True), ("_feedback", 4, False)],
    ids=["first bettor", "second bettor", "slope of psi"],
)
def test_bite_with_a_sign_flipped_in_algorithm_1(monkeypatch, flip):
    negate(monkeypatch, bounded, *flip)
    with pytest.raises(AssertionError):
        check_each_bettors_share(BOOM_AND_BUST)


def test_bite_with_the_sign_of_phi_flipped(monkeypatch):
    negate(monkeypatch, clipped, "_clip_and_penalise", 4)
    with pytest.raises(AssertionError):
        check_clipping(SKEWED_LAW, 100, 1.2)


def test_bite_with_a_sign_flipped_in_algorithm_3(monkeypatch):
    negate(monkeypatch, ball, "_update", 2)
    with pytest.raises(AssertionError):
        check_ball_regret(np.ones((30, 2)))
    with pytest.raises(AssertionError):
        check_ball_quantile(skew=False)
