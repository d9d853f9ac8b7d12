"""A stated bound is withheld wherever its theorem says nothing."""

import inspect

import pytest

import olbench
from baselines.helpers import CLASSES
from olbench.domains import Ball, Box
from olbench_baselines.textbook.hedge import Hedge
from olbench_heavy_tail.certified import HeavyTailCertified as Certified

OGD = CLASSES["ogd"]
WITH_A_NORM = [CLASSES[name] for name in ("ogd", "kt", "freerange", "erfi-potential")]
COVERED = {
    "comparator_norm": 0,
    "dim": 3,
    "horizon": 100,
    "lipschitz": 1,
    "sigma": 0,
    "risk": 1 - 0.9,
    "delta": 0.1,
    "schedule": "constant",
}
OUTSIDE = [
    *((cls, {"delay": 1}) for cls in [*WITH_A_NORM, Hedge, Certified]),
    *((cls, {"sigma": sigma}) for cls in [*WITH_A_NORM, Hedge] for sigma in (0.1, None)),
    *((cls, {"domain": Box(1, 2)}) for cls in WITH_A_NORM),
    *((cls, {"domain": Ball(1), "comparator_norm": 2}) for cls in WITH_A_NORM),
    (OGD, {"radius": 1, "comparator_norm": 2}),
    (OGD, {"schedule": "sqrt"}),
    (OGD, {"momentum": 0.9}),
    (Hedge, {"eta": 0}),
    (Certified, {"comparator_norm": 1}),
    (Certified, {"risk": 0.01}),
    (Certified, {"domain": Ball(1)}),
]


def bound(cls, **changes):
    asked = inspect.signature(cls.olbench_bound).parameters
    return cls.olbench_bound(**{key: COVERED[key] for key in COVERED.keys() & asked} | changes)


@pytest.mark.parametrize(("cls", "changes"), OUTSIDE)
def test_a_broken_premise_is_skipped(cls, changes):
    assert bound(cls) > 0
    with pytest.raises(olbench.Skip, match="its theorem needs"):
        bound(cls, **changes)


@pytest.mark.parametrize("cls", [*WITH_A_NORM, Hedge, Certified])
def test_a_subclass_does_not_inherit_the_theorem(cls):
    with pytest.raises(olbench.Skip, match="subclass"):
        bound(type("Changed", (cls,), {}))
