"""Each baseline against plays recorded from other implementations."""

import json

import numpy as np
import pytest

import olbench
from baselines.helpers import NAMES, plays_on
from support import ROOT

REFERENCE = json.loads((ROOT / "tests/reference/baselines.json").read_text())
CASES = REFERENCE["cases"]


def case_id(case):
    return "-".join([case["learner"], *map(str, case["params"].values())])


def plays(case, gradients):
    learner = olbench.make_learner(case["learner"], dim=len(gradients[0]), **case["params"])
    return plays_on(learner, np.array(gradients))


def test_every_baseline_that_moves_has_a_reference():
    assert {case["learner"] for case in CASES} == set(NAMES) - {"zero"}


@pytest.mark.parametrize("sequence", REFERENCE["gradients"])
@pytest.mark.parametrize("case", CASES, ids=case_id)
def test_plays_match(case, sequence):
    expected = np.array(case["plays"][sequence])
    errors = np.abs(plays(case, REFERENCE["gradients"][sequence]) - expected)
    assert (errors <= 1e-9 * np.abs(expected).max(axis=1, keepdims=True)).all()


# `dowg` has none, since its reference overflows. test_overflow.py follows it further.
@pytest.mark.parametrize("case", [case for case in CASES if case["long_last_play"]], ids=case_id)
def test_the_last_play_of_a_long_run_matches(case):
    gradients = [REFERENCE["long"]["gradient"]] * REFERENCE["long"]["rounds"]
    assert plays(case, gradients)[-1] == pytest.approx(case["long_last_play"], rel=1e-9)
