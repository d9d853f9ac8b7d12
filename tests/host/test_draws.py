import numpy as np
import pytest
from scipy import stats

import olbench
from olbench.kernels.sampling import fill_normal, fill_uniform


def numpy_generator(words):
    bits = np.random.SFC64()
    bits.state = bits.state | {"state": {"state": words}}
    return np.random.Generator(bits)


def test_streams_are_numpys():
    state = np.random.default_rng(0).integers(2**64, size=(4, 3), dtype=np.uint64)
    normal, uniform = np.empty((100_000, 3)), np.empty((1000, 3))
    fill_normal(normal, state.copy(), 1.0)
    fill_uniform(uniform, state.copy())
    assert (np.abs(normal) > 3.66).sum() > 20, "the ziggurat's tail must be reached"
    for run in range(3):
        expected = numpy_generator(state[:, run].copy()).standard_normal(100_000)
        np.testing.assert_allclose(normal[:, run], expected, rtol=0, atol=1e-12)
        assert (uniform[:, run] == numpy_generator(state[:, run].copy()).random(1000)).all()


@pytest.mark.parametrize(
    "draw",
    [
        lambda draws, rounds: draws.normal("x", rounds, 3),
        lambda draws, rounds: draws.uniform("x", rounds),
        lambda draws, rounds: draws.sample("x", lambda rng: rng.standard_t(2, rounds)),
    ],
)
def test_a_runs_draws_depend_on_neither_batch_nor_chunks(draw):
    together = draw(olbench.Draws(range(40)), 300)
    alone = olbench.Draws([17])
    assert (np.concatenate([draw(alone, 1), draw(alone, 299)])[:, 0] == together[:, 17]).all()


def test_every_name_and_seed_has_its_own_stream():
    draws = olbench.Draws(range(-2000, 2000))
    firsts = [
        draws.normal("x", 1, 1).ravel(),
        draws.normal("y", 1, 1).ravel(),
        draws.child("part").normal("x", 1, 1).ravel(),
        olbench.Draws(range(-2000, 2000), suite_seed=1).normal("x", 1, 1).ravel(),
    ]
    assert len(np.unique(firsts)) == 16_000
    assert np.abs(np.corrcoef(firsts) - np.eye(4)).max() < 0.06
    assert stats.kstest(np.ravel(firsts), "norm").pvalue > 0.01


def test_directions_are_uniform_and_fixed():
    draws = olbench.Draws(range(2000))
    direction = draws.direction("u", 3)
    np.testing.assert_allclose(np.linalg.norm(direction, axis=1), 1)
    # In three dimensions, each coordinate of a uniform direction is uniform.
    assert stats.kstest(direction[:, 0], "uniform", (-1, 2)).pvalue > 0.01
    assert (draws.direction("u", 3) == direction).all()
