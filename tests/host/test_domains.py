"""Domains, and the learners that are held to them."""

import numpy as np
import pytest
from scipy import optimize, stats

import olbench
from host.helpers import BatchedDescent, Descent, of, play
from olbench.domains import Ball, Box, Domain, Simplex
from olbench_environments.stochastic.absolute import Absolute


class Slab(Domain):
    """A plugin's own, with nothing but `project`: the box from 2 to 4, on a tiny scale."""

    def project(self, points):
        return np.clip(points, 2e-6, 4e-6)


def constraints(domain):
    if isinstance(domain, Ball):
        return {"constraints": {"type": "ineq", "fun": lambda w: domain.radius**2 - w @ w}}
    if isinstance(domain, Box):
        return {"bounds": optimize.Bounds(domain.low, domain.high)}
    return {"bounds": [(0, 1)] * 3, "constraints": {"type": "eq", "fun": lambda w: w.sum() - 1}}


DOMAINS = [Ball(0.7), Box([1, -2, 0], [3, -1, 0.5]), Simplex()]


@pytest.mark.slow
@pytest.mark.parametrize("domain", DOMAINS, ids=repr)
def test_a_domain_agrees_with_a_general_solver(domain):
    points = np.random.default_rng(0).normal(size=(12, 3)) * 2
    start, options = domain.centre(3), constraints(domain) | {"tol": 1e-12, "method": "SLSQP"}
    for point, near, best in zip(points, domain.project(points), domain.best(points), strict=True):
        nearest = optimize.minimize(lambda w, p=point: (w - p) @ (w - p), start, **options).x
        np.testing.assert_allclose(near, nearest, atol=1e-5)
        assert best @ point == pytest.approx(optimize.minimize(point.dot, start, **options).fun)
    corners = domain.best(np.random.default_rng(1).normal(size=(400, 3)))
    spread = np.linalg.norm(corners[:, None] - corners, axis=-1).max()
    assert spread == pytest.approx(domain.diameter(3), rel=1e-3)
    assert np.linalg.norm(corners - start, axis=-1).max() == pytest.approx(domain.reach(3))
    assert (domain.excess(corners) < 1e-12).all()
    assert (domain.excess(start + 1.01 * (corners - start)) > 1e-3).all()


def test_a_huge_point_projects_exactly():
    assert Simplex().project(np.array([1e300, 1e300, -1e300])).tolist() == [0.5, 0.5, 0]
    assert Ball(5).project(np.array([3e300, 4e300])) == pytest.approx([3, 4])


def test_a_plugins_domain_needs_only_project():
    slab = Slab()
    assert slab.centre(2).tolist() == [2e-6] * 2
    assert slab.best(np.array([[1e-9, -1e-12]])).tolist() == [[2e-6, 4e-6]]
    assert slab.diameter(4) == pytest.approx(4e-6)


def linear_on(domain):
    class Linear(olbench.Environment):
        """The loss ⟨(3, 1, 2), w⟩."""

        dim, lipschitz = 3, 14**0.5

        def loss(self, w, sample):
            return w @ [3.0, 1, 2], np.tile([3.0, 1, 2], (len(w), 1))

        def hindsight(self, total):
            return self.domain.best(total)

    Linear.domain = domain
    return Linear


@pytest.mark.slow
@pytest.mark.parametrize("domain", [*DOMAINS, Slab()], ids=repr)
def test_a_learner_that_knows_no_domain_is_kept_inside_and_learns(domain):
    classes = {"one": Descent, "many": BatchedDescent}
    results = play(linear_on(domain), classes, ["zero", "one", "many", "cocob"], horizon=400)
    gradient = np.array([3.0, 1, 2])
    gap = gradient @ (domain.centre(3) - domain.best(gradient))
    assert of(results, "zero") == pytest.approx([400 * gap] * 4)
    assert of(results, "zero", "origin_regret") == pytest.approx([0] * 4, abs=1e-9)
    for learner in ("one", "many", "cocob"):
        assert -1e-9 <= of(results, learner)[0] <= 40 * gap + 1e-9


