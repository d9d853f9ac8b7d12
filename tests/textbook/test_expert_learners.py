"""The learners for experts, against their proven bounds and closed forms."""

import math

import mpmath
import numpy as np
import pytest
from scipy.special import softmax

from olbench.domains import Ball
from olbench_baselines.textbook.hedge import Hedge
from olbench_baselines.textbook.softmin import softmin
from olbench_baselines.textbook.squint import log_evidence
from textbook.helpers import play, regret

T, K = 400, 5


@pytest.fixture(scope="module")
def losses():
    """Runs of coin flips, a leader that always loses next, a late reversal, and a clear best."""
    rng, t = np.random.default_rng(0), np.arange(T)[:, None]
    trap = np.where(np.arange(K) < 2, (t + np.arange(K)) % 2, 1.0)
    trap[0, 1] = 0.5
    reversal = np.where((t < 0.45 * T) == (np.arange(K) == 0), 0.0, 1.0)
    clear = rng.random((T, K)) < [0.1, 0.6, 0.6, 0.6, 0.6]
    return np.stack([rng.random((T, K)) < 0.5, trap, reversal, clear], axis=1)


def test_softmin_is_scipys_to_the_last_digits():
    costs = np.column_stack([np.zeros(9000), np.geomspace(1e-17, 707, 9000)])
    np.testing.assert_allclose(softmin(costs), softmax(-costs, axis=1), rtol=1e-15)
    extremes = softmin(np.array([[-5, 800], [0, 1e300], [0, np.inf], [0, np.nan]]))
    np.testing.assert_array_equal(extremes, [[1, 0]] * 3 + [[np.nan, np.nan]])


def test_hedge_is_the_softmax_of_the_totals_and_keeps_its_bound(losses):
    plays = play("hedge", losses)
    eta = math.sqrt(8 * math.log(K) / T)
    np.testing.assert_allclose(plays[1:], softmax(-eta * losses.cumsum(axis=0), axis=2)[:-1])
    # Losses in [0, 1] differ by no more than those of gradients of length 1/√2.
    bound = Hedge.olbench_bound(dim=K, horizon=T, lipschitz=0.5**0.5, sigma=0)
    assert bound == pytest.approx(math.sqrt(T * math.log(K) / 2))
    assert regret(plays, losses).max() <= bound < regret(play("ftl", losses), losses).max()


@pytest.mark.parametrize(
    ("name", "params"), [("hedge", {"eta": 1}), ("fixed-share", {"eta": 1, "alpha": 0})]
)
def test_an_expert_comes_back_from_underflow(name, params):
    losses = np.array([[[5000.0, 0]], [[0, 5000]], [[0, 0]]])
    np.testing.assert_allclose(play(name, losses, **params)[:, 0], [[0.5, 0.5], [0, 1], [0.5, 0.5]])


def test_adahedge_keeps_its_bound_and_ignores_shift_and_scale(losses):
    plays = play("adahedge", losses)
    low, high, best = losses.min(axis=2).sum(0), losses.max(axis=2).sum(0), losses.sum(0).min(1)
    spread = (high - best) * (best - low) / (high - low)
    bound = 2 * np.sqrt(spread * math.log(K)) + 16 / 3 * math.log(K) + 2  # theorem 8
    assert (regret(plays, losses) <= bound).all()
    for scale in (1e-100, 1e100):
        moved = scale * (losses + np.arange(T)[:, None, None] % 7)
        np.testing.assert_allclose(play("adahedge", moved), plays, atol=1e-9)


def test_fixed_share_is_hedge_over_all_sequences_of_experts():
    losses, eta, alpha = np.random.default_rng(0).random((5, 1, 3)), 0.7, 0.2
    weights = np.zeros(3)
    for path in np.ndindex(*[3] * 5):
        prior = np.prod(np.where(np.diff(path) == 0, 1 - alpha, 0) + alpha / 3)
        weights[path[-1]] += prior * math.exp(-eta * losses[range(4), 0, path[:4]].sum())
    last = play("fixed-share", losses, eta=eta, alpha=alpha)[-1, 0]
    np.testing.assert_allclose(last, weights / weights.sum())


def test_fixed_share_is_the_rule_that_shares_among_the_other_experts(losses):
    alpha, w = 0.1 * (K - 1) / K, np.full(losses.shape[1:], 1 / K)
    for played, row in zip(play("fixed-share", losses, eta=1, alpha=0.1), losses, strict=True):
        np.testing.assert_allclose(played, w)
        kept = softmax(np.log(w) - row, axis=1)
        w = (1 - alpha) * kept + alpha * (1 - kept) / (K - 1)


def test_fixed_share_keeps_its_bound_against_one_switch_where_hedge_does_not(losses):
    reversal = losses[:, 2:3]  # one switch has no loss at all
    bound = math.sqrt(T / 2 * (2 * math.log(K) + math.log(T - 1) + 1))
    assert (play("fixed-share", reversal) * reversal).sum() <= bound
    assert (play("hedge", reversal) * reversal).sum() > bound


@pytest.mark.parametrize(
    ("r", "v"),
    [
        (0, 0),
        (1e-7, 1e-14),
        (1e-5, 1e-10),
        (0.3, 0.2),
        (20, 90),
        (-900, 300),
        (4e3, 2e3),
        (-5, 1e4),
    ],
)
def test_squints_weight_is_its_integral(r, v):
    integral = mpmath.quad(lambda x: mpmath.exp(x * r - x * x * v), np.linspace(0, 0.5, 21))
    found = log_evidence(np.array([float(r)]), np.array([float(v)]))[0]
    assert found == pytest.approx(float(mpmath.log(integral)), abs=1e-8)


def test_squint_keeps_its_bound_against_every_expert(losses):
    plays = play("squint", losses)
    regrets = (plays * losses).sum(axis=2, keepdims=True) - losses
    factor = 1 + math.sqrt(2 * math.log(K * (0.5 + math.log(T + 1))))
    constant = 5 * math.log(1 + K * (1 + 2 * math.log(T + 1)))  # theorem 4
    assert (regrets.sum(0) <= np.sqrt(2 * (regrets**2).sum(0)) * factor + constant).all()
    np.testing.assert_allclose(play("squint", 8 * losses, loss_range=8), plays)


def test_ftl_on_a_ball_opposes_the_total():
    plays = play("ftl", np.array([[[3.0, 0]], [[0, 4]], [[0, 0]]]), domain=Ball(5))
    np.testing.assert_allclose(plays[:, 0], [[0, 0], [-5, 0], [-3, -4]])
