"""Builds the baselines and plays them."""

import numpy as np

import olbench_baselines
from olbench_baselines.base import Baseline

CLASSES = {
    name: cls
    for name, cls in olbench_baselines.olbench_learners().items()
    if issubclass(cls, Baseline)
}
NAMES = list(CLASSES)


def build(name, shape, **params):
    """Return a batched baseline, with what it cannot do without filled in."""
    required = {"radius": 2.0, "horizon": 100} if name == "ader" else {}
    return CLASSES[name](shape, **(required | params))


def plays_on(learner, gradients):
    """Return the plays before each gradient and after the last."""
    plays = [learner.predict().copy()]
    for gradient in gradients:
        learner.update(np.array(gradient, order="F"))
        plays.append(learner.predict().copy())
    return np.array(plays)
