"""What every synthetic environment must satisfy."""

import numpy as np
import pytest

import olbench
from problems.helpers import ENVIRONMENTS, case_id, charge, environment, lengths, started

CASES = [
    *((name, {}) for name in ENVIRONMENTS),
    ("absolute", {"dim": 1, "slope": 0.05}),
    ("huber", {"condition": 100.0, "distance": 0.5}),
    ("regression", {"loss": "huber", "distance": 1.0}),
    ("regression", {"loss": "squared"}),
    ("lower-bound", {"p": 1.1, "scale": 3.0}),
    ("drift", {"path_length": 30.0, "slope": 2.0, "dim": 2}),
    ("switch", {"switches": 7, "slope": 2.0, "dim": 1}),
    ("scale-shift", {"factor": 0.01, "slope": 2.0}),
]
SAMPLED = ("regression", "uneven-regression", "classification")
# These have no G, one for the mean alone, and one that no early round reaches.
LOOSE_G = ("quadratic", "intermittent", "quiet-start")
LINEAR = ("rademacher", "alternating", "chaser", "boom-bust")


def cases(keep=lambda name, params: True):
    return pytest.mark.parametrize(("name", "params"), [c for c in CASES if keep(*c)], ids=case_id)


@pytest.mark.slow
@cases()
@pytest.mark.parametrize("size", [0.2, 20.0])
def test_gradients_match_finite_differences(name, params, size):
    game, samples = started(name, **params)
    rng = np.random.default_rng(0)
    for sample in samples:
        w = np.asfortranarray(size * rng.normal(size=(8, game.dim)))
        game.react(w, sample)
        gradient = charge(game, w, sample)[1]
        for axis, step in enumerate(1e-6 * np.eye(game.dim)):
            rise = charge(game, w + step, sample)[0] - charge(game, w - step, sample)[0]
            np.testing.assert_allclose(rise / 2e-6, gradient[:, axis], rtol=1e-5, atol=1e-5)


@cases(lambda name, params: name not in (*SAMPLED, *LOOSE_G))
def test_g_bounds_every_gradient_and_is_reached(name, params):
    game, samples = started(name, **params)
    rng, largest = np.random.default_rng(0), 0.0
    for sample in samples:
        w = np.asfortranarray(rng.normal(size=(8, game.dim)) * 10 ** rng.uniform(-2, 3, (8, 1)))
        w[0, 0] = 1e9  # along the steepest axis of `huber`
        game.react(w, sample)
        largest = max(largest, lengths(charge(game, w, sample)[1]).max())
    assert largest == pytest.approx(game.lipschitz, rel=1e-9)


@cases(lambda name, params: name in SAMPLED and params.get("loss") != "squared")
@pytest.mark.parametrize("size", [0.0, 1.0, 1000.0])
def test_g_and_sigma_bound_a_sampled_gradient(name, params, size):
    game, samples = started(name, horizon=3000, runs=4, **params)
    w = size * np.random.default_rng(0).normal(size=(4, game.dim))
    gradients = np.array([charge(game, w, sample)[1] for sample in samples])
    mean = gradients.mean(axis=0)
    assert lengths(mean).max() <= game.lipschitz == 1
    for p in (1.2, 2.0):
        assert np.mean(lengths(gradients - mean) ** p) <= game.sigma(p) ** p == 1


def test_squared_loss_has_no_g_and_no_sigma():
    game = environment("regression", loss="squared")
    assert (game.lipschitz, game.sigma(2.0)) == (None, None)


@cases(lambda name, params: name not in (*LINEAR, "classification", "intermittent"))
def test_the_comparator_has_zero_loss_and_zero_gradient(name, params):
    game, samples = started(name, **params)
    for sample in samples:
        u = game.comparator(sample)
        np.testing.assert_allclose(lengths(u), params.get("distance", 10))
        losses, gradient = charge(game, u, sample)
        assert not losses.any()
        assert not gradient.any()
        assert (charge(game, 0.99 * u, sample)[0] > 0).all()


@pytest.mark.parametrize("name", LINEAR)
def test_no_point_in_the_ball_beats_the_hindsight_comparator(name):
    game, samples = started(name, horizon=21, dim=3, distance=2.0)
    rng, total = np.random.default_rng(0), 0.0
    for sample in samples:
        w = np.asfortranarray(3 * rng.normal(size=(8, 3)))
        game.react(w, sample)
        total = total + charge(game, w, sample)[1]
    best = game.hindsight(total)
    rivals = rng.normal(size=(2000, 1, 3))
    rivals *= 2 / lengths(rivals)[..., None]
    np.testing.assert_allclose(lengths(best), 2)
    assert (np.sum(best * total, axis=1) <= np.sum(rivals * total, axis=2)).all()


def transcript(name, params, seeds, cuts):
    """Play points that depend on the seed and the round alone, and record what comes back."""
    game, draws, seen = environment(name, **params), olbench.Draws(seeds), []
    game.start(draws)
    for first, stop in zip([0, *cuts], [*cuts, 20], strict=True):
        for t, sample in enumerate(game.draw(draws, range(first, stop)), first):
            w = np.asfortranarray(9 * np.sin(np.outer(np.add(seeds, t), range(1, game.dim + 1))))
            w[np.equal(seeds, 99)] = np.nan
            game.react(w, sample)
            losses, gradient = charge(game, w, sample)
            seen.append(np.column_stack([losses, gradient, game.feedback(gradient, sample)]))
    return np.array(seen)


@cases()
def test_a_run_depends_on_neither_its_batch_nor_the_chunks(name, params):
    whole = transcript(name, params, range(37), [])
    np.testing.assert_array_equal(transcript(name, params, range(37), [1, 2, 9]), whole)
    np.testing.assert_array_equal(transcript(name, params, [5], [10])[:, 0], whole[:, 5])
    np.testing.assert_array_equal(transcript(name, params, [99, 36], [])[:, 1], whole[:, 36])


@pytest.mark.parametrize("name", ENVIRONMENTS)
def test_the_comparator_must_lie_in_the_domain(name):
    assert environment(name).radius is None
    assert environment(name, distance=3.0, radius=3.0).radius == 3
    with pytest.raises(ValueError, match="lower `distance` or raise `radius`"):
        environment(name, distance=3.0, radius=2.0)


@pytest.mark.parametrize("name", ENVIRONMENTS)
def test_one_round_at_distance_zero_is_finite(name):
    game, [sample] = started(name, horizon=1, distance=0.0)
    w = np.zeros((8, game.dim), order="F")
    game.react(w, sample)
    assert all(np.isfinite(part).all() for part in charge(game, w, sample))
