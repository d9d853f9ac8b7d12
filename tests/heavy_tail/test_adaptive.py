"""The adaptive form: its documented rule, its invariances, and what each piece is there for."""

import logging
import math

import numpy as np
import pytest

import olbench
from heavy_tail.helpers import lomax, plays_on, regret_on_absolute
from olbench_baselines.adagrad_norm import AdaGradNorm
from olbench_heavy_tail.adaptive.stack import HeavyTailAdaptive

norm = np.linalg.norm
NAME = "heavy-tail-adaptive"


def over(a, b):
    return np.divide(a, b, out=np.zeros_like(a, dtype=float), where=b != 0)


def the_documented_rule(gradients):
    """Yield the plays of the rule in the docstrings, for gradients that are not zero."""
    dim = gradients.shape[1]
    w = squares = lean = theta = own_bets = np.zeros(dim)
    h = omega = weight = weight2 = cubes = sizes = evidence = bets = 0.0
    total, limit, steps = 1.0, 0.1, np.full(dim, 0.02)
    for t, g in enumerate(gradients, 1):
        yield w
        h = norm(g) if t == 1 else max(h, min(norm(g), norm(gradients[t - 2])) / 2)
        x, tau = norm(g) / h, math.sqrt(total * (0.3**2 + 1 / t))
        trimmed = g / norm(g) * min(x, 2 + omega * max(x - 2, 0), tau)
        total, squares = total + trimmed @ trimmed, squares + trimmed**2
        q = 1 / np.sqrt(dim * squares)

        r = gradients[t - 2] - np.median(gradients[t - 3 : t], axis=0) if t > 2 else 0 * g
        s, kept, c = math.sqrt(t) * q * r / h, 1 - 2 / (t + 1), min(norm(r), tau * h)
        a = min(norm(s), 2) ** 2
        lean, weight = kept * lean + over(a * s, norm(s)), kept * weight + a
        weight2, cubes, sizes = kept**2 * weight2 + a**2, cubes + c**3, sizes + c**2
        omega = np.clip(3 * over(norm(lean), weight) * (over(lean @ lean, weight2) - 1), 0, 1)

        steps = steps * min(1, limit / steps.mean())
        kappa, rho = t / (t + 1), steps / steps.mean()
        agreement, own = (rho * q * trimmed) @ theta, q**2 * trimmed * theta
        bets, own_bets = kappa * bets + agreement**2, kappa * own_bets + own**2
        new = steps * (1 + 0.5 * over(agreement, math.sqrt(bets)))
        new = new * (1 + 0.1 * (1 - omega) * over(own, np.sqrt(own_bets)))
        new = new * min(1, limit / new.mean())
        y = w - q * (new * trimmed + (new - steps) * theta)
        theta, steps = theta / (1 + 0.3 / math.sqrt(t)) + trimmed, new

        u, v = over(lean / q, norm(lean / q)), over(w, norm(w / q) / np.sqrt(np.mean(q**-2)))
        gain, exposed = -h * trimmed @ v, -h * (trimmed @ u) * max(u @ v, 0)
        evidence = max(0, evidence + (gain - exposed) / 4 + exposed / 50)
        if norm(y) > limit:
            exponent = evidence / (omega * cubes / sizes) if omega else 200 * (evidence > 0)
            limit = min(2 * norm(y), 0.1 * math.exp(min(exponent, 200)))
        w = y * min(1, limit / norm(y))
        h *= 1 + (min(x, 2) - 1) / math.sqrt(t)


def adaptive(dim=3, **keywords):
    return olbench.make_learner(NAME, dim=dim, **keywords)


def stream(skew=False):
    return lomax(np.random.default_rng(0), (400, 1, 3), skew=skew)[:, 0] + [1.2, 0, -0.6]


@pytest.mark.slow
@pytest.mark.parametrize("skew", [False, True])
def test_it_follows_its_documented_rule(skew):
    expected = np.array(list(the_documented_rule(stream(skew))))
    assert norm(expected, axis=1).max() > 1
    np.testing.assert_allclose(plays_on(adaptive(), stream(skew)), expected, rtol=1e-7, atol=1e-9)


@pytest.mark.parametrize("scale", [1e-200, 1e-6, 1e6, 1e200])
def test_scaling_the_gradients_leaves_the_plays_unchanged(scale):
    scaled = plays_on(adaptive(), scale * stream(skew=True))
    np.testing.assert_allclose(scaled, plays_on(adaptive(), stream(skew=True)), rtol=1e-8)


@pytest.mark.parametrize("epsilon", [1e-30, 1e3])
def test_epsilon_is_the_unit_of_its_plays(epsilon):
    scaled = plays_on(adaptive(epsilon=epsilon), stream(skew=True))
    np.testing.assert_allclose(scaled / epsilon, plays_on(adaptive(), stream(skew=True)), rtol=1e-8)


def test_it_is_told_nothing_of_the_noise():
    told = adaptive(horizon=5, sigma=9.0, p=1.1, lipschitz=7.0)
    np.testing.assert_array_equal(plays_on(told, stream()), plays_on(adaptive(), stream()))


def test_zero_gradients_only_delay_it():
    spaced = np.zeros((1200, 3))
    spaced[2::3] = stream()
    delayed = plays_on(adaptive(), spaced)[2::3]
    np.testing.assert_allclose(delayed, plays_on(adaptive(), stream()), rtol=1e-9)


