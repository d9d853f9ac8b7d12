"""The adapters against the libraries themselves, and against our own learners."""

import subprocess
import sys

import numpy as np
import pytest

import olbench
from baselines.helpers import plays_on
from olbench_baselines.adapters.optax import Optax

GRADIENTS = np.random.default_rng(0).normal(-0.3, 1, size=(25, 3))


def plays(name, **params):
    return plays_on(olbench.make_learner(name, dim=3, **params), GRADIENTS)


def adapted(library, optimizer, **params):
    pytest.importorskip(library)
    return plays(library, optimizer=optimizer, **params)


@pytest.mark.slow
def test_optax_matches_a_loop_over_the_library():
    optax, jax = pytest.importorskip("optax"), pytest.importorskip("jax")
    actual = adapted("optax", "adamw", learning_rate=0.1, weight_decay=0.5)
    assert not jax.config.jax_enable_x64
    with jax.enable_x64(True):
        optimizer, w = optax.adamw(0.1, weight_decay=0.5), np.zeros(3)
        state = optimizer.init(w)
        for gradient, play in zip(GRADIENTS, actual[1:], strict=True):
            move, state = optimizer.update(gradient, state, w)
            w = optax.apply_updates(w, move)
            np.testing.assert_allclose(play, w, rtol=1e-12)


@pytest.mark.parametrize("name", ["AdaGrad", "NesterovMomentum", "FTRLProximal", "Adam"])
def test_river_matches_its_own_linear_model(name):
    optim = pytest.importorskip("river.optim")
    linear_model = pytest.importorskip("river.linear_model")
    met = []

    class Linear(optim.losses.RegressionLoss):
        """Its gradient in the weights is the features."""

        def __call__(self, y_true, y_pred):
            return y_pred

        def gradient(self, y_true, y_pred):
            met.append(y_pred)
            return 1.0

    model = linear_model.LinearRegression(getattr(optim, name)(), loss=Linear(), intercept_lr=0)
    for gradient in GRADIENTS:
        model.learn_one(dict(enumerate(gradient.tolist())), 0.0)
    losses = np.sum(adapted("river", name)[:-1] * GRADIENTS, axis=1)
    assert losses.any()
    np.testing.assert_allclose(losses, met, rtol=1e-10)


@pytest.mark.slow
def test_torch_matches_a_loop_over_the_library():
    torch = pytest.importorskip("torch")
    threads = torch.get_num_threads()
    actual = adapted("torch", "torch.optim.AdamW", lr=0.1, betas=[0.5, 0.9], weight_decay=0.5)
    assert torch.get_num_threads() == threads
    w = torch.zeros(3, dtype=torch.float64, requires_grad=True)
    optimizer = torch.optim.AdamW([w], lr=0.1, betas=(0.5, 0.9), weight_decay=0.5)
    for gradient, play in zip(GRADIENTS, actual[1:], strict=True):
        optimizer.zero_grad()
        (w @ torch.tensor(gradient)).backward()
        optimizer.step()
        np.testing.assert_array_equal(play, w.detach().numpy())


@pytest.mark.parametrize(
    ("library", "optimizer", "options", "ours", "params"),
    [
        ("optax", "sgd", {}, "ogd", {"eta": 0.01, "schedule": "constant"}),
        ("river", "adagrad", {"lr": 0.5, "eps": 0}, "adagrad", {"eta": 0.5}),
        ("torch", "Adagrad", {"lr": 0.5, "eps": 0}, "adagrad", {"eta": 0.5}),
        ("torch", "torch.optim.Adam", {"lr": 0.01}, "adam", {"eta": 0.01}),
    ],
)
def test_an_adapter_agrees_with_our_learner(library, optimizer, options, ours, params):
    actual = adapted(library, optimizer, **options)
    np.testing.assert_allclose(actual, plays(ours, **params), rtol=1e-10)


def test_an_optax_optimizer_whose_rate_is_optional_descends():
    np.testing.assert_allclose(
        adapted("optax", "adadelta"), adapted("torch", "Adadelta"), rtol=1e-9
    )


