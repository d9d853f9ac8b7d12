"""Two folders merge only where a plugin's problem was the same."""

import json

import pytest

import olbench
from host.helpers import run, write

pytestmark = [pytest.mark.usefixtures("project"), pytest.mark.slow]
PROBLEM = """
import numpy as np, olbench
K = dict(knee=1, spike=1e9, slope=1.0, far=1e9) | {changes}
class Bowl(olbench.Environment):
    dim, lipschitz = 2, K["slope"]
    def loss(self, w, sample):
        gap = w - 0.5
        slope = np.clip(gap, -K["knee"], K["knee"]) * (np.abs(gap) < K["far"])
        return (slope * (gap - slope / 2)).sum(axis=1), slope
    def comparator(self, sample):
        return np.full((1, 2), 0.5)
class Rough(olbench.NoiseModel):
    def sigma(self, p):
        return None
    def draw(self, draws, rounds):
        return np.minimum(draws.normal("noise", len(rounds), 2), K["spike"])
@olbench.hookimpl
def olbench_environments():
    return dict(bowl=Bowl)
@olbench.hookimpl
def olbench_noise_models():
    return dict(rough=Rough)
{comment}
"""


def merged(project, changes, comment="", **params):
    for out, parts in (("a", ({}, "")), ("b", (changes, comment))):
        file = write(project / "problem.py", PROBLEM.format(changes=parts[0], comment=parts[1]))
        learners = [{"name": "ogd", "label": out, **params}]
        run(plugins=[file], out=out, environments=["bowl"], noise=["rough"], learners=learners)
    return olbench.load("a", "b")


@pytest.mark.parametrize("changes", [{"knee": 10}, {"spike": 3}, {"slope": 2.0}], ids=str)
def test_an_edited_problem_is_refused(project, changes):
    with pytest.raises(olbench.InputError, match="did not play the same problem"):
        merged(project, changes)


def test_an_edit_that_no_trial_shows_gets_a_notice(project):
    [notice] = merged(project, {"far": 1e8}).manifest["notices"]
    assert "differs between a and b" in notice


def test_that_edit_is_refused_once_a_built_in_learner_has_met_it(project):
    with pytest.raises(olbench.InputError, match="did not play the same problem"):
        merged(project, {"far": 1e8}, eta=5e8)


def test_a_comment_is_no_edit_and_older_folders_get_a_notice(project):
    assert merged(project, {}, "# a remark").manifest["notices"] == []
    for out in "ab":
        manifest = json.loads((project / out / "manifest.json").read_text())
        del manifest["problems"]
        write(project / out / "manifest.json", json.dumps(manifest))
        [notice] = olbench.load("a", "b").manifest["notices"]
        assert "too little to check" in notice
