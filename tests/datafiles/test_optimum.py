"""The hindsight optimum against scikit-learn's and SciPy's solvers."""

import numpy as np
import pytest
import scipy.sparse
from scipy.optimize import minimize
from threadpoolctl import threadpool_limits

from datafiles.helpers import read
from datafiles.references import LOSSES, least_total, problem, total
from olbench_environments.data.load import load_examples
from olbench_environments.data.optimum import solve as solvers
from olbench_environments.data.optimum.solve import best_fixed_model
from olbench_environments.data.table import Options
from olbench_environments.losses import LOSS_CODES
from olbench_environments.stochastic.dataset import Dataset
from support import shared


def solve(loss, x, y, counts=None, radius=None):
    counts = np.ones(len(y)) if counts is None else counts
    return best_fixed_model(x, y, counts, LOSS_CODES[loss], radius)


@pytest.mark.parametrize("loss", ["logistic", "hinge"])
def test_heart_scale(loss):
    examples = load_examples(shared("data/heart_scale"), Options(two_classes=True))
    x, y = examples.features, examples.targets
    assert total(loss, x, y, solve(loss, x, y).w) == pytest.approx(least_total(loss, x, y), 1e-8)


@pytest.mark.slow
@pytest.mark.parametrize("loss", ["absolute", "squared"])
def test_medical_spending(loss):
    examples = load_examples("builtin:medical-spending", Options())
    x, y = examples.features, examples.targets
    assert total(loss, x, y, solve(loss, x, y).w) == pytest.approx(least_total(loss, x, y), 1e-8)


@pytest.mark.parametrize("loss", LOSSES)
def test_counts_act_as_repeated_rows(loss):
    x, y = problem(loss)
    counts = np.random.default_rng(1).poisson(1.5, len(y))
    w = solve(loss, x, y, counts.astype(float)).w
    x, y = x.repeat(counts, axis=0), y.repeat(counts)
    assert total(loss, x, y, w) == pytest.approx(least_total(loss, x, y), 1e-7)


@pytest.mark.parametrize("loss", LOSSES)
def test_collinear_empty_and_badly_scaled_columns_change_nothing(loss):
    x, y = problem(loss)
    awkward = np.c_[x * [1e-6, 1, 1e3, 1e6], x[:, 1], x[:, 1] - x[:, 2], 0 * y]
    w = solve(loss, awkward, y).w
    assert total(loss, awkward, y, w) == pytest.approx(least_total(loss, x, y), 1e-7)
    assert w[-1] == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("loss", ["absolute", "huber", "squared"])
def test_more_features_than_rows_gives_the_shortest_exact_fit(loss):
    x, y = problem(loss, rows=8, dim=300)
    np.testing.assert_allclose(solve(loss, x, y).w, np.linalg.pinv(x) @ y, atol=1e-6)


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_huber_is_squared_for_tiny_targets_and_absolute_for_huge_ones(scale):
    x, y = problem("huber")
    limit = "squared" if scale < 1 else "absolute"
    found = total("huber", x, y * scale, solve("huber", x, y * scale).w)
    assert found == pytest.approx(least_total(limit, x, y) * min(scale, scale**2), 1e-7, abs=0)


@pytest.mark.parametrize("loss", LOSSES)
def test_inside_a_ball(loss):
    x, y = problem(loss, dim=2, seed=3)
    radius = np.linalg.norm(solve(loss, x, y).w) / 2
    w = solve(loss, x, y, radius=radius).w

    def on_circle(angle):
        return total(loss, x, y, radius * np.array([np.cos(angle), np.sin(angle)]).ravel())

    start = min(np.linspace(0, 2 * np.pi, 500), key=on_circle)
    best = minimize(on_circle, start, method="Nelder-Mead", options={"xatol": 1e-12}).fun
    assert np.linalg.norm(w) <= radius * (1 + 1e-15)
    assert total(loss, x, y, w) == pytest.approx(best, 1e-7)


@pytest.mark.parametrize("loss", LOSSES)
@pytest.mark.parametrize("radius", [50.0, 1e300])
def test_a_wide_ball_changes_nothing(loss, radius):
    x, y = problem(loss)
    w = solve(loss, x, y, radius=radius).w
    assert total(loss, x, y, w) == pytest.approx(least_total(loss, x, y), 1e-7)


