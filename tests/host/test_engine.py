import json
import math

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import olbench
import olbench_environments
from host.helpers import SMALL, BatchedDescent, Descent, comparable, of, run
from olbench.engine import game
from olbench.running import planning

pytestmark = pytest.mark.slow

MIXED = {
    "horizon": 120,
    "seeds": 5,
    "environments": ["absolute", "regression", "chaser", "rademacher", "switch"],
    "noise": [{"name": "pareto", "skew": True}, "student-t"],
    "learners": ["kt", "adagrad", "heavy-tail", "heavy-tail-adaptive"],
}


@pytest.fixture(scope="module")
def mixed():
    return comparable(run(**MIXED))


def test_regret_and_curve_worked_out_by_hand():
    # At distance 3 with steps of 1/2 and no noise, the losses are 3, 2.5, ..., 0.5, then 0.
    results = run(
        {"mine": Descent},
        horizon=10,
        environments=[{"name": "absolute", "dim": 1, "distance": 3}],
        noise=["none"],
        learners=[{"name": "mine", "eta": 0.5, "label": "mine"}],
    )
    row = results.runs.row(0, named=True)
    assert (row["loss"], row["regret"], row["origin_regret"]) == (10.5, 10.5, 10.5 - 30)
    assert (row["max_norm"], row["comparator_norm"], row["status"]) == (3, 3, "ok")
    assert json.loads(row["params"]) == {"eta": 0.5}
    curve = results.curves.filter(seed=0)
    assert curve["round"].to_list() == list(range(1, 11))
    assert curve["regret"].to_list() == [3, 5.5, 7.5, 9, 10] + [10.5] * 5


def test_a_huge_play_is_not_a_divergence():
    class Far(BatchedDescent):
        def predict(self):
            return self.w * 0 + [3e200, 4e200]

    row = run({"far": Far}, learners=["far"]).runs.row(0, named=True)
    assert (row["status"], row["max_norm"]) == ("ok", pytest.approx(5e200))


def test_curves_have_fifty_rounds_and_end_at_the_regret():
    results = run(horizon=2000, environments=["chaser"])
    assert results.curves.group_by("learner", "seed").len()["len"].unique().to_list() == [50]
    assert results.curves.filter(round=2000)["regret"].to_list() == results.runs["regret"].to_list()


def test_results_do_not_depend_on_chunks_or_blocks(mixed, monkeypatch):
    monkeypatch.setattr(game, "_LONGEST_CHUNK", 3)
    monkeypatch.setattr(planning, "_MOST_RUNS", 2)
    monkeypatch.setattr(planning, "_MOST_LEARNERS", 3)
    assert_frame_equal(comparable(run(**MIXED)), mixed, check_exact=True)


def test_results_do_not_depend_on_the_rest_of_the_suite(mixed):
    fewer = {"seeds": 2, "learners": ["heavy-tail", "kt"], "environments": ["chaser", "regression"]}
    kept = mixed.filter(
        pl.col("seed") < 2,
        pl.col("learner").is_in(fewer["learners"]),
        pl.col("environment").is_in(fewer["environments"]),
    )
    assert_frame_equal(comparable(run(**MIXED | fewer)), kept, check_exact=True)


def test_results_do_not_depend_on_jobs(mixed):
    assert_frame_equal(comparable(run(jobs=2, **MIXED)), mixed, check_exact=True)


def test_the_suites_seed_changes_every_draw():
    assert not set(of(run(), "ogd")) & set(of(run(seed=1), "ogd"))


def test_single_run_batched_and_built_in_learners_face_the_same_draws():
    built_in = {"name": "ogd", "eta": 0.1, "schedule": "constant", "label": "ogd"}
    classes = {"single": Descent, "batched": BatchedDescent}
    results = run(classes, learners=["single", "batched", built_in], environments=["regression"])
    assert of(results, "single") == of(results, "batched")
    assert of(results, "single") == pytest.approx(of(results, "ogd"), rel=1e-12)


