"""Our baselines and optax's have the same regret when the engine runs both."""

import numpy as np
import pytest

import olbench

pytest.importorskip("optax")

PAIRS = {
    "ogd": ({"eta": 0.05, "schedule": "constant"}, {"optimizer": "sgd", "learning_rate": 0.05}),
    "ogd momentum": (
        {"eta": 0.01, "schedule": "constant", "momentum": 0.8},
        {"optimizer": "sgd", "learning_rate": 0.01, "momentum": 0.8},
    ),
    "adagrad": (
        {"eta": 0.5},
        {"optimizer": "adagrad", "learning_rate": 0.5, "initial_accumulator_value": 0, "eps": 0},
    ),
    "adagrad-norm": (
        {"eta": 0.5},
        # DoG, from a distance that it never reaches
        {
            "optimizer": "contrib.dog",
            "learning_rate": 0.5e-9,
            "init_step": [["distance", 1e9]],
            "eps": 0,
        },
    ),
    "adam": ({"eta": 0.1}, {"optimizer": "adam", "learning_rate": 0.1}),
    "cocob": ({}, {"optimizer": "contrib.cocob"}),
    "dog": ({}, {"optimizer": "contrib.dog", "init_step": [["distance", 1e-6]], "eps": 0}),
    "dowg": ({}, {"optimizer": "contrib.dowg", "eps": 0, "init_estim_sq_dist": 1e-4}),
    "sign-sgd": ({}, {"optimizer": "sign_sgd"}),
    "prodigy": ({"bias_correction": True}, {"optimizer": "contrib.prodigy"}),
    "prodigy d_coef": (
        {"bias_correction": True, "d_coef": 0.3},
        {"optimizer": "contrib.prodigy", "estim_lr_coef": 0.3},
    ),
    "mechanic": ({}, {"optimizer": "contrib.mechanize"}),
    "mechanic sgd": ({"base": "sgd"}, {"optimizer": "contrib.mechanize", "base_optimizer": "sgd"}),
    "schedule-free": ({}, {"optimizer": "contrib.schedule_free_sgd"}),
    "schedule-free adam": ({"base": "adam"}, {"optimizer": "contrib.schedule_free_adamw"}),
}


@pytest.fixture(scope="module")
def runs():
    learners = []
    for name, (ours, theirs) in PAIRS.items():
        learners.append({"name": name.split()[0], "label": name, **ours})
        learners.append({"name": "optax", "label": f"optax {name}", **theirs})
    suite = {
        "horizon": 200,
        "seeds": 4,
        "environments": [{"name": "regression", "dim": 3}],
        "noise": ["gaussian", {"name": "pareto", "tail": 1.5}],
        "learners": learners,
    }
    return olbench.run(suite, jobs=1).runs.sort("noise", "seed")


@pytest.mark.slow
@pytest.mark.parametrize("name", PAIRS)
def test_regret_agrees(runs, name):
    ours, theirs = runs.filter(learner=name), runs.filter(learner=f"optax {name}")
    assert ours["status"].to_list() == theirs["status"].to_list() == ["ok"] * 8
    for column in ("regret", "max_norm"):
        np.testing.assert_allclose(ours[column], theirs[column], rtol=1e-8)
