"""Batches, epochs, a start, a penalty and the shaped losses, against loops written out here."""

from dataclasses import dataclass

import numpy as np
import pytest
import scipy.sparse
from scipy import special
from scipy.optimize import minimize
from sklearn.linear_model import QuantileRegressor, Ridge
from sklearn.preprocessing import StandardScaler, normalize

import olbench
from datafiles.helpers import dense
from olbench.interface.environment import has, rounds_per_epoch
from olbench_environments.data.optimum import solve as solvers
from olbench_environments.stochastic.dataset import Dataset

RAW = {"standardize": False, "intercept": False}
SHAPES = {"huber": {"delta": 0.3}, "pinball": {"level": 0.8}}
LOSSES = ["absolute", "huber", "squared", "pinball", "logistic", "hinge", "softmax"]
ETA = 0.05


@dataclass
class Written:
    """The mean loss of some rows, from its definition."""

    loss: str
    x: np.ndarray
    y: np.ndarray
    l2: float = 0.0

    def pieces(self, model):
        """Each row's loss is the largest of these."""
        p, y = self.x @ model.reshape(-1, self.x.shape[1]).T, self.y
        if self.loss == "softmax":
            return [special.logsumexp(p, axis=1) - p[np.arange(len(y)), y.astype(int)]]
        p = p[:, 0]
        return {
            "absolute": [p - y, y - p],
            "huber": [special.huber(0.3, p - y)],
            "squared": [(p - y) ** 2 / 2],
            "pinball": [0.8 * (y - p), 0.2 * (p - y)],
            "logistic": [np.logaddexp(0, -p * y)],
            "hinge": [1 - p * y, 0 * y],
        }[self.loss]

    def __call__(self, model):
        return np.max(self.pieces(model), axis=0).mean() + self.l2 * (model @ model) / 2

    def gradient(self, model):
        steps = 1e-6 * np.eye(len(model))
        return np.array([self(model + step) - self(model - step) for step in steps]) / 2e-6

    def on(self, rows):
        return Written(self.loss, self.x[rows], self.y[rows], self.l2)

    def least(self, start, radius):
        """Minimise with SLSQP, over the model and a bound on each row's loss."""
        dim = len(start)

        def room(v):
            inside = [radius**2 - ((v[:dim] - start) ** 2).sum()] if radius else []
            return np.r_[np.ravel(v[dim:] - self.pieces(v[:dim])), inside]

        found = minimize(
            lambda v: v[dim:].mean() + self.l2 * (v[:dim] @ v[:dim]) / 2,
            np.r_[start, np.max(self.pieces(start), axis=0)],
            jac=lambda v: np.r_[self.l2 * v[:dim], np.full(len(self.y), 1 / len(self.y))],
            constraints={"type": "ineq", "fun": room},
            options={"ftol": 1e-12, "maxiter": 500},
        )
        return self(found.x[:dim])


def data(loss, rows=23):
    """The last column repeats the first, so only the penalty sees one direction."""
    rng = np.random.default_rng(1)
    x = rng.normal(size=(rows, 3)) * (rng.random((rows, 3)) < 0.8)
    x[:, 2] = x[:, 0]
    y = x[:, 0] + 2 * rng.normal(size=rows)
    if loss == "softmax":
        return x, np.digitize(y, [-1, 1]).astype(float)
    return x, np.sign(y) if loss in ("logistic", "hinge") else y


def start_for(loss):
    return np.linspace(-0.5, 0.9, 9 if loss == "softmax" else 3)


def options(loss, **more):
    return {"path": data(loss), "loss": loss} | SHAPES.get(loss, {}) | RAW | more


def run(entry, learners=({"name": "ogd", "eta": ETA, "schedule": "constant"},), **keys):
    entry = {"name": "dataset", "label": "rows"} | entry
    suite = {"environments": [entry], "learners": list(learners), "seeds": 2} | keys
    return olbench.run(suite, jobs=1, progress=False)


