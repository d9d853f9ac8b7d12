"""Measures as plugins, and the point that a learner hands in, against replays and closed forms."""

import numpy as np
import pytest

import olbench
from host.helpers import SMALL, BatchedDescent, Descent, cli, of, write, write_suite
from olbench.api.replay import _csv
from olbench.api.results import load_tables
from olbench.registry.registry import Registry
from olbench.running.replay.choice import choose_run
from olbench.running.replay.rebuilding import stored_suite
from olbench.running.replay.replay import replay

pytestmark = pytest.mark.slow

PLUGIN = """
import numpy as np, olbench
class Worst(olbench.Measure):
    "The largest loss."
    def __init__(self, shape, *, horizon, power=1):
        self.worst, self.power, self.horizon = np.zeros(shape[0]), power, horizon
    def observe(self, *, loss):
        self.worst = np.maximum(self.worst, loss)
    def value(self):
        return self.worst**self.power / self.horizon
@olbench.hookimpl
def olbench_measures():
    return {"worst-loss": Worst}
"""


def play(classes=None, **keys):
    suite = SMALL | {"learners": ["ogd"]} | keys
    return olbench.run(suite, measures=classes, jobs=1, progress=False)


def measure(observe, value=lambda self: self.total):
    def __init__(self, shape):
        self.total = np.zeros(shape[0])

    return type(
        "Mine", (olbench.Measure,), {"__init__": __init__, "observe": observe, "value": value}
    )


def test_a_measure_sees_the_truth_and_cannot_change_the_run():
    def observe(self, *, play, loss, gradient, comparator_loss):
        self.total += loss - comparator_loss + np.abs(np.linalg.norm(gradient, axis=1) - 1)
        play[:], gradient[:], loss[:] = 1e9, 1e9, 1e9

    keys = {"environments": [{"name": "absolute", "delay": 3}], "noise": ["pareto", "gaussian"]}
    results = play({"again": measure(observe)}, measures=["again", "movement"], **keys)
    assert of(results, "ogd") == of(play(**keys), "ogd")
    assert results.curves["again"].to_list() == pytest.approx(results.curves["regret"].to_list())
    replayed = results.replay("ogd", noise="pareto", seed=2)
    path = np.linalg.norm(np.diff(replayed["play"].to_numpy(), axis=0), axis=1).cumsum()
    assert replayed["movement"].to_list() == pytest.approx([0, *path])
    assert of(results, "ogd", "movement")[2] == pytest.approx(path[-1])


def test_the_error_rate_and_pseudo_regret_by_hand():
    x, y = np.array([[1.0], [2.0], [-1.0], [3.0]]), np.array([1, 1, -1, -1])
    data = {"name": "dataset", "path": (x, y), "loss": "hinge", "order": "file", "label": "data"}
    data |= {"standardize": False, "intercept": False}
    keys = {"horizon": 4, "noise": ["none"], "environments": [data, "regression", "chaser"]}
    runs = play(measures=["error-rate"], **keys).runs
    # The first score is 0, the next two are right, and the last is wrong.
    assert runs["error_rate"].to_list() == [0.5] * 4 + [None] * 8
    runs = play(measure="pseudo-regret", environments=["quadratic", "chaser"]).runs
    assert runs["pseudo_regret"][:4].to_list() == pytest.approx(runs["regret"][:4].to_list())
    assert runs["pseudo_regret"].null_count() == 4


def test_the_error_rate_of_many_classes():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(30, 2))
    y = np.digitize(x[:, 0], [-0.5, 0.5])
    data = {"name": "dataset", "path": (x, y), "loss": "softmax", "order": "file", "radius": 3}
    data |= {"standardize": False, "intercept": False}
    results = play(measure="error-rate", horizon=30, noise=["none"], environments=[data])
    plays = results.replay("ogd", seed=0)["play"].to_numpy().reshape(30, 3, 2)
    right = np.einsum("tkd,td->tk", plays, x).argmax(axis=1)[1:] == y[1:]  # the first is a tie
    assert 0 < of(results, "ogd", "error_rate")[0] == pytest.approx(1 - right.sum() / 30)


def test_a_replay_writes_each_measure_and_notices_an_edit_to_one(tmp_path):
    file = write(tmp_path / "worst.py", PLUGIN)
    suite = write_suite(tmp_path, plugins=["worst.py"], learners=["ogd"], measure="worst-loss")
    olbench.run(suite, out=(out := tmp_path / "out"), jobs=1, report=False)
    write(file, PLUGIN.replace("power=1", "power=2"))
    run = choose_run(load_tables(out), "ogd", None, SMALL["noise"][0], None, 0, worst=False)
    played = replay(run, stored_suite(run, Registry()), any_seed=False, debug=False)
    assert "The worst_loss differs from the stored one" in played.difference
    assert _csv(played.table).splitlines()[0].endswith(b"regret,worst_loss")


