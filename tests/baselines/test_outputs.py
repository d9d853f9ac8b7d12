"""The points that learners hand in, against their authors' libraries."""

import numpy as np
import pytest

from baselines.helpers import plays_on
from olbench_baselines import olbench_learners

GRADIENTS = np.random.default_rng(0).normal(-0.3, 1, size=(12, 3))
WITH_MODES = """
import torch
class Free(torch.optim.SGD):
    def train(self): self.param_groups[0]["params"][0].data.sub_(1e6)
    def eval(self): self.param_groups[0]["params"][0].data.add_(1e6)
"""


def build(name, **params):
    if "optimizer" in params:
        pytest.importorskip(name)
    cls = olbench_learners()[name]
    return cls((1, 3) if cls.batched else (3,), **params)


def outputs(learner):
    """Return the point after each round."""
    points = []
    for gradient in GRADIENTS:
        learner.update(gradient.reshape(learner.predict().shape).copy())
        points.append(learner.olbench_output().copy())
        assert points[-1].shape == learner.predict().shape
    return np.reshape(points, GRADIENTS.shape)


@pytest.mark.slow
@pytest.mark.parametrize(("base", "theirs"), [("sgd", "sgd"), ("adam", "adamw")])
def test_schedule_free_methods_hand_in_the_point_that_optax_evaluates(base, theirs):
    optax, jax = pytest.importorskip("optax"), pytest.importorskip("jax")
    with jax.enable_x64(True):
        optimizer, w = getattr(optax.contrib, f"schedule_free_{theirs}")(0.3), np.zeros(3)
        state, expected = optimizer.init(w), []
        for gradient in GRADIENTS:
            move, state = optimizer.update(gradient, state, w)
            w = w + move
            expected.append(optax.contrib.schedule_free_eval_params(state, w))
    adapter = build("optax", optimizer=f"contrib.schedule_free_{theirs}", learning_rate=0.3)
    for learner in adapter, build("schedule-free", base=base, eta=0.3):
        np.testing.assert_allclose(outputs(learner), expected, rtol=1e-9)


@pytest.mark.slow
def test_nesterov_momentum_hands_in_the_weights_that_river_predicts_with():
    optimizer = pytest.importorskip("river.optim").NesterovMomentum()
    weights = dict.fromkeys(range(3), 0.0)
    points = outputs(build("river", optimizer="NesterovMomentum"))
    for gradient, point in zip(GRADIENTS, points, strict=True):
        optimizer.step(optimizer.look_ahead(weights), dict(enumerate(gradient)))
        np.testing.assert_allclose(point, list(weights.values()), rtol=1e-12)


@pytest.mark.slow
def test_asgd_hands_in_its_average():
    settings = {"optimizer": "ASGD", "lr": 0.5, "lambd": 0, "t0": 0}
    assert not build("torch", **settings).olbench_output().any()
    later = -0.5 * GRADIENTS.cumsum(axis=0)[1:]  # PyTorch's average leaves out the first step
    last = outputs(build("torch", **settings))[-1]
    np.testing.assert_allclose(last, later.mean(axis=0), rtol=1e-5)


@pytest.mark.slow
def test_a_torch_optimizer_with_modes_is_asked_without_changing_its_run(tmp_path, monkeypatch):
    (tmp_path / "with_modes.py").write_text(WITH_MODES)
    monkeypatch.syspath_prepend(tmp_path)
    asked, left = (build("torch", optimizer="with_modes.Free", lr=0.5) for _ in range(2))
    left.predict()[:] = asked.predict()[:] = 0  # where adding 1e6 loses digits
    plays = plays_on(left, GRADIENTS)
    np.testing.assert_allclose(outputs(asked), plays[1:] + 1e6, rtol=1e-14)
    np.testing.assert_array_equal(asked.predict(), plays[-1])


@pytest.mark.slow
@pytest.mark.parametrize("library", ["optax", "river", "torch"])
def test_an_optimizer_with_one_point_is_never_asked(library):
    assert getattr(build(library, optimizer="adam"), "olbench_output", None) is None