def stream(order, seed, length, rows=23):
    """Return the rows of single rounds, told by their targets."""
    game = Dataset(path=np.arange(rows, dtype=float)[:, None], order=order, horizon=length)
    game.start(draws := olbench.Draws([seed], 0, "environment"))
    return np.array([game.target(each)[0] for each in game.draw(draws, range(length))], int)


@pytest.mark.parametrize(
    ("loss", "order", "batch", "l2", "radius"),
    [
        ("absolute", "file", 5, 0.0, None),
        ("huber", "shuffle", 4, 0.2, None),
        ("squared", "resample", 30, 0.2, 0.4),
        ("pinball", "shuffle", 1, 0.0, 0.4),
        ("logistic", "shuffle", 5, 0.2, None),
        ("hinge", "resample", 3, 0.2, 0.4),
        ("softmax", "shuffle", 5, 0.2, 0.4),
    ],
)
@pytest.mark.slow
def test_a_run_equals_a_written_loop(loss, order, batch, l2, radius):
    start, written, test = start_for(loss), Written(loss, *data(loss), l2), data(loss, rows=40)
    entry = options(loss, order=order, batch=batch, l2=l2, radius=radius, start=start)
    results = run(entry | {"epochs": 2.7, "test": test})
    horizon = int(2.7 * 23 / batch)
    rows, model, plays, total = stream(order, 1, horizon * batch), start, [], 0.0
    for taken in rows.reshape(horizon, batch):
        plays.append(model)
        total += written.on(taken)(model)
        step = model - ETA * written.on(taken).gradient(model) - start
        model = start + step / max(1, np.linalg.norm(step) / (radius or np.inf))

    row, best = results.runs.row(1, named=True), results.comparator(seed=1)
    assert (row["horizon"], row["loss"]) == (horizon, pytest.approx(total))
    assert row["regret"] == pytest.approx(total - horizon * written.on(rows)(best), abs=1e-6)
    assert written.on(rows)(best) == pytest.approx(written.on(rows).least(start, radius))
    assert row["test_loss"] == pytest.approx(Written(loss, *test)(plays[-1]))
    if order != "file":
        gaps = np.array([written(plays[-1]), written(np.mean(plays, axis=0))])
        expected = pytest.approx(gaps - written.least(start, radius), abs=1e-6)
        assert [row["last_gap"], row["average_gap"]] == expected
    replayed = results.replay("ogd", seed=1)["play"].to_numpy()
    np.testing.assert_allclose(start + replayed, plays, atol=1e-7)


def comparator(**keywords):
    game = Dataset(**keywords)
    game.start(olbench.Draws([0]))
    return game.comparator(None)[0] + keywords.get("start", 0)


@pytest.mark.slow
@pytest.mark.parametrize("loss", LOSSES)
@pytest.mark.parametrize(("l2", "radius"), [(0.0, None), (0.0, 0.4), (0.2, None), (0.2, 0.4)])
def test_each_solver_finds_the_optimum_from_a_start(monkeypatch, loss, l2, radius):
    start, written = 3 * start_for(loss), Written(loss, *data(loss), l2)
    least = written.least(start, radius)
    rescaled = [solvers._Attempt(False, 30_000), solvers._Attempt(False)]
    for attempt in [None, *rescaled[: 1 if loss == "softmax" else 2]]:
        if attempt:
            monkeypatch.setattr(solvers, "_attempts", lambda *_, only=attempt: [only])
        model = comparator(**options(loss, start=start, l2=l2, radius=radius))
        assert written(model) == pytest.approx(least, 3e-7)
        assert np.linalg.norm(model - start) <= (radius or np.inf) * (1 + 1e-12)


def test_ridge_and_quantile_regression_agree_with_scikit_learn():
    x, y = data("squared")
    ridge = Ridge(0.2 * len(y), fit_intercept=False).fit(x, y).coef_
    np.testing.assert_allclose(comparator(**options("squared", l2=0.2)), ridge)
    quantile = QuantileRegressor(quantile=0.8, alpha=0, fit_intercept=False).fit(x, y)
    np.testing.assert_allclose(x @ comparator(**options("pinball")), quantile.predict(x), atol=1e-6)


