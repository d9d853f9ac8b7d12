"""The bandit learners, against river, their definitions and their bounds."""

import math

import numpy as np
import pytest
from scipy import optimize
from scipy.special import softmax

import olbench
from olbench.domains import Ball, Box, Simplex
from olbench_baselines.textbook.tsallis_inf import tsallis_weights
from textbook.helpers import Diamond, play, regret, run


def drawn(chances, rng):
    return int(np.searchsorted(np.cumsum(chances), rng.random(), side="right"))


def root_weights(estimates, eta):
    def chances(x):
        return 4 / (eta * (estimates - estimates.min() - x)) ** 2

    ends = -2.01 * math.sqrt(len(estimates)) / eta, -1.99 / eta
    return chances(optimize.brentq(lambda x: chances(x).sum() - 1, *ends))


def test_exp3_with_gamma_pulls_the_arms_that_river_would():
    bandit = pytest.importorskip("river.bandit")
    losses = np.random.default_rng(1).random((300, 1, 4)) * [1, 0.3, 1, 1]
    policy, rng = bandit.Exp3(gamma=0.2), np.random.default_rng(0)
    for w, row in zip(play("exp3", losses, gamma=0.2)[:, 0], losses[:, 0], strict=True):
        policy.pull(range(4))
        arm = drawn(list(policy._probabilities.values()), rng)
        assert w.tolist() == np.eye(4)[arm].tolist()
        policy.update(arm, 1 - row[arm])


@pytest.mark.parametrize("late", [0, 4])
def test_exp3_divides_each_loss_by_the_chance_that_its_arm_had(late):
    losses = np.random.default_rng(1).random((400, 1, 3)) * [1, 0.3, 1]
    arms = play("exp3", losses, late=late)[:, 0].argmax(axis=1)
    eta = math.sqrt(2 * math.log(3) / (400 * (3 + 2 * late)))
    estimates, rng, history = np.zeros(3), np.random.default_rng(0), []
    for t in range(400 - late):
        chances = softmax(-eta * estimates)
        history += [chances] * (1 if t else 1 + late)
        assert arms[t + late] == drawn(chances, rng)
        estimates[arms[t]] += losses[t, 0, arms[t]] / history[t][arms[t]]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "params", "bound"),
    [
        ("exp3", {}, math.sqrt(2 * 1500 * 3 * math.log(3))),
        ("tsallis-inf", {}, 4 * math.sqrt(3 * 1500) + 1),
        ("tsallis-inf", {"reduced_variance": True}, 2 * math.sqrt(4500) + 30 * math.log(1500) + 16),
    ],
)
def test_the_adversarial_bound_holds_when_the_best_arm_starts_worst(name, params, bound):
    losses = np.ones((1500, 16, 3))
    losses[:300, :, 0] = losses[300:, :, 1] = 0
    assert regret(play(name, losses, **params), losses).mean() <= bound < regret(1 / 3, losses)[0]


@pytest.mark.parametrize("size", [1e-9, 1, 1e3, 1e200])
def test_tsallis_weights_solve_their_equation(size):
    estimates = size * np.random.default_rng(0).normal(size=(3, 200))
    with np.errstate(over="ignore"):
        exact = [root_weights(row, 0.3) for row in estimates]
    np.testing.assert_allclose(tsallis_weights(estimates, 0.3), exact, rtol=1e-8)


@pytest.mark.parametrize(("reduced", "late"), [(False, 0), (True, 0), (False, 4)])
def test_tsallis_inf_follows_its_paper(reduced, late):
    losses = np.random.default_rng(1).random((200, 1, 3)) * [1, 0.3, 1]
    arms = play("tsallis-inf", losses, late=late, reduced_variance=reduced)[:, 0].argmax(axis=1)
    estimates, rng, history = np.zeros(3), np.random.default_rng(0), []
    for t in range(200 - late):
        eta = (4 if reduced else 2) / math.sqrt(t + 1)
        chances = root_weights(estimates, eta)
        history += [chances] * (1 if t else 1 + late)
        assert arms[t + late] == drawn(chances, rng)
        base, arm = reduced * 0.5 * (chances >= eta**2), arms[t]
        estimates += base
        estimates[arm] += (losses[t, 0, arm] - base[arm]) / history[t][arm]


