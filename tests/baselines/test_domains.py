"""The baselines that take a domain, on domains that are not balls."""

import numpy as np
import pytest

import olbench
from baselines.helpers import CLASSES, plays_on
from olbench.domains import Ball, Box, Domain, Simplex

ROUNDS = 600
PROJECTING = ["ogd", "adagrad-norm", "ader", "sword"]


class ShiftedBall(Domain):
    """A plugin's domain, which says only how to project."""

    def project(self, points):
        assert np.isfinite(points).all()
        return 5 + Ball(2).project(points - 5)


DOMAINS = [Box([1, -4, 0], [2, 4, 0]), Simplex(), ShiftedBall()]


def plays(name, domain, gradients, **params):
    if name in ("ader", "sword"):
        params["horizon"] = ROUNDS
    return plays_on(olbench.make_learner(name, dim=3, domain=domain, **params), gradients)


def gradients():
    return np.random.default_rng(0).normal([0.4, -0.4, 0], 0.3, size=(ROUNDS, 3))


@pytest.mark.slow
@pytest.mark.parametrize("domain", DOMAINS, ids=repr)
@pytest.mark.parametrize("name", [*PROJECTING, "metagrad"])
def test_it_starts_at_the_centre_stays_inside_and_learns(name, domain):
    g = gradients()
    w, best = plays(name, domain, g), domain.best(g.sum(axis=0))
    np.testing.assert_allclose(w[0], domain.centre(3))
    np.testing.assert_allclose(w, domain.project(w), atol=1e-12)
    assert np.sum(g * (w[:-1] - best)) < 0.15 * np.sum(g * (w[0] - best))


@pytest.mark.parametrize("domain", DOMAINS, ids=repr)
def test_zero_plays_the_centre(domain):
    assert (plays("zero", domain, gradients()[:3]) == domain.centre(3)).all()


def test_ogd_on_a_box_clips_each_step():
    w = plays("ogd", Box(0, 1), [[2, -0.2, 0], [-0.25, -1, 0]], schedule="constant")
    np.testing.assert_allclose(w, [[0.5, 0.5, 0.5], [0, 0.7, 0.5], [0.25, 1, 0.5]])


@pytest.mark.parametrize("name", [*PROJECTING, "metagrad"])
def test_on_a_simplex_the_mean_of_a_gradient_changes_nothing(name):
    g = gradients()[:60]
    np.testing.assert_allclose(plays(name, Simplex(), g + 50), plays(name, Simplex(), g), atol=1e-9)


@pytest.mark.parametrize("name", PROJECTING)
def test_a_plugins_ball_gives_the_plays_of_the_built_in_one(name):
    class Round(Ball):
        """Not a `Ball` to the letter, so that the kernel is not used."""

    g = gradients()
    np.testing.assert_allclose(plays(name, Round(2), g), plays(name, None, g, radius=2), atol=1e-12)


@pytest.mark.parametrize("name", [*PROJECTING, "metagrad"])
def test_a_domain_of_one_point_is_played(name):
    np.testing.assert_allclose(plays(name, Box(2, 2), gradients()[:5]), 2)


@pytest.mark.parametrize("domain", DOMAINS, ids=repr)
@pytest.mark.parametrize("name", PROJECTING)
def test_a_diverged_run_stays_so_and_spares_the_others(name, domain):
    params = {"domain": domain} | ({"horizon": 50} if name in ("ader", "sword") else {})
    g = np.random.default_rng(1).normal(size=(10, 9, 3))
    g[4, 1] = np.nan
    together = plays_on(CLASSES[name]((9, 3), **params), g)
    assert np.isnan(together[5:, 1]).all()
    np.testing.assert_array_equal(
        together[:, [8]], plays_on(CLASSES[name]((1, 3), **params), g[:, [8]])
    )


@pytest.mark.parametrize("name", ["ader", "sword", "metagrad"])
def test_a_learner_that_needs_bounds_is_skipped_without_them(name):
    suite = {"horizon": 5, "seeds": 1, "environments": ["absolute"], "learners": ["zero", name]}
    runs = olbench.run(suite, jobs=1).runs.filter(learner=name)
    assert runs["status"].to_list() == ["skipped"]


def test_zero_plays_where_no_gradient_is_seen():
    environments = [{"name": "experts", "feedback": "bandit"}]
    suite = {"horizon": 5, "seeds": 1, "environments": environments, "learners": ["zero"]}
    assert olbench.run(suite, jobs=1).runs["status"].to_list() == ["ok"]
