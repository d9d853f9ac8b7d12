"""The second-order learners, optimism and Polyak's step, against SciPy and their bounds."""

import math

import numpy as np
import pytest
from scipy import optimize

import olbench
from olbench.domains import Ball, Box, Simplex
from olbench_baselines.textbook.quadratic import minimise
from textbook.helpers import Diamond, play, run

DOMAINS = [Simplex(), Box([-1, 0, 2, 0, 1], [1, 0, 3, 5, 2]), Ball(0.7), Diamond()]


def nearest(matrix, point, constraint, start):
    def objective(w):
        return (w - point) @ matrix @ (w - point) / 2, matrix @ (w - point)

    options = {"method": "SLSQP", "jac": True, "tol": 1e-15}
    return optimize.minimize(objective, start, **constraint, **options).x


ON_SIMPLEX = {"bounds": [(0, 1)] * 3, "constraints": optimize.LinearConstraint(np.ones(3), 1, 1)}


@pytest.mark.parametrize("domain", DOMAINS, ids=str)
def test_no_point_of_the_domain_is_downhill_from_the_minimiser(domain):
    rng = np.random.default_rng(0)
    vectors = rng.standard_t(3, (200, 4, 5))
    matrices = np.eye(5) + vectors.mT @ vectors
    start = domain.project(2 * rng.normal(size=(200, 5)))
    slopes = rng.normal(size=(200, 5)) * 10 ** rng.uniform(-2, 2, (200, 1))
    w = minimise(matrices, slopes, start, domain)
    gradient = slopes + np.einsum("rij,rj->ri", matrices, w - start)
    assert domain.excess(w).max() < 1e-12
    np.testing.assert_allclose(domain.project(w - gradient), w, atol=1e-6)


@pytest.mark.parametrize(
    ("domain", "constraint"),
    [
        (Simplex(), ON_SIMPLEX),
        (Box(1, 2), {"bounds": [(1, 2)] * 3}),
        (Ball(1), {"constraints": {"type": "ineq", "fun": lambda w: 1 - w @ w}}),
    ],
    ids=["simplex", "box", "ball"],
)
def test_ons_follows_its_paper(domain, constraint):
    gradients = np.random.default_rng(0).normal(0.3, 1, (15, 1, 3))
    w, matrix = domain.centre(3), 0.5 * np.eye(3)
    plays = play("ons", gradients, domain=domain, beta=0.8, epsilon=0.5)
    for found, g in zip(plays[:, 0], gradients[:, 0], strict=True):
        np.testing.assert_allclose(found, w, atol=1e-5)
        matrix += np.outer(g, g)
        w = nearest(matrix, w - np.linalg.solve(matrix, g) / 0.8, constraint, w)


@pytest.mark.slow
@pytest.mark.parametrize("delay", [0, 5])
def test_both_newton_steps_have_logarithmic_regret_on_a_market(delay):
    days = np.tile([[1, 0.4], [1, 0.6]], (500, 1))
    market = {"name": "portfolio", "path": days, "prices": False, "delay": delay}
    runs = run([market], ["ons", {"name": "ons-portfolio", "delta": 1}, "zero"])
    bound = 5 * (1 + math.hypot(1, 1 / 0.4) * math.sqrt(2)) * 2 * math.log(1000)
    assert runs["regret"][:2].max() < min(bound, runs["regret"][2] / 4)


def test_ons_portfolio_follows_its_paper_at_other_parameters():
    days = np.exp(np.random.default_rng(0).normal(0, 0.3, (20, 3)))
    beta, delta, eta = 0.5, 0.4, 0.1
    w, matrix, b, wealth = np.full(3, 1 / 3), np.eye(3), np.zeros(3), 1.0
    for x in days:
        wealth, g = wealth * (x @ w), x / (x @ w)
        matrix, b = matrix + np.outer(g, g), b + (1 + 1 / beta) * g
        w = (1 - eta) * nearest(matrix, delta * np.linalg.solve(matrix, b), ON_SIMPLEX, w) + eta / 3
    learner = {"name": "ons-portfolio", "beta": beta, "delta": delta, "eta": eta}
    runs = run([{"name": "portfolio", "path": days}], [learner])
    assert runs["wealth"][0] == pytest.approx(wealth, rel=1e-5)