def test_robust_ucb_matches_truncating_the_whole_history_each_round():
    losses = np.random.default_rng(0).standard_t(1.8, (400, 1, 3)) + np.array([0, -1, 0.5])
    p, u, seen = 1.5, 6.0, [[], [], []]
    arms = play("robust-ucb", losses, p=p, moment=u, exploration=0.5)[:, 0].argmax(axis=1)

    def bound(values, level):
        kept = np.abs(values) <= (u * np.arange(1, len(values) + 1) / level) ** (1 / p)
        return np.mean(values * kept) - 0.5 * u ** (1 / p) * (level / len(values)) ** (1 - 1 / p)

    for t, arm in enumerate(arms, 1):
        assert arm == (t - 1 if t <= 3 else np.argmin([bound(x, 2 * math.log(t)) for x in seen]))
        seen[arm].append(losses[t - 1, 0, arm])
    assert min(map(len, seen)) > 5


def test_robust_ucb_keeps_its_bound():
    losses = np.tile([1.0, -1.0], (1000, 1, 1))
    bound = 8 * (4 / 2) * math.log(1000) + 5 * 2
    assert 10 < regret(play("robust-ucb", losses), losses)[0] <= bound


def test_adar_ucb_matches_its_papers_algorithms_on_the_whole_history():
    losses = np.random.default_rng(0).standard_t(1.8, (500, 1, 3)) + np.array([0, -1, 0.5])
    losses[::5] = 0
    arms = play("adar-ucb", losses, exploration=0.2)[:, 0].argmax(axis=1)
    rewards = [[], [], []]

    def index(x, other, log):
        needed = (1 + math.sqrt(2)) ** 2 * log
        if len(x) < 2 or np.count_nonzero(other) <= needed:
            return math.inf
        m = np.finfo(float).eps
        while np.minimum(other**2, m**2).sum() / m**2 > needed:
            m *= 2
        kept = x * (np.abs(x) <= m)
        return kept.mean() + math.sqrt(2 * kept.var(ddof=1) * log / len(x)) + 10 * m * log / len(x)

    for tau, pair in enumerate(arms.reshape(-1, 2), 1):
        halves = [np.reshape(each, (-1, 2)).T for each in rewards]
        arm = np.argmax([index(*each, 0.2 * math.log(tau)) for each in halves])
        assert pair.tolist() == [arm, arm]
        rewards[arm].extend(-losses[2 * tau - 2 : 2 * tau, 0, arm])
    assert 10 < min(map(len, rewards)) < max(map(len, rewards)) / 2


@pytest.mark.slow
def test_adar_ucb_keeps_its_bound():
    losses = np.tile([1.0, 0.01], (3000, 1, 1))  # u = 1 and ε = 1
    bound = (120 / 0.99 + 24 * 0.99) * math.log(1500) + 20 * 0.99
    assert 100 < regret(play("adar-ucb", losses), losses)[0] <= bound < regret(0.5, losses)[0]


@pytest.mark.parametrize("late", [0, 2])
@pytest.mark.parametrize("domain", [Ball(1), Box(-1, 1), Simplex(), Diamond()], ids=str)
def test_one_point_steps_along_the_gradient_on_average(domain, late):
    gradient = np.array([0.5, -0.4, -0.1])
    losses = np.tile(gradient, (40 + late, 200, 1))
    plays = play("one-point", losses, domain=domain, late=late, eta=5e-3, delta=0.02)
    moved = plays[-1].mean(axis=0) - domain.centre(3)
    np.testing.assert_allclose(moved, -39 * 5e-3 * gradient, atol=0.02)


def test_one_points_defaults_are_those_of_its_papers_theorem():
    n, d, c, lipschitz, r, big_r = 900, 2, 3.0, 1.5, 1.0, math.sqrt(5)  # the paper's names
    half_widths = np.array([1.0, 2.0])
    box, losses = Box([-1, -2], [1, 2]), np.tile([1.2, -0.9], (n, 1, 1))
    plays = play("one-point", losses, domain=box, lipschitz=lipschitz, loss_bound=c)[:, 0]
    nu = big_r / (c * math.sqrt(n))
    delta = n**-0.25 * math.sqrt(big_r * d * c * r / (3 * (lipschitz * r + c)))
    y, inside = np.zeros(d), (1 - delta / r) * half_widths
    for x, gradient in zip(plays[:100], losses[:100, 0], strict=True):
        u = (x - y) / delta
        assert np.linalg.norm(u) == pytest.approx(1)
        y = np.clip(y - nu * (gradient @ x) * u, -inside, inside)


def test_one_point_learns_with_its_defaults():
    environment = {"name": "absolute", "dim": 2, "distance": 1, "radius": 1, "feedback": "bandit"}
    regrets = run([environment], ["one-point"], horizon=2000, seeds=8)["regret"]
    assert regrets.mean() < 0.6 * 2000


def test_one_point_refuses_a_delta_that_leaves_the_domain():
    with pytest.raises(olbench.InputError, match="`delta` must be under 1"):
        olbench.make_learner("one-point", dim=2, radius=1, horizon=10, delta=1)