def test_a_learner_may_keep_and_overwrite_its_gradients():
    class Vandal(BatchedDescent):
        def update(self, gradient):
            super().update(gradient)
            gradient[...] = 1e9

    class Hoarder(BatchedDescent):
        kept = ()

        def update(self, gradient):
            self.kept += (gradient,)
            self.w = -self.eta * sum(self.kept)

    classes = {"vandal": Vandal, "hoarder": Hoarder, "plain": BatchedDescent}
    results = run(classes, learners=list(classes))
    alone = of(run(classes, learners=["plain"]), "plain")
    assert of(results, "vandal") == of(results, "plain") == alone
    assert of(results, "hoarder") == pytest.approx(alone, rel=1e-9)


def test_a_learner_is_told_what_it_asks_for():
    seen = []

    class Curious(Descent):
        def __init__(self, shape, *, horizon, lipschitz, sigma, p, radius=7.0):
            super().__init__(shape)
            seen.append((shape, horizon, lipschitz, sigma, p, radius))

    def told(entry, **keys):
        results = run({"curious": Curious}, learners=[entry], **keys)
        return seen[-1], results.runs.row(0, named=True)

    facts, row = told(
        "curious", environments=["regression"], noise=[{"name": "gaussian", "scale": 3}]
    )
    assert facts == ((10,), 50, 1, pytest.approx(1 + 3), 2, 7)
    assert (row["told"], row["assumed"]) == ("horizon, lipschitz, sigma, p", "")

    def pareto_sigma(p):
        return (math.gamma(p + 1) * math.gamma(1.5 - p) / math.gamma(1.5)) ** (1 / p)

    assert told("curious", noise=["pareto"])[0][3:5] == pytest.approx((pareto_sigma(1.4), 1.4))
    facts, row = told({"name": "curious", "p": 1.2}, noise=["pareto"])
    assert facts[3:5] == pytest.approx((pareto_sigma(1.2), 1.2)), "σ is for the p in force"
    assert row["assumed"] == "p"

    stated = {"name": "regression", "loss": "squared", "lipschitz": 5, "sigma": 2, "p": 1.3}
    facts, row = told("curious", environments=[stated], noise=["none"])
    assert facts[2:5] == (5, 2, 1.3)
    assert row["assumed"] == "lipschitz, sigma, p"


def test_a_lacking_fact_skips_only_the_learners_that_need_it():
    results = run(
        environments=[{"name": "regression", "loss": "squared"}], learners=["heavy-tail", "kt"]
    )
    assert set(of(results, "heavy-tail", "status")) == {"skipped"}
    assert of(results, "heavy-tail") == [None] * 4
    assert "`lipschitz`" in of(results, "heavy-tail", "reason")[0]
    assert set(of(results, "kt", "told")) == {""}
    assert None not in of(results, "kt")


def test_noise_with_no_mean_runs_but_has_no_sigma():
    results = run(noise=[{"name": "student-t", "tail": 1}], learners=["heavy-tail", "ogd"])
    assert results.runs["status"].to_list() == ["skipped"] * 4 + ["ok"] * 4


def test_each_run_has_a_generator_of_its_own():
    class Wanderer(Descent):
        def __init__(self, shape, *, rng):
            self.w, self.rng = np.zeros(shape), rng

        def update(self, gradient):
            self.w = self.rng.normal(size=self.w.shape)

    class Wanderers(Wanderer):
        batched = True

        def update(self, gradient):
            self.w = np.array([rng.normal(size=self.w.shape[1]) for rng in self.rng])

    results = run({"one": Wanderer, "many": Wanderers}, learners=["one", "many"])
    assert of(results, "one") == of(results, "many")
    assert len(set(of(results, "one", "max_norm"))) == 4


def test_every_learner_keeps_to_a_bounded_domain():
    class Trespasser(Descent):
        def __init__(self, shape, *, radius):
            super().__init__(shape, eta=10)

    learners = [
        "mine",
        "kt",
        {"name": "ogd", "eta": 10, "radius": 100, "label": "wide"},
        "trespasser",
    ]
    domain = {"name": "absolute", "dim": 2, "distance": 1, "radius": 1}
    results = run(
        {"mine": Descent, "trespasser": Trespasser}, learners=learners, environments=[domain]
    )
    for learner in ("mine", "kt", "wide"):
        assert max(of(results, learner, "max_norm")) == pytest.approx(1, rel=1e-12)
    assert set(of(results, "trespasser", "status")) == {"failed"}


