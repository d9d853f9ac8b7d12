"""What a learner sees, by its signatures."""

import functools

import numpy as np
import pytest

import olbench
from host.helpers import BatchedDescent, Descent, of, play

pytestmark = pytest.mark.slow

REGRESSION = {"name": "regression", "dim": 3, "loss": "squared"}


def spy(log, *, batched=False):
    """Return a learner that descends, and logs its play with all that it is given."""

    class Spy(Descent):
        def predict(self, *, features=None, hint=None):
            self.shown = {"w": self.w.copy(), "x": features, "hint": hint}
            return self.w

        def update(self, g, *, loss=None, features=None, target=None):
            log.append(self.shown | {"g": g, "loss": loss, "late_x": features, "y": target})
            super().update(g)

    Spy.batched = batched
    return Spy


def watch(environment, *, batched=False, **keys):
    log = []
    results = play(environment, {"spy": spy(log, batched=batched)}, ["spy"], seeds=1, **keys)
    delay = environment.get("delay", 0) if isinstance(environment, dict) else 0
    return log[delay - 50 :], results.runs.row(0, named=True)


@pytest.mark.parametrize("batched", [False, True])
def test_loss_features_and_target_are_those_of_the_gradient(batched):
    log, row = watch(REGRESSION, batched=batched)
    for seen in log:
        error = np.vdot(seen["x"], seen["w"]) - seen["y"]
        assert seen["loss"] == pytest.approx(error**2 / 2)
        np.testing.assert_allclose(seen["g"], error * seen["late_x"])
        assert np.shape(seen["y"]) == np.shape(seen["loss"]) == ((1,) if batched else ())
    assert row["loss"] == pytest.approx(np.sum([seen["loss"] for seen in log]))
    assert row["saw"] == "gradient, loss, features, target"


def test_the_loss_is_as_noisy_as_the_gradient_and_the_target_is_withheld():
    # For a linear loss, the noisy loss is the noisy gradient's product with the play.
    log, row = watch("rademacher", noise=["pareto"])
    assert [seen["loss"] for seen in log] == pytest.approx([s["g"] @ s["w"] for s in log])
    assert row["loss"] != pytest.approx(sum(seen["loss"] for seen in log))
    assert watch(REGRESSION, noise=["gaussian"])[1]["saw"] == "gradient, loss, features"


def test_a_hint_is_the_coming_gradient_with_the_error_asked_for():
    log, _ = watch({"name": "rademacher", "hint_error": 0.3, "dim": 40})
    errors = [np.sum((seen["hint"] - seen["g"]) ** 2) for seen in log]
    assert np.mean(errors) == pytest.approx(0.09, rel=0.1)
    plain, row = watch({"name": "rademacher", "dim": 40})
    assert row["saw"] == "gradient, loss"
    np.testing.assert_array_equal([seen["g"] for seen in log], [seen["g"] for seen in plain])


def test_late_feedback_is_that_of_its_own_round():
    log, _ = watch(REGRESSION | {"delay": 3})
    for own_round, late in zip(log, log[3:], strict=False):  # a log entry is made on delivery
        np.testing.assert_array_equal(late["late_x"], own_round["x"])
        assert late["loss"] == pytest.approx((own_round["x"] @ own_round["w"] - late["y"]) ** 2 / 2)


def test_a_delay_worked_out_by_hand():
    told = []

    class Patient(Descent):
        def __init__(self, shape, *, delay=0):
            super().__init__(shape, eta=1)
            told.append(delay)

    # Three plays at 0, then 1, 2, 3, 4: by then it has heard of its first five.
    line = {"name": "absolute", "dim": 1, "distance": 2, "delay": 2}
    row = play(line, {"p": Patient}, ["p"], horizon=7).runs.row(0, named=True)
    assert (row["regret"], row["told"], told[-1]) == (2 + 2 + 2 + 1 + 0 + 1 + 2, "delay", 2)


def test_a_wrapper_treats_late_feedback_by_its_own_rounds_projection():
    log, _ = watch(
        {"name": "absolute", "dim": 1, "distance": 1, "radius": 1, "delay": 20}, noise=["gaussian"]
    )
    free, _ = watch({"name": "absolute", "dim": 1, "distance": 1, "delay": 20}, noise=["gaussian"])
    # The first 21 plays are all at the centre, wherever the learner is when it hears of them.
    assert max(abs(seen["w"][0]) for seen in log[:21]) > 1
    assert [seen["g"] for seen in log[:21]] == [seen["g"] for seen in free[:21]]


class Bandit(olbench.Learner):
    def __init__(self, shape):
        self.w = np.zeros(shape)

    def predict(self):
        return self.w

    def update(self, *, loss):
        self.w = self.w + 1 / (1 + loss)


class Reader(Descent):
    def predict(self, features):
        return self.w