@pytest.mark.parametrize("box", [None, (0.2, 0.6)])
def test_vaw_is_ridge_regression_with_a_zero_for_the_present_target(box):
    x = np.random.default_rng(0).normal(size=(25, 1, 3))
    plays = play("vaw", x, ridge=4.0, domain=box and Box(*box))
    for t, w in enumerate(plays[:, 0]):
        rows, targets = np.vstack([x[: t + 1, 0], 2 * np.eye(3)]), [*x[:t, 0, 0], 0, 0, 0, 0]
        fit = optimize.lsq_linear(rows, targets, box or (-np.inf, np.inf), method="bvls")
        np.testing.assert_allclose(w, fit.x, atol=1e-9)


def test_vaw_keeps_its_bound_on_a_regression():
    environment = {"name": "regression", "loss": "squared", "dim": 3, "distance": 2}
    runs = run([environment], ["vaw", "zero"], horizon=500, seeds=4)
    bound = 2**2 / 2 + 3 / 2 * 3.0**2 * math.log(1 + 500 / 3)  # with 3 for Y, and 1 for X
    assert runs.filter(learner="vaw")["regret"].max() < bound
    assert runs.filter(learner="zero")["regret"].min() > bound


@pytest.mark.slow
def test_a_matrix_too_large_for_memory_is_a_skip():
    assert run([{"name": "absolute", "dim": 501}], ["ons"], horizon=2)["status"][0] == "skipped"


@pytest.mark.slow
@pytest.mark.parametrize("error", [0, 0.3])
def test_optimistic_ogd_pays_only_for_the_errors_of_its_hints(error):
    learners = [{"name": n, "eta": 0.5, "schedule": "constant"} for n in ("optimistic-ogd", "ogd")]
    environment = {"name": "two-experts", "hint_error": error}
    optimistic, plain = run([environment], learners, horizon=400)["regret"]
    assert optimistic <= 0.5 / (2 * 0.5) + 0.5 / 2 * 400 * error**2 < plain


def test_without_a_hint_optimistic_ogd_takes_the_last_gradient():
    gradients = np.array([1.0, 3, 0]).reshape(3, 1, 1)
    plays = play("optimistic-ogd", gradients, domain=None, eta=0.5, schedule="constant")
    assert plays.ravel().tolist() == [0, -1, -3.5]


@pytest.mark.parametrize("delay", [0, 3])
def test_polyak_reaches_the_tip_of_a_cone_in_one_step_and_stays(delay):
    environment = {"name": "absolute", "distance": 7, "slope": 3, "delay": delay}
    found = run([environment], ["polyak"], horizon=20)["regret"][0]
    assert found == pytest.approx(21 * (1 + delay))


@pytest.mark.parametrize(
    ("params", "loss", "moved"),
    [({}, 8, -4), ({"optimal_loss": 6}, 8, -1), ({"max_step": 0.25}, 8, -0.5), ({}, -1, 0)],
)
def test_polyaks_parameters(params, loss, moved):
    learner = olbench.make_learner("polyak", dim=1, **params)
    learner.update([0.0], loss=5.0)
    learner.update([2.0], loss=loss)
    assert learner.predict().tolist() == [moved]


@pytest.mark.slow
@pytest.mark.parametrize(("optimal_loss", "max_step"), [(0, None), (0.5, 0.3)])
def test_polyak_steps_as_optax_does(optimal_loss, max_step):
    optax = pytest.importorskip("optax")
    theirs = optax.polyak_sgd(max_step or np.inf, f_min=optimal_loss, variant="sps+")
    ours = olbench.make_learner("polyak", dim=3, optimal_loss=optimal_loss, max_step=max_step)
    rng, state = np.random.default_rng(0), theirs.init(np.zeros(3))
    for x, y in zip(rng.normal(size=(40, 3)), rng.normal(size=40), strict=True):
        w = ours.predict().copy()
        loss, gradient = (x @ w - y) ** 2 / 2, (x @ w - y) * x
        step, state = theirs.update(gradient, state, w, value=loss)
        ours.update(gradient, loss=loss)
        np.testing.assert_allclose(ours.predict() - w, step, rtol=1e-5, atol=1e-7)  # float32
