"""The adaptive form: its documented rule, its invariances, and what each piece is there for."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq

import olbench
from heavy_tail.helpers import lomax, plays_on, regret_on_absolute
from olbench_baselines.adagrad_norm import AdaGradNorm
from olbench_heavy_tail.adaptive.stack import HeavyTailAdaptive
from olbench_heavy_tail.adaptive.trimming import SKEWNESS, Trimmer

norm = np.linalg.norm


def the_documented_rule(gradients):
    """Yield the plays of the rule in docs/heavy-tail.md, for gradients that are not zero."""
    v = theta = centre = offset = outlier_sum = 0 * gradients[0]
    h = last = n = ledger = ledger_squares = debt = m = slope = losses = unit = 0.0
    s_squares, g_squares, eta, n1, n2 = 0.5, 1.0, 1.0, 1.0, 1.0
    bettors = [(1.0, 0.0, 0.0)] * 2

    def tau_of(squares):
        return math.sqrt(squares) * max(0.4, 3 / math.sqrt(t))

    def psi(w):
        return c1 * 2 * w / math.sqrt(n1 + w**2) + 0.1 * tau * w**7 / (n2 + w**8) ** (7 / 8)

    for k, g in enumerate(gradients, 1):
        yield unit * m * v
        t, gamma = k + 1, 3 / (k + 4)
        h, last = max(h, norm(g) if k <= 2 else min(norm(g), last) / 3), norm(g)
        whole, x = g / h, norm(g) / h
        h *= 1 + (min(x, 3) - 1) / math.sqrt(k)
        unit = 1 / h if k <= 16 else unit
        n, outlier_sum = (1 - gamma) * n + (x > 3), (1 - gamma) * outlier_sum + (x > 3) * whole / x
        omega = min(1, 2 * norm(outlier_sum) ** 4 / n**3) if n else 0
        g = whole / x * min(x, 3 + omega * max(x - 3, 0))

        limit = 0.4 * math.sqrt(s_squares + ledger_squares)
        entry = np.clip((whole - g) @ v, -limit, limit)
        ledger, ledger_squares = ledger + entry, ledger_squares + entry**2
        allowed = 0.5 * math.sqrt(ledger_squares)
        s, ledger = g @ v + debt + max(ledger - allowed, 0), np.clip(ledger, -allowed, allowed)
        tau, c1 = tau_of(s_squares), (0.5 + 0.75 * omega) * math.sqrt(s_squares / t)
        s, debt = np.clip(s, -tau, tau), np.clip(s - tau, 0, 3 * tau)
        s_squares += s**2
        steepest, penalty = 2 * c1 + 0.1 * tau, 0.5 * tau / t + (2 * c1 + 0.1 * tau) * slope
        sent, bound = s + penalty * norm(v), tau + 0.5 * tau / t + steepest * norm(v)
        for j, e in enumerate([sent, -sent * slope]):
            wealth, f, a = bettors[j]
            z = e / (1 - e * f)
            step = 2 / (2 - math.log(3)) * z / (a + z**2 + bound**2)
            bettors[j] = wealth * (1 - e * f), np.clip(f - step, 0, 0.5 / bound), a + z**2
        bet, gain = (wealth * f for wealth, f, _ in bettors)
        gain /= steepest
        new_m = bet and brentq(lambda w, x=bet, y=gain: w + y * psi(w) - x, 0, bet, xtol=1e-300)
        slope, n1, n2 = psi(new_m) / steepest, n1 + new_m**2, n2 + new_m**8

        g = g * min(1, tau_of(g_squares) / norm(g))
        g_squares += g @ g
        share = min(eta / m, 1.5) if m else 1.5
        g = g + (1.5 * penalty + 1.25 * share * math.sqrt(g_squares) / t) * v
        losses = (1 - gamma) * losses + (g @ offset) ** 2
        z = g @ offset / math.sqrt(losses + g_squares / t)
        eta = max(min(eta * (2 - z) / (2 + z), 1.5 * bettors[0][0] / (2 * bound)), new_m / t**1.5)
        theta, centre, m = (1 - gamma) * theta + g, (1 - gamma) * centre + gamma * m * v, new_m
        offset = -theta / max(2 * math.sqrt(g_squares), norm(theta))
        v = (centre + eta * offset) / max(m, norm(centre + eta * offset))


def adaptive(dim=3, **keywords):
    return olbench.make_learner("heavy-tail-adaptive", dim=dim, **keywords)


def stream(skew=False):
    return lomax(np.random.default_rng(0), (400, 1, 3), skew=skew)[:, 0] + [1.2, 0, -0.6]


@pytest.mark.parametrize("skew", [False, True])
def test_it_follows_its_documented_rule(skew):
    expected = np.array(list(the_documented_rule(stream(skew))))
    assert norm(expected, axis=1).max() > 1
    np.testing.assert_allclose(plays_on(adaptive(), stream(skew)), expected, rtol=1e-7, atol=1e-9)


@pytest.mark.parametrize("scale", [1e-200, 1e-6, 1e6, 1e200])
def test_scaling_the_gradients_and_epsilon_leaves_the_plays_unchanged(scale):
    scaled = plays_on(adaptive(epsilon=scale), scale * stream())
    np.testing.assert_allclose(scaled, plays_on(adaptive(), stream()), rtol=1e-9, atol=1e-12)


def test_it_is_told_nothing():
    told = adaptive(horizon=5, sigma=9.0, p=1.1, lipschitz=7.0)
    np.testing.assert_array_equal(plays_on(told, stream()), plays_on(adaptive(), stream()))


def test_leading_zero_gradients_only_delay_it():
    delayed = plays_on(adaptive(), np.vstack([np.zeros((50, 3)), stream()]))
    np.testing.assert_array_equal(delayed[50:], plays_on(adaptive(), stream()))


class Rescaled(HeavyTailAdaptive):
    """Multiplies its first gradients by the given factors."""

    def __init__(self, shape, factors):
        super().__init__(shape)
        self.factors = iter(factors)

    def update(self, gradient):
        super().update(gradient * next(self.factors, 1.0))


def gaussian(rounds=2000, runs=40, dim=10):
    return np.random.default_rng(0).normal(size=(rounds, runs, dim)) / math.sqrt(dim)


def quantile(learner, noise, distance, slope=1.0, level=0.95):
    return np.quantile(regret_on_absolute(learner, noise, distance, slope), level)


@pytest.mark.parametrize("distance", [0.1, 100])
@pytest.mark.parametrize("factor", [0.0, 1e-3, 1e3])
def test_a_freak_first_gradient_costs_little(factor, distance):
    noise = gaussian(rounds=500)
    usual = quantile(HeavyTailAdaptive((40, 10)), noise, distance)
    assert quantile(Rescaled((40, 10), [factor]), noise, distance) < 1.5 * usual + 1


@pytest.mark.parametrize(("tails", "limit"), [("light", 2.5), ("heavy", 1.0)])
def test_it_is_near_a_step_size_tuned_for_the_problem(tails, limit):
    noise = gaussian(4000) if tails == "light" else lomax(np.random.default_rng(0), (4000, 40, 10))
    tuned = min(quantile(AdaGradNorm((40, 10), eta=eta), noise, 10) for eta in [0.3, 1, 3, 10, 30])
    assert quantile(HeavyTailAdaptive((40, 10)), noise, 10) < limit * tuned


def test_it_finds_the_best_point_of_a_ball():
    learner, target = adaptive(radius=2), np.array([3.0, 4.0, 0.0])
    for noise in gaussian(1500, 1, 3)[:, 0]:
        learner.update(learner.predict() - target + noise)
    np.testing.assert_allclose(learner.predict(), [1.2, 1.6, 0], atol=0.15)


@pytest.fixture(scope="module")
def trap():
    return lomax(np.random.default_rng(0), (2000, 1000, 1), skew=True)


def in_the_trap(noise, **switches):
    return quantile(HeavyTailAdaptive(noise.shape[1:], **switches), noise, 0, 0.05, level=0.99)


def test_origin_regret_is_small_in_the_bias_trap_and_each_switch_adds_to_it(trap):
    whole = in_the_trap(trap)
    assert whole < 200
    assert in_the_trap(trap, phi=False) > 1.1 * whole
    assert in_the_trap(trap, debt=False) > 1.5 * whole
    assert in_the_trap(trap, psi=False) > 1000 * whole


def test_the_ledger_pays_for_trimming_outliers_that_only_look_symmetric():
    rng, shape = np.random.default_rng(0), (6000, 300, 1)
    noise = np.where(rng.random(shape) < 0.5, rng.pareto(1.5, shape), -2 * rng.pareto(3, shape))
    whole = in_the_trap(noise - 0.5)
    assert whole < 2000
    assert in_the_trap(noise - 0.5, debt=False) > 100 * whole


@pytest.mark.parametrize(("skew", "low", "high"), [(False, 0, 0.1), (True, 0.99, 1)])
def test_the_trimmer_tells_skewed_outliers_from_symmetric_ones(skew, low, high):
    trimmer = Trimmer((20, 5), 1.0)
    for gradient in lomax(np.random.default_rng(0), (3000, 20, 5), skew=skew):
        trimmer.update(np.ascontiguousarray(gradient.T))
    assert low <= np.median(trimmer.summary[SKEWNESS]) <= high