@pytest.mark.parametrize("domain", DOMAINS, ids=repr)
def test_the_reduction_never_lowers_the_inner_learners_regret(domain):
    log = []

    class Recorded(Descent):
        def update(self, gradient):
            log.append((self.w.copy(), gradient.copy()))
            super().update(gradient)

    learner = olbench.make_learner(Recorded, dim=3, eta=0.7, domain=domain)
    for gradient in np.random.default_rng(0).normal([5, 5.3, 4.8], size=(200, 3)):
        w = learner.predict()
        learner.update(gradient)
        step, sent = log[-1]
        u = domain.best(gradient - sent)
        assert gradient @ (w - u) <= sent @ (domain.centre(3) + step - u) + 1e-9
        assert np.linalg.norm(sent) <= np.linalg.norm(domain.tangent(gradient)) + 1e-12


@pytest.mark.slow
@pytest.mark.parametrize("domain", DOMAINS, ids=repr)
def test_one_play_outside_fails_the_run(domain):
    class Strays(olbench.Learner):
        def __init__(self, shape, *, domain, when=7):
            self.w, self.left = domain.centre(*shape), when

        def predict(self):
            return self.w + 5 * (self.left == 0)

        def update(self, gradient):
            self.left -= 1

    entries = ["strays", {"name": "strays", "when": -1, "label": "stays"}]
    results = play(linear_on(domain), {"strays": Strays}, entries)
    assert results.runs["status"].to_list() == ["failed"] * 4 + ["ok"] * 4
    assert f"outside {domain!r}" in of(results, "strays", "reason")[0]
    assert of(results, "strays") == [None] * 4


@pytest.mark.slow
def test_a_learner_that_needs_one_kind_of_domain_skips_the_others():
    class Weights(Descent):
        def __init__(self, shape, *, domain: Simplex):
            super().__init__(shape)

    for domain, reason in [(Ball(1), "must be a Simplex"), (None, "must be told `domain`")]:
        environment = linear_on(domain)
        environment.hindsight = lambda _, total: 0 * total
        assert reason in of(play(environment, {"w": Weights}, ["w"]), "w", "reason")[0]


@pytest.mark.slow
def test_a_wrapped_learner_is_told_bounds_that_hold():
    told, sent = [], []

    class Listener(olbench.Learner):
        """Stays outside the ball, where the reduction drops one side of the noise."""

        batched = True

        def __init__(self, shape, *, lipschitz, sigma, p):
            self.w = np.full(shape, 5.0)
            told.append((lipschitz, sigma, p))

        def predict(self):
            return self.w

        def update(self, gradient):
            sent.append(gradient[:, 0].copy())

    trap = {"name": "absolute", "dim": 1, "distance": 0, "slope": 0.05, "radius": 1}
    noise = [{"name": "pareto", "tail": 1.5, "skew": True}]
    play(trap, {"l": Listener}, ["l"], noise=noise, horizon=3000, seeds=1)
    (lipschitz, sigma, p), draws = told[-1], np.concatenate(sent[-3000:])
    assert 10 * 0.05 < abs(draws.mean()) <= lipschitz, "the cell's own G would be false"
    assert np.mean(np.abs(draws - draws.mean()) ** p) <= sigma**p
    mean = stats.lomax(1.5).mean()
    own = stats.lomax(1.5).expect(lambda x: abs(x - mean) ** p, limit=500) ** (1 / p)
    assert (lipschitz, sigma) == pytest.approx((0.05 + own, 2 * own), rel=1e-3)


@pytest.mark.parametrize("members", [{}, {"diameter": lambda self, dim: np.inf}])
def test_an_unbounded_domain_is_refused(members):
    orthant = type("Own", (Domain,), {"project": lambda self, w: np.maximum(w, 0), **members})
    with pytest.raises(olbench.InputError, match="must be bounded"):
        play(type("Own", (Absolute,), {"domain": orthant()}), {}, ["zero"])


@pytest.mark.slow
def test_the_centre_stands_for_the_origin_despite_a_closed_form_for_the_origin():
    results = play(type("Own", (Absolute,), {"domain": Box(-20, 30)}), {}, ["zero"], seeds=1)
    assert of(results, "zero", "origin_regret") == [0]


def test_make_learner_drops_neither_of_two_bounds():
    with pytest.raises(olbench.InputError, match="either `radius` or `domain`"):
        olbench.make_learner("ogd", dim=2, domain=Ball(5), radius=0.1)
