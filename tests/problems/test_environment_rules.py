"""What sets each synthetic environment apart."""

import numpy as np
import pytest
from scipy import special, stats
from sklearn.linear_model import LogisticRegression

from problems.helpers import charge, environment, lengths, started


def path_of(name, horizon, **params):
    game, samples = started(name, horizon, **params)
    return np.array([game.comparator(sample) for sample in samples])


def test_the_optimum_has_a_uniform_direction():
    u = path_of("absolute", 1, runs=2000, dim=3, distance=1.0)[0]
    # Archimedes: on a sphere in three dimensions, each coordinate is uniform.
    assert all(stats.kstest(axis, stats.uniform(-1, 2).cdf).pvalue > 1e-3 for axis in u.T)


@pytest.mark.parametrize("size", [1e-310, 1e-200, 1e200])
def test_absolute_is_right_at_any_scale(size):
    game, [sample] = started("absolute", 1, runs=1, dim=2, distance=0.0, slope=2.0)
    losses, gradient = charge(game, size * np.array([[3.0, -4.0]]), sample)
    np.testing.assert_allclose(losses, [10 * size])
    np.testing.assert_allclose(gradient, [[1.2, -1.6]])


def test_huber_has_the_condition_number_asked_for():
    game, [sample] = started("huber", 1, runs=3, dim=3, distance=0.0, condition=100.0)
    hessian = charge(game, 0.1 * np.eye(3), sample)[1] / 0.1
    np.testing.assert_allclose(hessian, np.diag([1, 0.1, 0.01]))
    np.testing.assert_allclose(charge(game, np.diag([3.0, 0, 30]), sample)[0], [2.5, 0, 2.5])
    with pytest.raises(ValueError, match="raise `dim`"):
        environment("huber", dim=1, condition=100.0)


def test_regression_errors_are_normal_with_variance_distance_squared_over_dim():
    game, samples = started("regression", 500, dim=4, distance=6.0)
    errors = np.ravel([charge(game, np.zeros((8, 4)), sample)[0] for sample in samples])
    assert stats.kstest(errors, stats.halfnorm(scale=3).cdf).pvalue > 1e-3


def test_a_fit_to_classification_labels_recovers_the_comparator():
    game, samples = started("classification", 40_000, runs=1, dim=3, distance=3.0)
    features, labels = (np.array(part)[..., 0] for part in zip(*samples, strict=True))
    fit = LogisticRegression(C=1e9, fit_intercept=False).fit(features, labels)
    u = game.comparator(samples[0])
    np.testing.assert_allclose(fit.coef_, u, atol=0.1)
    expected = -special.log_expit(labels[0] * features[0] @ u[0])
    assert charge(game, u, samples[0])[0][0] == pytest.approx(expected)


def gradients_of(name, plays, **params):
    """Play multiples of the first gradient's direction, and return each a_t in the same units."""
    game, samples = started(name, len(plays), **params)
    twin, origin = started(name, 1, **params)[0], np.zeros((8, game.dim), order="F")
    twin.react(origin, samples[0])
    first = charge(twin, origin, samples[0])[1]
    unit, factors = first / lengths(first)[:, None], []
    for play, sample in zip(plays, samples, strict=True):
        game.react(np.asfortranarray(play * unit), sample)
        gradient = charge(game, play * unit, sample)[1]
        factors.append(np.sum(gradient * unit, axis=1))
        np.testing.assert_allclose(gradient, factors[-1][:, None] * unit, atol=1e-12)
    return np.transpose(factors)


def test_rademacher_signs_are_fair_and_independent():
    signs = gradients_of("rademacher", np.zeros(500)).round(9)
    assert set(signs.flat) == {-1, 1}
    for coins in (signs[:, 1:], signs[:, 1:] * signs[:, :-1]):
        assert stats.binomtest(int(np.sum(coins > 0)), coins.size).pvalue > 1e-3


def test_alternating_starts_with_half_a_step():
    np.testing.assert_allclose(gradients_of("alternating", [0] * 5), [[0.5, -1, 1, -1, 1]] * 8)


def test_chaser_points_from_the_best_point_to_the_play():
    # The best points so far are 0, −2, −2, −2, 0 and 2.
    factors = gradients_of("chaser", [0, -1, -3, -3, -1, 1], distance=2.0)
    np.testing.assert_allclose(factors, [[1, 1, -1, -1, -1, -1]] * 8)