@pytest.mark.parametrize("loss", ["absolute", "huber", "squared", "pinball"])
@pytest.mark.parametrize("truth", [0.0, 0.7])
def test_an_exact_fit_is_found_from_itself_and_from_elsewhere(loss, truth):
    x = data(loss)[0][:, :2]
    for start in (0.7, 5.0):
        model = comparator(**options(loss, path=(x, x @ [truth, truth]), start=start))
        np.testing.assert_allclose(model, truth, atol=1e-5)


def test_softmax_is_certified_from_a_start_at_which_it_is_nearly_linear():
    rng = np.random.default_rng(9)
    path, start = (10 * rng.normal(size=(6, 8)), np.arange(6) % 3), 60 * rng.normal(size=24)
    assert "within 100" in Dataset(path=path, loss="softmax", start=start, **RAW).notices[-1]


def test_separable_classes_are_bounded_about_the_start_unless_penalised():
    entry = {"path": np.array([[0.001, 1], [-0.002, -1]]), "loss": "logistic", "start": 7} | RAW
    assert comparator(**entry) == pytest.approx([107])
    assert "within 100 of `start`" in Dataset(**entry).notices[1]
    penalised = Dataset(**entry, l2=1e-9, order="shuffle")
    assert len(penalised.notices) == 1
    assert has(penalised, "expected_gap")


@pytest.mark.slow
@pytest.mark.parametrize("loss", ["pinball", "softmax"])
def test_sparse_rows_and_large_batches_play_as_dense_ones(loss):
    x, y = data(loss)
    wide = np.c_[x, np.zeros((len(y), 37))]
    entry = options(loss, normalize="rows", intercept=True, start=0.1, l2=0.2, order="shuffle")
    assert scipy.sparse.issparse(Dataset(path=(scipy.sparse.csr_array(wide), y)).examples.features)
    for batch in (4, 46):
        both = [
            run(entry | {"path": (form(wide), y), "batch": batch, "epochs": 4}).runs
            for form in (np.array, scipy.sparse.csr_array)
        ]
        np.testing.assert_allclose(*(each.select("regret", "last_gap") for each in both), 1e-6)


@pytest.mark.parametrize("loss", LOSSES)
def test_the_gradient_bound_holds_and_is_reached(loss):
    x = np.array([[3.0], [-1.0], [2.0]])
    y = np.array([1.0, -1, -1]) * (1 if loss in ("logistic", "hinge", "softmax") else 1e3)
    entry = options(loss, path=(x, y), start=[9, -9] if loss == "softmax" else -9, l2=0.2)
    assert Dataset(**entry).lipschitz is None
    game = Dataset(**entry, radius=2)
    game.start(draws := olbench.Draws([0]))
    w = 2 * game.olbench_start[None] / np.linalg.norm(game.olbench_start)
    longest = max(np.linalg.norm(game.loss(w, each)[1]) for each in game.draw(draws, range(3)))
    assert game.lipschitz == (None if loss == "squared" else pytest.approx(longest))


def test_rows_are_scaled_after_standardising_and_before_the_intercept():
    x, y = data("squared")
    test = np.array([[5.0, 1, 5], x.mean(axis=0)])
    examples = Dataset(path=(x, y), test=(test, y[:2]), normalize="rows").examples
    scaler = StandardScaler().fit(x)
    np.testing.assert_allclose(examples.features, np.c_[normalize(scaler.transform(x)), y**0])
    expected = [[*normalize(scaler.transform(test))[0], 1], [0, 0, 0, 1]]
    np.testing.assert_allclose(examples.held_out.features, expected, atol=1e-12)


@pytest.mark.parametrize("form", [np.array, scipy.sparse.csr_array])
def test_tiny_and_empty_rows_are_scaled_safely(form):
    x = np.pad([[3e-200, -4e-200], [0, 0], [-2, 0]], [(0, 0), (0, 30)])
    features = Dataset(path=(form(x), np.arange(3)), normalize="rows", **RAW).examples.features
    np.testing.assert_allclose(dense(features)[:, :2], [[0.6, -0.8], [0, 0], [-1, 0]])


