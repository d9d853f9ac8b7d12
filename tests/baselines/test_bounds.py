"""Each proven bound holds, and fails for a learner with a wrong update."""

import inspect

import numpy as np
import pytest
from hypothesis import given, settings

from baselines.bounds import ADVERSARIES, BOUNDS, check_adversary, check_sequence
from baselines.helpers import CLASSES, gradient_sequences

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("name", BOUNDS)
@settings(max_examples=40)
@given(gradients=gradient_sequences())
def test_the_bound_holds_on_any_sequence(name, gradients):
    check_sequence(name, CLASSES[name], gradients)


def face_every_adversary(name, cls):
    for adversary in ADVERSARIES.values():
        for dim in (1, 3):
            check_adversary(name, cls, adversary, dim)


@pytest.mark.parametrize("name", BOUNDS)
def test_the_bound_holds_against_adversaries(name):
    face_every_adversary(name, CLASSES[name])


def rewritten(name, old, new):
    """Return the learner's class from a copy of its source with one edit, left uncompiled."""
    source = inspect.getsource(inspect.getmodule(CLASSES[name]))
    assert source.count(old) == 1
    namespace = {"__name__": "rewritten"}
    exec(source.replace(old, new).replace("@kernel\n", ""), namespace)
    return namespace[CLASSES[name].__name__]


FAULTS = [
    ("ogd", "] -= step", "] += step"),
    ("clipped-ogd", "= -step", "= step"),
    ("clipped-ogd", "[run], threshold)", "[run], 1e9)"),
    ("normalized-ogd", "] -= step", "] += step"),
    ("adagrad", "] -= eta", "] += eta"),
    ("adagrad-norm", "] -= eta", "] += eta"),
    ("kt", "wealth[run] -= ", "wealth[run] += "),
    ("kt", "theta[axis, run] -= ", "theta[axis, run] += "),
    ("kt", "if not clip", "if clip"),
    ("ons-betting", "v -= ", "v += "),
    ("ons-betting", "*= 1 - s * v", "*= 1 + s * v"),
    ("freegrad", "exp(r * r", "exp(-r * r"),
    ("freegrad", "(variance + total)", "(variance + variance)"),
    ("pfmd", "ratio(scale", "ratio(-scale"),
    ("freerange", "_theta - x", "_theta + x"),
    ("erfi-potential", "_gains - s", "_gains + s"),
    ("leashed", "*= gain", "/= gain"),
    ("ader", "steps, x)", "-steps, x)"),
    ("clipped-adagrad", "-eta * clip", "eta * clip"),
    ("metagrad", "x -= (1", "x += (1"),
]


@pytest.mark.parametrize(("name", "old", "new"), FAULTS)
def test_a_wrong_update_breaks_the_bound(name, old, new):
    faulty = rewritten(name, old, new)
    with pytest.raises(AssertionError), np.errstate(all="ignore"):
        face_every_adversary(name, faulty)


@pytest.mark.parametrize("name", BOUNDS)
def test_rewriting_alone_breaks_nothing(name):
    copy = rewritten(name, "def update(", "def update(")
    check_adversary(name, copy, ADVERSARIES["constant"], dim=1)