@pytest.mark.slow
@pytest.mark.parametrize("optimizer", ["contrib.dog", "lamb", "adam"])
def test_optax_runs_stay_independent_under_a_global_norm(optimizer):
    pytest.importorskip("optax")
    g = np.random.default_rng(1).normal(size=(15, 37, 100))
    g[:, 1] *= 1e6
    g[5, 2] = np.nan
    together = plays_on(Optax((37, 100), optimizer=optimizer), g)
    for run in (0, 1, 36):
        alone = plays_on(Optax((1, 100), optimizer=optimizer), g[:, [run]])
        np.testing.assert_array_equal(together[:, [run]], alone)


@pytest.mark.slow
def test_dpsgd_clips_the_whole_gradient():
    actual = adapted("optax", "contrib.dpsgd", l2_norm_clip=0.5, noise_multiplier=0)
    expected = plays("clipped-ogd", eta=0.01, schedule="constant", threshold=0.5)
    np.testing.assert_allclose(actual, expected, rtol=1e-10)


@pytest.mark.slow
def test_a_wrapper_passes_keywords_to_the_optimizer_inside():
    base = {"optimizer": "adam", "b1": 0.0}
    actual = adapted("optax", "contrib.schedule_free", learning_rate=0.3, base_optimizer=base)
    np.testing.assert_allclose(actual, plays("schedule-free", base="adam", eta=0.3), rtol=1e-9)


@pytest.mark.slow
def test_optax_draws_its_noise_from_each_runs_own_seed():
    pytest.importorskip("optax")
    rng = [np.random.default_rng(seed) for seed in (0, 1, 0)]
    w = plays_on(Optax((3, 2), optimizer="noisy_sgd", rng=rng), np.zeros((2, 3, 2)))[-1]
    assert (w[0] == w[2]).all() and (w[0] != w[1]).all()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "params", "notice"),
    [
        (
            "optax",
            {"optimizer": "contrib.mechanize", "base_optimizer": "contrib.schedule_free_sgd"},
            "not handed in",
        ),
        ("optax", {"optimizer": "LARS"}, "in proportion to the length of its weights"),
        ("optax", {"optimizer": "rprop"}, "one round late"),
        ("optax", {"optimizer": "noisy_sgd", "key": 1}, "same noise in every run"),
        ("optax", {"optimizer": "contrib.mechanize", "base_optimizer": "sm3"}, "wraps `sm3`"),
        ("river", {"optimizer": "FTRLProximal"}, "one round behind"),
        ("torch", {"optimizer": "Adafactor"}, "factors nothing"),
        ("optax", {"optimizer": "adam"}, None),
        ("river", {"optimizer": "Adam"}, None),
        ("torch", {"optimizer": "Adam"}, None),
    ],
)
def test_a_departure_from_the_name_is_announced(name, params, notice, caplog):
    pytest.importorskip(name)
    olbench.make_learner(name, dim=2, **params)
    assert notice in caplog.text if notice else not caplog.text


def test_the_optimizers_said_to_be_late_are_so():
    for library, optimizer in ("optax", "rprop"), ("river", "FTRLProximal"):
        w = adapted(library, optimizer)
        assert not w[1].any() and (np.sign(w[2]) == -np.sign(GRADIENTS[0])).any()