def test_epochs_give_the_horizon():
    path = data("squared", rows=100)
    assert Dataset(path=path, epochs=0.29).natural_horizon == 29
    assert Dataset(path=path, batch=32).natural_horizon == 3
    game = Dataset(path=path, batch=32, epochs=10, holdout=0.2)
    assert (game.natural_horizon, rounds_per_epoch(game)) == (25, 2.5)


@pytest.mark.parametrize(("length", "rounds"), [({"epochs": 3}, 12), ({}, 4)])
def test_tuning_for_test_loss_plays_as_many_epochs_of_its_own_rows(length, rounds):
    entry = options("pinball", path=data("pinball", 25), holdout=0.2, batch=4, start=0.3, l2=0.2)
    learner = {"name": "ogd", "schedule": "constant", "tune": {"eta": [ETA]}}
    tuning = run(entry | length, [learner], measure="test_loss").tuning
    examples, model = Dataset(**entry | length).validation().examples, np.full(3, 0.3)
    written, plays = Written("pinball", examples.features, examples.targets, 0.2), []
    batches = np.arange(4 * rounds).reshape(rounds, 4) % 16
    for taken in batches:
        plays.append(model)
        model = model - ETA * written.on(taken).gradient(model)
    aside = Written("pinball", examples.held_out.features, examples.held_out.targets)
    assert tuning["test_loss"].item() == pytest.approx(aside(plays[-1]))


@pytest.mark.parametrize(
    ("more", "truth", "status"),
    [
        ({"start": [0, 0, 0]}, True, "ok"),
        ({"start": 1}, True, "skipped"),
        ({"batch": 2}, False, "skipped"),
    ],
)
def test_who_gets_features_and_targets(more, truth, status):
    game = Dataset(**options("squared", **more))
    assert has(game, "features") == has(game, "target") == truth
    assert run(options("squared", **more), ["vaw"]).runs["status"][0] == status


def test_a_measure_sees_the_whole_model():
    (x, y), start = data("logistic"), start_for("logistic")
    runs = run(options("logistic", start=start), ["zero"], measures=["error-rate"]).runs
    assert runs["error_rate"][0] == pytest.approx(np.mean(y * (x @ start) <= 0))
    batched = run(options("logistic", batch=[1, 2]), ["zero"], measures=["error-rate"]).runs
    assert batched["error_rate"].is_null().to_list() == [False, False, True, True]


def test_defaults_that_are_spelt_out_change_no_cell():
    spelt = {"batch": 1, "start": 0, "l2": 0, "delta": 1, "level": 0.5, "normalize": None}
    assert len({run(options("absolute") | more).runs["cell_id"][0] for more in ({}, spelt)}) == 1


@pytest.mark.parametrize(
    ("more", "keys", "message"),
    [
        ({"epochs": 2}, {"horizon": 46}, "`epochs` and the suite's `horizon`"),
        ({"batch": 24}, {}, "23 rows do not fill one batch of 24"),
        ({"epochs": 1e12}, {}, "limit of 10,000,000,000 rounds"),
        ({"start": [1, 2]}, {}, "lists 2 numbers, but the model has 3"),
        ({"level": 0.9}, {}, "set `loss: pinball`"),
        ({"delta": 2}, {}, "set `loss: huber`"),
        ({"loss": "pinball", "level": 1}, {}, r"must be in \(0, 1\)"),
    ],
)
def test_mistakes(more, keys, message):
    with pytest.raises(olbench.InputError, match=message):
        run(options("absolute") | more, **keys)


@pytest.mark.slow
def test_workers_and_noise_beside_it_change_nothing(tmp_path):
    entry = options("huber", batch=4, epochs=4, start=0.3, l2=0.2, order="shuffle")
    suite = {"environments": [{"name": "dataset"} | entry], "learners": ["adagrad"], "seeds": 3}
    both = olbench.run(suite | {"noise": ["none", "gaussian"]}, jobs=1).runs
    apart = olbench.run(suite | {"noise": ["gaussian"]}, jobs=2, timeout=100).runs
    assert both["regret"][3:].to_list() == apart["regret"].to_list() != both["regret"][:3].to_list()
