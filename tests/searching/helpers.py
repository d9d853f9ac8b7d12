"""Small laws to search, and learners with theorems."""

import olbench
from host.helpers import BatchedDescent

LAWS = {
    "instances": 1,
    "horizon": {"log-uniform": [20, 60]},
    "seeds": 20,
    "environments": [
        {"name": name, "dim": {"uniform": [1, 3]}, "distance": {"log-uniform": [0.1, 10]}}
        for name in ("absolute", "rademacher")
    ],
    "noise": ["none", {"name": "gaussian", "scale": {"log-uniform": [0.1, 10]}}],
}


def attack(learner, *, laws=None, **options):
    options = {"budget": 8, "jobs": 1, "progress": False} | options
    return olbench.attack(learner, suite=LAWS | (laws or {}), **options)


def claiming(bound, base=BatchedDescent):
    """Return constant-step descent with this function as its theorem."""
    return type("Claimant", (base,), {"olbench_bound": staticmethod(bound)})
