"""A user's project: a plugin whose step comes from somewhere else.

On ‖w − u‖ with ‖u‖ = 3 and no noise, a constant step that is too short to arrive has regret
Σ (3 − t·step) over t = 0 … 19.
"""

import pytest

from host.helpers import of, run, write

LINE = {"horizon": 20, "noise": ["none"]}
SLOW, FAST = 60 - 190 * 0.01, 60 - 190 * 0.05
PLUGIN = """
import functools, importlib, json, os, pathlib, runpy, sqlite3, sys
import numpy as np, olbench, polars as pl
HERE = pathlib.Path(__file__).parent
{top}
class Mine(olbench.Learner):
    def __init__(self, shape, *, eta=1.0, file: pathlib.Path = pathlib.Path("step.txt")):
        self.w, self.eta, self.file, self.t, self.dim = np.zeros(shape), eta, file, 0, shape[-1]
    def predict(self):
        return self.w
    def update(self, gradient):
        self.t += 1
        self.w = self.w - self.eta * float({step}) * gradient
@olbench.hookimpl
def olbench_learners():
    return {{"{name}": Mine}}
"""


def plugin(path, step, top="", name="mine"):
    return write(path, PLUGIN.format(step=step, top=top, name=name))


def resume(*plugins, learners=("mine", "ogd"), **keys):
    return run(plugins=plugins, learners=list(learners), out="out", **LINE | keys)


def regret(results, learner="mine"):
    return pytest.approx(of(results, learner)[0])