def test_clip_at_wraps_any_learner():
    step = {"eta": 0.1, "schedule": "constant"}
    learners = [
        {"name": "mine", "clip_at": 0.5, "label": "wrapped"},
        {"name": "clipped-ogd", "threshold": 0.5, "label": "built-in", **step},
    ]
    results = run({"mine": Descent}, learners=learners, noise=["pareto"])
    assert of(results, "wrapped") == pytest.approx(of(results, "built-in"), rel=1e-12)


class Unlucky(Descent):
    """Goes wrong in its second round, in the runs whose first gradient starts with a plus."""

    def __init__(self, shape, *, fault):
        super().__init__(shape)
        self.fault, self.doomed = fault, None

    def update(self, gradient):
        assert np.isfinite(gradient).all()
        if self.doomed is None:
            self.doomed = gradient[..., :1] > 0
        elif self.fault == "inf":
            self.w = np.where(self.doomed, np.float64(1e308) * 10, self.w)
        elif self.doomed.any():
            math.exp(1000) if self.fault == "overflow" else {}["missing"]
        super().update(gradient)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("batched", "fault", "status"),
    [
        (False, "inf", "diverged"),
        (True, "inf", "diverged"),
        (False, "overflow", "diverged"),
        (True, "overflow", "diverged"),
        (False, "raise", "failed"),
    ],
)
def test_one_runs_fault_leaves_the_others_exact(batched, fault, status):
    classes = {"unlucky": type("Unlucky", (Unlucky,), {"batched": batched}), "plain": Descent}
    entry = {"name": "unlucky", "fault": fault, "label": "unlucky"}
    results = run(classes, learners=[entry, "plain"], seeds=12)
    statuses = of(results, "unlucky", "status")
    assert set(statuses) == {"ok", status}
    bad = math.inf if status == "diverged" else None
    expected = [
        r if s == "ok" else bad for r, s in zip(of(results, "plain"), statuses, strict=True)
    ]
    assert of(results, "unlucky") == expected
    reason = of(results, "unlucky", "reason")[statuses.index(status)]
    assert ("round 3" if status == "diverged" else "KeyError") in reason
    assert not results.curves["regret"].is_nan().any()


@pytest.mark.parametrize("base", [Descent, BatchedDescent])
@pytest.mark.parametrize(
    ("play", "reason"),
    [
        (np.zeros(1), "shape (1,)"),
        (0.0, "shape ()"),
        (None, "NoneType"),
        (np.zeros(2) * 1j, "real"),
    ],
)
def test_a_bad_play_fails_and_is_never_broadcast(base, play, reason):
    results = run(
        {"bad": type("Bad", (base,), {"predict": lambda _: play})}, learners=["bad", "zero"]
    )
    assert reason in of(results, "bad", "reason")[0]
    assert results.runs["status"].to_list() == ["failed"] * 4 + ["ok"] * 4


def test_debug_lets_the_exception_through():
    suite = SMALL | {"seeds": 12, "learners": [{"name": "unlucky", "fault": "raise"}]}
    with pytest.raises(KeyError, match="missing"):
        olbench.run(suite, learners={"unlucky": Unlucky}, debug=True)


@pytest.mark.parametrize(
    "step",
    [
        lambda g: g / np.linalg.norm(g),
        lambda g: g / len(g),
        lambda g: g / np.abs(g).max(axis=0),
        lambda g: np.roll(g, 1, axis=0),
    ],
)
def test_a_batched_learner_that_mixes_rows_is_refused(step):
    class Mixer(BatchedDescent):
        def update(self, gradient):
            super().update(step(gradient))

    with pytest.raises(olbench.InputError, match=r"learners\[1\].*`mixer` mixes the rows"):
        run({"mixer": Mixer}, learners=["zero", "mixer"])


class Bowl(olbench.Environment):
    """A plain NumPy environment."""

    def __init__(self, *, dim=3):
        self.dim = dim

    def start(self, draws):
        self.u = 2 * draws.direction("u", self.dim)

    def loss(self, w, sample):
        return ((w - self.u) ** 2).sum(axis=1) / 2, w - self.u

    def comparator(self, sample):
        return self.u


