"""The gaps, the test loss and the floor, as the engine takes them."""

import math

import numpy as np
import pytest

import olbench
from host.helpers import BatchedDescent, of, play
from olbench_environments import olbench_environments
from olbench_environments.stochastic.regression import Regression
from problems.helpers import charge, started

LINE = {"name": "absolute", "dim": 1, "distance": 3}
HALF = [{"name": "mine", "eta": 0.5, "label": "mine"}]


def test_the_gaps_worked_out_by_hand():
    # The plays are 0, 0.5, 1 and 1.5; the step after the last round is never played.
    results = play(LINE, {"mine": BatchedDescent}, HALF, horizon=4, seeds=1)
    assert results.runs.select("last_gap", "average_gap", "test_loss").row(0) == (1.5, 2.25, None)
    assert results.curves["last_gap"].to_list() == [3, 2.5, 2, 1.5]
    assert results.curves["average_gap"].to_list() == [3, 2.75, 2.5, 2.25]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "params"),
    [
        ("absolute", {"slope": 2}),
        ("huber", {"condition": 30}),
        ("lower-bound", {}),
        *(("regression", {"loss": loss}) for loss in ("absolute", "huber", "squared")),
        ("classification", {}),
        ("classification", {"distance": 100}),
    ],
)
def test_a_gap_is_the_mean_excess_loss(name, params):
    game, samples = started(name, 6000, runs=3, **{"distance": 3} | params)
    u = game.comparator(samples[0])
    w = u / 2 + np.random.default_rng(0).normal(size=u.shape) * [[0.1], [1], [10]]
    excess = np.array([charge(game, w, each)[0] - charge(game, u, each)[0] for each in samples])
    error = 4 * excess.std(axis=0) / math.sqrt(len(samples)) + 1e-9
    assert (np.abs(game.expected_gap(w) - excess.mean(axis=0)) <= error).all()
    assert game.expected_gap(u) == pytest.approx(0, abs=1e-14)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["drift", "switch", "scale-shift", "chaser", "rademacher"])
def test_a_game_with_no_fixed_least_loss_has_no_gap(name):
    results = play(name, {}, ["zero"])
    assert of(results, "zero", "last_gap") == of(results, "zero", "average_gap") == [None] * 4
    assert results.curves["last_gap"].is_null().all()


def test_a_diverged_run_has_infinite_gaps():
    entry = {"name": "ogd", "eta": 1e100, "label": "ogd"}
    results = play({"name": "regression", "loss": "squared"}, {}, [entry])
    assert of(results, "ogd", "last_gap") == of(results, "ogd", "average_gap") == [math.inf] * 4


class Uneven(olbench.Environment):
    """States no G, and has one coordinate in tiny units and one in huge ones."""

    dim = 2

    def loss(self, w, sample):
        error = w @ [1e4, 1e-4] - 2
        return np.abs(error), np.sign(error)[:, None] * [1e4, 1e-4]

    def comparator(self, sample):
        return np.tile([1e-4, 1e4], (4, 1))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("environment", "floor"),
    [
        ({"name": "absolute", "slope": 1e-5, "distance": 7}, 7e-5),
        ("scale-shift", 10),  # its largest G would give 1,000
        ({"name": "absolute", "dim": 1, "distance": 0, "slope": 0.05}, 0.05),
        ({"name": "absolute", "distance": 0, "radius": 1e-3}, 1e-3),
        ("chaser", 10),
        ("boom-bust", 10),
        ("rademacher", 10),
        (Uneven, 20),  # the product of the norms would give 1e8
    ],
)
def test_the_floor_is_what_a_typical_round_costs_whoever_plays(environment, floor):
    for learner in ("zero", "cocob"):
        floors = play(environment, {}, [learner], noise=["pareto"]).runs["floor"]
        assert floors.to_list() == pytest.approx([floor] * 4)


def test_a_measure_that_no_cell_has_is_refused_before_the_run():
    with pytest.raises(olbench.InputError, match="measure: no cell of this suite has `last_gap`"):
        play("drift", {}, ["zero"], measure="last_gap")


@pytest.mark.slow
def test_tuning_never_picks_on_the_scored_data():
    class HeldOut(Uneven):
        wanted = 1e-5

        def held_out_loss(self, w):
            return np.abs(w[:, 0] - self.wanted)

    # Its last play is eta in the first coordinate.
    entry = {"name": "sign-sgd", "schedule": "constant", "tune": {"eta": [1e-6, 1e-5]}}
    keys = {"measure": "test_loss", "horizon": 2, "floor": 1e-12}
    with pytest.raises(olbench.InputError, match="method `validation`"):
        play(HeldOut, {}, [entry], **keys)
    HeldOut.validation = lambda _: type("Other", (HeldOut,), {"wanted": 1e-6})()
    assert play(HeldOut, {}, [entry], **keys).runs["test_loss"][0] == pytest.approx(9e-6)


@pytest.mark.slow
def test_a_subclass_that_changes_the_loss_does_not_inherit_the_gap():
    class Same(Regression):
        pass

    class Scaled(Regression):
        def loss(self, w, sample):
            losses, gradient = super().loss(w, sample)
            return 100 * losses, 100 * gradient

    class Stated(Scaled):
        def expected_gap(self, w):
            return 100 * super().expected_gap(w)

    same, scaled, stated = (
        of(play(each, {}, ["zero"], seeds=1), "zero", "last_gap")[0]
        for each in (Same, Scaled, Stated)
    )
    assert scaled is None
    assert stated == pytest.approx(100 * same)


@pytest.mark.slow
def test_a_subclass_with_another_loss_inherits_no_closed_form():
    class Raised(olbench_environments()["absolute"]):
        def loss(self, w, sample):
            losses, gradient = super().loss(w, sample)
            return losses + 1, gradient

    row = play(Raised, {}, ["zero"]).runs.row(0, named=True)
    assert (row["regret"], row["last_gap"]) == (pytest.approx(500), None)