def test_a_torch_optimizer_with_modes_is_run_in_training_mode(tmp_path, monkeypatch):
    pytest.importorskip("torch")
    source = """
import torch
class Free(torch.optim.SGD):
    def train(self): self.param_groups[0]["lr"] = 0.5
    def eval(self): pass
"""
    (tmp_path / "trained.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    expected = plays("ogd", eta=0.5, schedule="constant")
    np.testing.assert_allclose(adapted("torch", "trained.Free"), expected)


def test_overflow_in_river_is_divergence_and_no_exception():
    pytest.importorskip("river")
    learner = olbench.make_learner("river", dim=1, optimizer="Adam", lr=1e308)
    with np.errstate(all="ignore"):
        assert not np.isfinite(plays_on(learner, [[1.0]] * 3 + [[1e200]])[-1]).any()


@pytest.mark.parametrize(
    ("library", "params", "message"),
    [
        ("optax", {}, "needs the parameter `optimizer`"),
        ("optax", {"optimizer": "dog"}, "did you mean `contrib.dog`"),
        ("optax", {"optimizer": "adam", "learningrate": 1}, "did you mean `learning_rate`"),
        ("optax", {"optimizer": "scale_by_learning_rate"}, "has no optimizer"),
        ("optax", {"optimizer": "l2_loss"}, "has no optimizer"),
        ("optax", {"optimizer": "contrib.momo"}, "cannot step from a gradient.*'value'"),
        ("optax", {"optimizer": "adam", "b1": "high"}, "cannot step"),
        ("optax", {"optimizer": "contrib.muon"}, "would run as NAdam"),
        ("optax", {"optimizer": "optax.contrib.GaLore"}, "would run as Adam"),
        ("optax", {"optimizer": "fromage"}, "set `min_norm`"),
        ("optax", {"optimizer": "polyak_sgd"}, "needs the loss.*`polyak`"),
        ("optax", {"optimizer": "contrib.mechanize", "base_optimizer": "contrib.muon"}, "NAdam"),
        ("optax", {"optimizer": "contrib.mechanize", "base_optimizer": 3}, "must name an"),
        ("river", {"optimizer": "AdaGard"}, "did you mean `AdaGrad`"),
        ("river", {"optimizer": "SGD", "rl": 1}, "has no parameter `rl`.* lr"),
        ("river", {"optimizer": "losses"}, "has no optimizer"),
        ("river", {"optimizer": "Averager"}, "cannot step"),
        ("torch", {"optimizer": "torch.optim.Adm"}, "did you mean `Adam`"),
        ("torch", {"optimizer": "Adam", "beta": 0.9}, "did you mean `betas`"),
        ("torch", {"optimizer": "Adam", "params": 1}, "has no parameter `params`"),
        ("torch", {"optimizer": "Adam", "lr": -1}, "Invalid learning rate"),
        ("torch", {"optimizer": "LBFGS"}, "cannot step from a gradient.*closure"),
        ("torch", {"optimizer": "torch.zeros"}, "torch has no optimizer `zeros`"),
        ("torch", {"optimizer": "torch.nn.Linear"}, "has no optimizer `Linear`"),
        ("torch", {"optimizer": "absent_package.Adam"}, "`absent_package` cannot be imported"),
        ("torch", {"optimizer": "torch.__main__.Adam"}, "is no optimizer's name"),
    ],
)
def test_a_bad_entry_is_refused_with_its_fix(library, params, message):
    pytest.importorskip(library)
    with pytest.raises(olbench.InputError, match=message):
        olbench.make_learner(library, dim=2, **params)


def test_torch_takes_an_optimizer_from_another_package(tmp_path, monkeypatch):
    pytest.importorskip("torch")
    (tmp_path / "my_optimizers.py").write_text("import torch\nclass Mine(torch.optim.SGD): pass\n")
    monkeypatch.syspath_prepend(tmp_path)
    expected = plays("ogd", eta=0.5, schedule="constant")
    np.testing.assert_allclose(adapted("torch", "my_optimizers.Mine", lr=0.5), expected)


@pytest.mark.slow
def test_the_libraries_load_late_and_a_missing_one_names_its_extra():
    script = """
import sys, olbench
olbench.make_learner("zero", dim=1)
assert not {"jax", "optax", "river", "torch"} & set(sys.modules)
for library in "optax", "river", "torch":
    sys.modules[library] = None
    try:
        olbench.make_learner(library, dim=1, optimizer="Adam")
    except olbench.InputError as error:
        print(error)
"""
    printed = subprocess.check_output([sys.executable, "-c", script], text=True)
    for library in "optax", "river", "torch":
        assert f"pip install '.[{library}]'" in printed