def test_a_numpy_environment_in_closed_form():
    # Steps of 1/2 halve the distance, so the losses are 2, 1/2, 1/8, ...
    learner = {"name": "ogd", "eta": 0.5, "schedule": "constant"}
    suite = SMALL | {"environments": ["bowl"], "noise": ["none"], "learners": [learner]}
    results = olbench.run(suite, environments={"bowl": Bowl}, jobs=1)
    assert results.runs["regret"].to_list() == pytest.approx([8 / 3] * 4)


def test_a_faulty_environment_fails_only_its_own_cells():
    class Flat(Bowl):
        def loss(self, w, sample):
            return super().loss(w, sample)[0].sum(), w

    suite = SMALL | {"environments": ["flat", "absolute"]}
    runs = olbench.run(suite, environments={"flat": Flat}, jobs=1).runs
    assert runs["status"].to_list() == ["failed"] * 8 + ["ok"] * 8
    assert "shapes (runs,) and (runs, dim)" in runs["reason"][0]


def test_the_engine_holds_a_bounded_number_of_rounds():
    spans = [rounds for rounds, _ in game.Game(Bowl(), None, 10**6, 0).chunks(runs=4)]
    assert [rounds.start for rounds in spans] == [0] + [rounds.stop for rounds in spans[:-1]]
    assert spans[-1].stop == 10**6
    assert max(map(len, spans)) <= 1024


@pytest.mark.parametrize("fault", ["inf", "raise"])
def test_a_fault_before_an_adaptive_adversary_stays_with_its_run(fault):
    entry = {"name": "unlucky", "fault": fault, "label": "unlucky"}
    results = run({"unlucky": Unlucky}, learners=[entry, "ogd"], environments=["chaser"], seeds=12)
    assert set(of(results, "unlucky", "status")) == {
        "ok",
        "diverged" if fault == "inf" else "failed",
    }
    assert of(results, "ogd") == of(run(environments=["chaser"], seeds=12), "ogd")
    assert not results.curves["regret"].is_nan().any()
    assert not results.runs["origin_regret"].is_nan().any()


def test_mixing_is_found_at_any_point_of_a_grid_and_at_a_high_threshold():
    class GlobalClip(BatchedDescent):
        def __init__(self, shape, *, clip=False):
            super().__init__(shape)
            self.clip = clip

        def update(self, gradient):
            super().update(gradient / max(1, self.clip * np.linalg.norm(gradient) / 1e4))

    with pytest.raises(olbench.InputError, match="mixes the rows"):
        run({"mine": GlobalClip}, learners=[{"name": "mine", "tune": {"clip": [False, True]}}])


def test_python_callers_hear_of_failures_and_of_the_data(caplog, capsys):
    data = {"name": "dataset", "path": "builtin:co2"}
    suite = SMALL | {"environments": [data], "learners": [{"name": "bad", "fault": "raise"}]}
    olbench.run(suite, learners={"bad": Unlucky}, jobs=1)
    assert "runs of `bad(fault=raise)` failed: KeyError" in caplog.text
    assert "2,225 rows" in capsys.readouterr().err


@pytest.mark.parametrize("loss", ["absolute", "huber", "squared"])
def test_an_environments_shortcut_changes_no_result(loss, monkeypatch):
    keys = {"environments": [{"name": "regression", "loss": loss}]}
    quick = comparable(run(**keys))
    regression = olbench_environments.olbench_environments()["regression"]
    monkeypatch.delattr(regression, "reference_losses")
    assert_frame_equal(comparable(run(**keys)), quick, check_exact=True)


def test_noise_models_side_by_side_give_the_same_runs(monkeypatch):
    keys = MIXED | {"noise": ["none", "gaussian", "pareto"]}
    keys["environments"] = [*keys["environments"], "scale-shift", "classification"]
    together = run(**keys)
    assert together.runs.filter(learner="kt", environment="absolute")["seconds"].n_unique() == 1
    monkeypatch.setattr(planning, "_WIDEST_VALUES", 0)
    apart = run(**keys)
    assert_frame_equal(comparable(together), comparable(apart), check_exact=True)
    assert_frame_equal(together.curves, apart.curves, check_exact=True)