@pytest.mark.parametrize("switch", ["head_start", "phi", "psi", "debt"])
def test_a_retired_switch_does_nothing_and_says_so(switch, caplog):
    with caplog.at_level(logging.INFO, "olbench"):
        plain = adaptive()
        assert not caplog.text
        retired = adaptive(**{switch: False})
    assert f"`{switch}` does nothing" in caplog.text
    np.testing.assert_array_equal(plays_on(retired, stream()), plays_on(plain, stream()))


def test_plays_stay_finite_on_a_slope_that_never_ends():
    learner = HeavyTailAdaptive((1, 1))
    assert 1e80 < plays_on(learner, -np.ones((20000, 1, 1))).max() < 1e90


class Rescaled(HeavyTailAdaptive):
    """Multiplies its first gradients by the given factors."""

    def __init__(self, shape, factors):
        super().__init__(shape)
        self.factors = iter(factors)

    def update(self, gradient):
        super().update(gradient * next(self.factors, 1.0))


def gaussian(rounds=2000, runs=40, dim=10):
    return np.random.default_rng(0).normal(size=(rounds, runs, dim)) / math.sqrt(dim)


def quantile(learner, noise, distance, slope=1.0):
    return np.quantile(regret_on_absolute(learner, noise, distance, slope), 0.95)


@pytest.mark.parametrize("distance", [0.1, 100])
@pytest.mark.parametrize("factors", [[0.0], [1e-3], [1e3], [1e-6] * 5], ids=str)
def test_freak_first_gradients_cost_little(factors, distance):
    noise = gaussian(rounds=500)
    usual = quantile(HeavyTailAdaptive((40, 10)), noise, distance)
    assert quantile(Rescaled((40, 10), factors), noise, distance) < 1.5 * usual + 1


@pytest.mark.slow
@pytest.mark.parametrize(("tails", "limit"), [("light", 1.5), ("heavy", 0.2)])
def test_it_is_near_a_step_size_tuned_for_the_problem(tails, limit):
    noise = gaussian(4000) if tails == "light" else lomax(np.random.default_rng(0), (4000, 40, 10))
    tuned = min(quantile(AdaGradNorm((40, 10), eta=eta), noise, 10) for eta in [0.3, 1, 3, 10, 30])
    assert quantile(HeavyTailAdaptive((40, 10)), noise, 10) < limit * tuned


def test_it_finds_the_best_point_of_a_ball():
    learner, target = adaptive(radius=2), np.array([3.0, 4.0, 0.0])
    for noise in gaussian(1500, 1, 3)[:, 0]:
        learner.update(learner.predict() - target + noise)
    np.testing.assert_allclose(learner.predict(), [1.2, 1.6, 0], atol=0.15)


@pytest.mark.slow
@pytest.mark.parametrize("tail", [1.1, 1.2, 1.3])
@pytest.mark.parametrize("dim", [1, 4])
def test_a_weak_signal_in_skewed_noise_does_not_lead_it_away(tail, dim):
    noise = lomax(np.random.default_rng(0), (3000, 100, dim), tail, skew=True)
    never_moving = 0.05 * 2 * len(noise)
    assert quantile(HeavyTailAdaptive((100, dim)), noise, 2, slope=0.05) < 5 * never_moving


def regrets(environment, noise, learners):
    suite = {"horizon": 2000, "seeds": 20, "environments": [environment], "noise": [noise]}
    runs = olbench.run({**suite, "learners": learners}, jobs=1, progress=False).runs
    return np.quantile(runs["regret"].to_numpy().reshape(len(learners), -1), 0.9, axis=1)


SKEWED = {"name": "pareto", "skew": True}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("switch", "environment", "noise", "factor"),
    [
        ("trim", "absolute", "pareto", 2),
        ("guard", {"name": "absolute", "slope": 0.05}, {**SKEWED, "tail": 1.2}, 1000),
        ("per_coordinate", {"name": "uneven-regression", "balanced": True}, "none", 1.5),
        ("catch_up", {"name": "quadratic", "distance": 100}, "none", 1.15),
    ],
)
def test_each_piece_pays_somewhere(switch, environment, noise, factor):
    whole, without = regrets(environment, noise, [NAME, {"name": NAME, switch: False}])
    assert without > factor * whole


def test_late_feedback_does_not_make_its_steps_run_away():
    late = {"name": "absolute", "dim": 3, "delay": 10}
    ours, never_moving = regrets(late, "gaussian", [NAME, "zero"])
    assert ours < never_moving / 3


@pytest.mark.parametrize(("skew", "low", "high"), [(False, 0, 0.1), (True, 0.99, 1)])
def test_it_tells_skewed_outliers_from_symmetric_ones(skew, low, high):
    learner = HeavyTailAdaptive((20, 5))
    for gradient in lomax(np.random.default_rng(0), (3000, 20, 5), skew=skew):
        learner.update(np.asfortranarray(gradient))
    assert low <= np.median(learner.skew) <= high


def test_a_few_symmetric_spikes_do_not_hold_it_at_the_origin():
    far = {"name": "absolute", "dim": 20, "distance": 300}
    spikes = {"name": "spikes", "rate": 0.02, "scale": 3}
    ours, never_moving = regrets(far, spikes, [NAME, "zero"])
    assert ours < never_moving / 10