def test_handing_in_a_point_must_change_no_play():
    class Restless(Descent):
        def olbench_output(self):
            self.w = self.w / 2
            return self.w

    with pytest.raises(olbench.InputError, match=r"calling olbench_output\(\) changed"):
        olbench.run(SMALL | {"learners": ["mine"]}, learners={"mine": Restless}, jobs=1)


def test_a_plugins_measure_tunes_ranks_and_opens_without_it(tmp_path):
    file = write(tmp_path / "worst.py", PLUGIN)
    learners = [{"name": "ogd", "tune": {"eta": [100, 0.1]}}, {"name": "ogd", "eta": 50}]
    keys = {"measures": [{"name": "worst-loss", "power": 2}], "measure": "worst-loss"}
    suite = write_suite(tmp_path, plugins=["worst.py"], learners=learners, noise=["none"], **keys)
    olbench.run(suite, out=tmp_path / "out", jobs=1, report=False)
    assert "worst-loss" in cli("list", "--plugin", file).stdout
    file.unlink()
    results = olbench.load(tmp_path / "out")
    assert of(results, "ogd", "worst_loss(power=2)") == pytest.approx([9 / 50] * 4)
    assert results.leaderboard(by="overall")["learner"].to_list() == ["ogd", "ogd(eta=50)"]
    assert results.replay("ogd", seed=0).height == 50


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"measure": "movment"}, "did you mean `movement`"),
        ({"measures": [{"name": "movement", "label": "seed"}]}, "cannot have the column `seed`"),
        ({"measures": [{"name": "movement", "label": "last-gap"}]}, "column `last_gap`"),
        ({"measure": "error-rate"}, "no cell of this suite has `error-rate`, which needs"),
        ({"measure": ["loss", "movement"]}, "takes one measure"),
    ],
)
def test_mistakes_in_a_suite_are_named(keys, message):
    with pytest.raises(olbench.InputError, match=message):
        play(**keys)


def test_a_broken_measure_is_refused_or_fails_openly():
    def mixing(self, *, loss):
        self.total += loss.mean()

    def raising(self, *, loss):
        raise KeyError("oops")

    def counting(self):
        self.total += 1
        return self.total

    for broken, message in (
        (measure(mixing), "changes with the other runs"),
        (measure(lambda self: None, counting), r"calling value\(\) changed"),
    ):
        with pytest.raises(olbench.InputError, match=message):
            play({"mine": broken}, measure="mine")
        with pytest.raises(AssertionError, match=message):
            olbench.check(broken)
    with pytest.raises(olbench.InputError, match="did you mean `play`"):
        play({"mine": measure(lambda self, plays: None)})
    for broken, reason in (
        (measure(raising), "the measure `mine` raised KeyError"),
        (measure(lambda self: None, lambda self: self.total / self.total), "came to NaN"),
    ):
        assert reason in play({"mine": broken}, measures=["mine"]).runs["reason"][0]


@pytest.mark.parametrize("base", [Descent, BatchedDescent])
@pytest.mark.parametrize(("keys", "gap"), [({}, 2.0), ({"radius": 0.5, "clip_at": 9}, 0.5)])
def test_the_last_gap_is_that_of_the_point_handed_in(base, keys, gap):
    class Line(olbench.Environment):
        dim = 1

        def loss(self, w, sample):
            return np.abs(w[:, 0] + 9), np.sign(w + 9)

        def comparator(self, sample):
            return np.full((1, 1), -9.0)

        def expected_gap(self, w):
            return np.abs(w[:, 0])

    class Ahead(base):
        def olbench_output(self):
            return 10 * self.w

    learners = [{"name": name, "label": name, **keys} for name in ("ahead", "plain")]
    suite = {"horizon": 2, "seeds": 2, "environments": ["line"], "learners": learners}
    classes = {"ahead": Ahead, "plain": base}
    results = olbench.run(suite, learners=classes, environments={"line": Line}, jobs=1)
    assert of(results, "ahead", "last_gap") == pytest.approx([gap] * 2)
    assert of(results, "plain", "last_gap") == pytest.approx([0.1] * 2)
    for column in ("regret", "average_gap"):
        assert of(results, "ahead", column) == of(results, "plain", column)