@pytest.mark.parametrize(
    ("environment", "learner", "reason"),
    [
        ({"name": "regression", "feedback": "bandit"}, Descent, "bandit feedback gives only"),
        ({"name": "regression", "feedback": "bandit"}, Bandit, None),
        ("absolute", Bandit, None),
        ({"name": "absolute", "radius": 20}, Bandit, "must take `domain`"),
        ("lower-bound", Bandit, "own `feedback`"),
        ("absolute", Reader, "must see `features`, but `absolute` offers none"),
        ("classification", Reader, None),
    ],
)
def test_a_run_is_skipped_where_asks_and_offers_do_not_meet(environment, learner, reason):
    row = play(environment, {"mine": learner}, ["mine"]).runs.row(0, named=True)
    assert row["status"] == ("skipped" if reason else "ok")
    assert (reason or "") in (row["reason"] or "")


def test_asking_for_what_does_not_exist_lists_what_does():
    class Greedy(Descent):
        def update(self, gradient, *, losses):
            pass

    with pytest.raises(olbench.InputError, match=r"did you mean `loss`.*features, hint"):
        play("absolute", {"greedy": Greedy}, ["greedy"])


def own_names():
    class GradientCalledLoss(BatchedDescent):
        def update(self, loss, target=0.1):
            self.w -= target * loss

    class GradientByName(Descent):
        def update(self, *, gradient):
            super().update(gradient)

    class OwnDelay(Descent):
        def __init__(self, shape, *, delay=10):
            super().__init__(shape, eta=1 / delay)

    class OwnDomain(Descent):
        def __init__(self, shape, *, domain=None):
            super().__init__(shape, eta=domain or 0.1)

    class NamedDomain(Descent):
        def __init__(self, shape, *, domain="x"):
            super().__init__(shape, eta=len(domain) / 10)

    return [GradientCalledLoss, GradientByName, OwnDelay, OwnDomain, NamedDomain]


@pytest.mark.parametrize("learner", own_names(), ids=lambda cls: cls.__name__)
def test_a_new_name_never_takes_over_a_learners_own(learner):
    ball = {"name": "absolute", "distance": 1, "radius": 1, "delay": 2}
    results = play(ball, {"own": learner, "plain": Descent}, ["own", "plain"], noise=["gaussian"])
    assert of(results, "own") == of(results, "plain")
    assert of(results, "own", "told") == [""] * 4


def test_a_new_name_never_takes_over_an_environments_own():
    class Own(olbench.Environment):
        dim, domain = 1, "finance"

        def __init__(self, *, delay=0, feedback="x"):
            self.target, self.features = float(delay + len(feedback)), None

        def loss(self, w, sample):
            return np.abs(w - self.target)[:, 0], np.sign(w - self.target)

        def comparator(self, sample):
            return np.full((1, 1), self.target)

    entry = {"name": "own", "delay": 1, "feedback": "bandit"}
    suite = {"horizon": 2, "seeds": 1, "environments": [entry], "learners": ["spy"]}
    runs = olbench.run(suite, environments={"own": Own}, learners={"spy": spy([])}, jobs=1).runs
    assert runs.select("regret", "saw").row(0) == (pytest.approx(7 + 6.9), "gradient, loss")


def test_rules_make_another_cell_unless_they_change_nothing():
    rules = [{}, {"delay": 0}, {"feedback": "full"}, {"delay": 1}, {"feedback": "bandit"}]
    ids = [play({"name": "absolute", **each}, {}, ["zero"]).runs["cell_id"][0] for each in rules]
    assert ids[0] == ids[1] == ids[2]
    assert len(set(ids)) == 3


def test_make_learner_passes_on_what_is_asked_for():
    log = []
    learner = olbench.make_learner(spy(log), dim=2)
    learner.predict(features=[1, 2])
    learner.update([3, 4], loss=5)
    assert (log[0]["x"].tolist(), log[0]["loss"], log[0]["y"]) == ([1, 2], 5, None)
    bandit = olbench.make_learner(Bandit, dim=2, delay=0)
    with pytest.raises(olbench.InputError, match=r"update\(loss=\.\.\.\)"):
        bandit.update([1, 1])
    bandit.update(loss=1)
    assert bandit.predict().tolist() == [0.5, 0.5]


def by_position(update):
    return functools.wraps(update)(lambda self, g: update(self, g, 0.1))


def by_keyword(update):
    return functools.wraps(update)(lambda *args, **keys: update(*args, step=0.1, **keys))


@pytest.mark.parametrize("decorator", [by_position, by_keyword])
def test_a_decorator_may_supply_an_argument(decorator):
    class Decorated(Descent):
        @decorator
        def update(self, g, step):
            self.w -= step * g

    results = play(REGRESSION, {"mine": Decorated, "plain": Descent}, ["mine", "plain"])
    assert of(results, "mine") == of(results, "plain")


@pytest.mark.parametrize(
    "helpers",
    [
        {"offers": lambda self, sample: sample + 1},
        {name: lambda self: 1.0 for name in ("offers", "expected_gap", "held_out_loss")},
        {"domain": property(lambda self: self.made_by_start)},
    ],
)
def test_an_environments_helpers_are_not_taken_for_optional_methods(helpers):
    class Slope(olbench.Environment):
        dim = 1

        def loss(self, w, sample):
            return w[:, 0].copy(), np.ones_like(w)

        def hindsight(self, total_gradient):
            return -np.sign(total_gradient)

    results = play(type("Own", (Slope,), helpers), {}, ["zero"], seeds=1)
    assert results.runs.select("regret", "last_gap", "test_loss").row(0) == (50, None, None)