def test_chaser_follows_a_play_off_its_axis():
    game, samples = started("chaser", 2, runs=1, dim=2, distance=4.0)
    for play, sample, aim in zip([[0, 7], [3, 0]], samples, [[0, 1], [0.6, 0.8]], strict=True):
        w = np.array([play], dtype=float)
        game.react(w, sample)
        np.testing.assert_allclose(charge(game, w, sample)[1], [aim])


def test_boom_bust_turns_at_the_distance_and_at_the_origin():
    # The first gradient is −e, so the plays are 0, 1, 2, 1, 0, 1 and 3 along e.
    factors = gradients_of("boom-bust", [0, -1, -2, -1, 0, -1, -3], distance=2.0)
    np.testing.assert_allclose(factors, [[1, 1, -1, -1, 1, 1, -1]] * 8)


def test_losses_that_cancel_leave_the_origin_as_the_best_point():
    assert not environment("rademacher", dim=2).hindsight(np.array([[0, 0], [1e-16, 0]])).any()


@pytest.mark.parametrize("p", [1.2, 2.0])
def test_lower_bound_feedback_is_rare_unbiased_and_has_the_stated_sigma(p):
    game, samples = started("lower-bound", 20, runs=5000, p=p, scale=3.0)
    spike = 3 * 20 ** (1 / p)
    gradient = charge(game, np.zeros((5000, 1)), samples[0])[1]
    seen = np.array([game.feedback(gradient, sample) for sample in samples])
    assert stats.binomtest(int(np.sum(gradient > 0)), 5000).pvalue > 1e-3
    assert stats.binomtest(np.count_nonzero(seen), seen.size, 1 / 20).pvalue > 1e-3
    np.testing.assert_allclose((seen * np.sign(gradient))[seen != 0], spike)
    assert (game.p, game.lipschitz) == (p, pytest.approx(spike / 20))
    for moment in (1.1, p):
        measured = np.mean(abs(seen - gradient) ** moment) ** (1 / moment)
        assert game.sigma(moment) == pytest.approx(measured, rel=0.03)


@pytest.mark.parametrize("path_length", [0.0, 7.0, 100.0, 196.0])
def test_drift_covers_its_path_length_in_equal_steps(path_length):
    path = path_of("drift", 50, distance=2.0, path_length=path_length)
    np.testing.assert_allclose(lengths(np.diff(path, axis=0)), path_length / 49)


def test_drift_makes_one_lap_by_default():
    path = path_of("drift", 8)
    np.testing.assert_allclose(path[4:], -path[:4], atol=1e-12)
    np.testing.assert_allclose(np.sum(path[0] * path[2], axis=1), 0, atol=1e-12)


def test_drift_refuses_steps_longer_than_its_circle_is_wide():
    with pytest.raises(ValueError, match="the longest path is 196"):
        environment("drift", 50, distance=2.0, path_length=197.0)


@pytest.mark.parametrize("dim", [1, 10])
@pytest.mark.parametrize(
    ("horizon", "switches", "rounds"), [(12, 3, [3, 6, 9]), (7, 1, [4]), (5, 0, []), (3, 9, [1, 2])]
)
def test_switch_jumps_at_even_intervals(dim, horizon, switches, rounds):
    jumps = lengths(np.diff(path_of("switch", horizon, dim=dim, switches=switches), axis=0)) > 0
    assert all(list(np.flatnonzero(run) + 1) == rounds for run in jumps.T)
    assert bool(environment("switch", horizon, switches=switches).notices) == (switches >= horizon)


@pytest.mark.parametrize(("factor", "largest"), [(8.0, 8), (0.125, 1)])
def test_scale_shift_scales_loss_and_noise_alike(factor, largest):
    game, samples = started("scale-shift", 5, factor=factor)
    scales = [1, 1, 1, factor, factor]
    losses = [charge(game, np.zeros((8, 10)), sample)[0][0] for sample in samples]
    np.testing.assert_allclose(losses, np.multiply(10, scales))
    assert [*game.noise_scale(range(2)), *game.noise_scale(range(2, 5))] == scales
    assert game.lipschitz == game.max_noise_scale == largest
