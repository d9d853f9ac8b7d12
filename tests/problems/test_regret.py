"""Regret through the whole engine, against values worked out by hand."""

import math

import numpy as np
import polars as pl
import pytest

import olbench
from olbench.registry.registry import Registry


class Descent(olbench.Learner):
    """Gradient descent with a constant step."""

    def __init__(self, shape, *, eta=1.0):
        self.w, self.eta = np.zeros(shape), eta

    def predict(self):
        return self.w

    def update(self, gradient):
        self.w = self.w - self.eta * gradient


class Ideal(Descent):
    """Leaps to ±1 at its first signal, which on `lower-bound` meets the bound."""

    batched = True

    def update(self, gradient):
        self.w = np.where(self.w == 0, -np.sign(gradient), self.w)


def play(environment, horizon, learner="descent", seeds=3, **keys):
    suite = {"horizon": horizon, "seeds": seeds, "environments": [environment], **keys}
    return olbench.run(suite | {"learners": [learner]}, learners={"descent": Descent}, jobs=1)


def steps(eta):
    return {"name": "descent", "eta": eta}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("environment", "learner", "losses", "comparator_loss"),
    [
        # It walks to u in steps of 1, then swings about it.
        ({"name": "absolute", "distance": 2.25}, steps(1), [2.25, 1.25, 0.25, 0.75, 0.25], 0),
        ({"name": "absolute", "distance": 3, "slope": 2}, "zero", [6, 6, 6], 0),
        # Held to radius 2.25, it stays at u, not at 3 and 2 in turn.
        (
            {"name": "absolute", "distance": 2.25, "radius": 2.25, "dim": 1},
            steps(1),
            [2.25, 1.25, 0.25, 0, 0],
            0,
        ),
        # Its distance from u is 2, 1.5, 1, 0.5 and 0.25.
        ({"name": "huber", "distance": 2}, steps(0.5), [1.5, 1, 0.5, 0.125, 0.03125], 0),
        # Along e it plays 0, −1/2, 1/2, −1/2. The losses sum to −e/2, so the best point is 4e.
        ({"name": "alternating", "distance": 4}, steps(1), [0, 0.5, 0.5, 0.5], -2),
        # Every a_t is e, and the best point −4e.
        ({"name": "chaser", "distance": 4}, "zero", [0, 0, 0], -12),
        # It plays 0, −1, −2, −1 against e, e, −e, e, as it passes the best point −1.5e.
        ({"name": "chaser", "distance": 1.5}, steps(1), [0, -1, 2, -1], -3),
        # It plays 0, 1, 2, 1, 0 against −e, −e, e, e, −e. The best point is 2e.
        ({"name": "boom-bust", "distance": 2}, steps(1), [0, -1, 2, 1, 0], -2),
        # The slope is 16^(1/2)/16.
        ({"name": "lower-bound", "distance": 2, "p": 2}, "zero", [0.5] * 16, 0),
        # u_t makes quarter turns. The learner steps onto u_1, then 1 along the chord to u_2, and
        # so to (1 − 1/√2, 1/√2), with u_3 at (−1, 0).
        (
            {"name": "drift", "distance": 1, "path_length": 2 * math.sqrt(2)},
            steps(1),
            [1, math.sqrt(2), math.sqrt(5 - 2 * math.sqrt(2))],
            0,
        ),
        # It plays 0, 1, 2 towards u = 2, then 2, 1, 0 towards u = −2.
        (
            {"name": "switch", "dim": 1, "distance": 2, "switches": 1},
            steps(1),
            [2, 1, 0, 4, 3, 2],
            0,
        ),
        # Its distance from u is 10, 9, 8 and, after a step three times as long, 5.
        ({"name": "scale-shift", "factor": 3}, steps(1), [10, 9, 24, 15], 0),
    ],
    ids=lambda value: value["name"] if isinstance(value, dict) else "",
)
def test_regret_is_as_worked_out(environment, learner, losses, comparator_loss):
    runs = play(environment, len(losses), learner).runs
    np.testing.assert_allclose(runs["loss"], sum(losses), atol=1e-12)
    np.testing.assert_allclose(runs["regret"], sum(losses) - comparator_loss)


@pytest.mark.slow
def test_the_curve_is_against_the_final_comparator():
    curves = play({"name": "alternating", "distance": 4}, 4, seeds=1).curves.sort("round")
    # The learner's totals are 0, 1/2, 1, 3/2, and those of 4e are 2, −2, 2, −2.
    np.testing.assert_allclose(curves["regret"], [-2, 2.5, -1, 3.5])


def test_noise_does_not_enter_the_loss():
    runs = play("absolute", 7, "zero", noise=[{"name": "pareto", "scale": 100}]).runs
    np.testing.assert_allclose(runs["regret"], 70)


@pytest.mark.slow
def test_descent_on_rademacher_follows_its_identity():
    # With S = Σ signs, the learner loses (T − S²)/2 and the best point −distance·|S|.
    runs = play({"name": "rademacher", "distance": 3}, 25, seeds=50).runs
    total = (runs["regret"] - runs["loss"]).to_numpy() / 3
    np.testing.assert_allclose(runs["loss"], (25 - total**2) / 2, atol=1e-9)
    assert set(total.round(9) % 2) == {1}


def test_standing_still_on_regression_costs_the_mean_of_a_half_normal():
    regret = play({"name": "regression", "dim": 4, "distance": 6}, 500, "zero", 40).runs["regret"]
    assert regret.mean() == pytest.approx(500 * 3 * math.sqrt(2 / math.pi), rel=0.02)


def general_learners():
    """Every built-in learner that runs with its defaults."""
    for name, component in Registry().components["learner"].items():
        try:
            component.validate({})
        except ValueError:
            continue
        yield name


@pytest.mark.slow
@pytest.mark.parametrize("radius", [None, 1.0])
def test_no_learner_beats_the_lower_bound(radius):
    horizon, seeds = 100, 2000
    suite = {
        "horizon": horizon,
        "seeds": seeds,
        "environments": [{"name": "lower-bound", "distance": 1, "radius": radius}],
        "learners": [*general_learners(), "ideal"],
    }
    runs = olbench.run(suite, learners={"ideal": Ideal}, jobs=1).runs
    bound = horizon ** (1 / 1.5) * (1 - (1 - 1 / horizon) ** horizon)
    gap = (pl.col("regret").mean() - bound) / (pl.col("regret").std() / math.sqrt(seeds) + 1e-9)
    gaps = dict(runs.filter(status="ok").group_by("learner").agg(gap).rows())
    assert set(runs["status"]) <= {"ok", "skipped"}
    assert len(gaps) > 15
    assert min(gaps.values()) > -4
    assert gaps["ideal"] < 4