@pytest.mark.parametrize("loss", ["logistic", "hinge"])
def test_separable_classes_get_a_bounded_model(loss):
    x, y = np.array([[0.001], [-0.002]]), np.array([1.0, -1.0])
    optimum = solve(loss, x, y)
    assert optimum.separable
    assert optimum.w == pytest.approx([100])

    x, y = problem(loss)
    assert not solve(loss, x, y).separable
    rare_category = np.arange(len(y)) == 0
    optimum = solve(loss, np.c_[x, rare_category], y)
    assert optimum.separable
    found = total(loss, np.c_[x, rare_category], y, optimum.w)
    assert found == pytest.approx(least_total(loss, x[1:], y[1:]), 1e-7)


def test_nothing_to_fit():
    assert solve("absolute", np.zeros((3, 2)), np.ones(3)).w.tolist() == [0, 0]
    assert solve("absolute", np.ones((3, 2)), np.zeros(3)).w.tolist() == [0, 0]


def test_an_answer_without_a_certificate_is_refused():
    examples = read("a,y\n1e-320,1e90\n2e-320,3e90\n")
    with pytest.raises(ValueError, match="could not be found to a relative 1e-07"):
        solve("absolute", examples.features, examples.targets)


def test_the_number_of_threads_changes_no_digit():
    x, y = problem("squared", rows=3000, dim=150)
    models = []
    for threads in (1, 2):
        with threadpool_limits(threads):
            models.append(solve("squared", x, y).w.tolist())
    assert models[0] == models[1]


def sparse_problem(loss, rows, dim):
    """Return rows with a repeated column, an empty one, and a repeated row with another target."""
    rng = np.random.default_rng(0)
    x = rng.normal(size=(rows, dim)) * (rng.random((rows, dim)) < 0.3) * rng.lognormal(size=dim)
    x[:, 0], x[:, 1] = x[:, 2], 0
    x[0] = x[1]
    y = x @ rng.normal(size=dim) / 9 + rng.standard_t(3, rows)
    y[0] = -y[1]
    return x, np.sign(y) if loss in ("logistic", "hinge") else y


@pytest.fixture(params=["ridge path", "factorised"])
def for_large_data(request, monkeypatch):
    """Send a small problem to one of the solvers for large ones, and to no other."""
    attempt = solvers._Attempt(whiten=False, products=30_000 * (request.param == "ridge path"))
    return lambda: monkeypatch.setattr(solvers, "_attempts", lambda *_: [attempt])


@pytest.mark.slow
@pytest.mark.parametrize("loss", LOSSES)
@pytest.mark.parametrize(
    ("rows", "dim", "radius"), [(200, 12, None), (30, 80, None), (30, 80, 0.5)]
)
def test_the_solvers_for_large_data_agree_with_those_for_small(
    for_large_data, loss, rows, dim, radius
):
    x, y = sparse_problem(loss, rows, dim)
    expected = solve(loss, x, y, radius=radius)
    for_large_data()
    found = solve(loss, scipy.sparse.csr_array(x), y, radius=radius)
    assert total(loss, x, y, found.w) == pytest.approx(total(loss, x, y, expected.w), 2e-7)
    assert (found.separable, found.excess) == (expected.separable, 0)
    if loss == "squared":
        np.testing.assert_allclose(found.w, expected.w, atol=0.02 * np.linalg.norm(expected.w))


def test_a_solver_that_stops_short_says_by_how_much(monkeypatch):
    x, y = sparse_problem("absolute", 200, 12)
    monkeypatch.setattr(solvers, "_attempts", lambda *_: [solvers._Attempt(False, 150)])
    with pytest.raises(ValueError, match="could not be found"):
        solve("absolute", x, y)
    rough = best_fixed_model(x, y, np.ones(200), LOSS_CODES["absolute"], None, fallback=0.01)
    assert 0 < total("absolute", x, y, rough.w) - least_total("absolute", x, y) < rough.excess
    notices = Dataset(path=(x, y), standardize=False, intercept=False).notices
    assert f"within {rough.excess:.2g} of the least" in notices[1]
