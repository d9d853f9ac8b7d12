"""Several folders side by side."""

import itertools
import json
import shutil

import pytest
import yaml

import olbench
from host.helpers import SIGN_DESCENT, run
from support import ROOT

pytestmark = pytest.mark.slow

OLD = ROOT / "tests" / "formats" / "1"
OLD_SUITE = yaml.safe_load((OLD.parent / "suite.yaml").read_text())


def at(*distances, **more):
    return [{"name": "absolute", "dim": 2, "distance": list(distances), **more}]


def floors_in_every_order(*folders):
    found = {
        tuple(sorted(olbench.load(order).cells().select("environment", "floor").unique().rows()))
        for order in itertools.permutations(folders)
    }
    assert len(found) == 1
    return [floor for _, floor in found.pop()]


def test_the_largest_stated_floor_of_a_cell_counts_in_any_order(tmp_path, caplog):
    run(out=tmp_path / "own", environments=at(1, 2, 3), learners=["zero"])
    run(out=tmp_path / "low", environments=at(1, 2), learners=["kt"], floor=0.01)
    run(out=tmp_path / "high", environments=at(1), learners=["cocob"], floor=7)
    assert floors_in_every_order(*tmp_path.iterdir()) == pytest.approx([7, 0.01, 3])
    assert "It is 7, the largest that a suite states, in absolute(dim=2, distance=1)" in caplog.text
    assert "It is the cell's own in absolute(dim=2, distance=3)" in caplog.text


@pytest.fixture(scope="module")
def new(tmp_path_factory):
    folder = tmp_path_factory.mktemp("new")
    olbench.run(OLD_SUITE | {"learners": ["kt", "zero"]}, out=folder, jobs=1, report=False)
    return folder


def test_a_cells_own_floor_goes_before_the_default_of_format_1(new, tmp_path, caplog):
    assert set(floors_in_every_order(OLD)) == {1}
    assert floors_in_every_order(OLD, new) == floors_in_every_order(new)
    assert "floors differ" in caplog.text
    stated = shutil.copytree(OLD, tmp_path / "stated")
    manifest = json.loads((stated / "manifest.json").read_text())
    manifest["suite"]["floor"] = 0.25
    (stated / "manifest.json").write_text(json.dumps(manifest))
    assert set(floors_in_every_order(stated, new)) == {0.25}


def test_runs_of_format_1_are_not_ranked_by_a_measure_that_they_lack(new, caplog):
    with pytest.raises(olbench.InputError, match="format 1, so run the suite again"):
        olbench.load(OLD).leaderboard(measure="last_gap")
    for order in ((OLD, new), (new, OLD)):
        board = olbench.load(order).leaderboard("overall", measure="last_gap")
        assert set(board.filter(role="ranked")["learner"]) == {"kt", "zero"}
    assert "Stored without `last_gap`" in caplog.text


def tuned(grid, per):
    return {"name": "ogd", "tune": {"eta": grid}, "tune_per": per}


def fixed(eta, name="ogd"):
    return {"name": name, "eta": eta, "label": "ogd"}


@pytest.mark.parametrize(
    ("near", "far", "same"),
    [
        (fixed(1), fixed(1), True),
        (fixed(0.1), fixed(100), False),
        (fixed(1), fixed(1, "adagrad"), False),
        (fixed(1), tuned([1], "suite"), False),
        (tuned([0.1, 100], "suite"), tuned([0.1, 100], "suite"), False),
        (tuned([0.1, 100], "cell"), tuned([0.1, 100], "cell"), True),
        (tuned([0.1, 100], "cell"), tuned([0.1, 1], "cell"), False),
        (tuned([0.1, 100], "cell"), tuned([0.1, 100], "environment"), False),
    ],
)
def test_one_label_covers_one_learner_though_they_meet_in_no_cell(tmp_path, near, far, same):
    run(out=tmp_path / "near", environments=at(0.1), learners=[near])
    run(out=tmp_path / "both", environments=at(0.1, 100), learners=["zero"])
    run(out=tmp_path / "far", environments=at(100), learners=[far])
    merged = olbench.load(tmp_path / name for name in ("near", "far", "both"))
    assert set(merged.runs["learner"]) == {"zero", "ogd", "ogd" if same else "ogd [far]"}


def test_a_plugin_whose_code_has_changed_is_another_learner(tmp_path, caplog):
    run(out=tmp_path / "both", environments=at(1, 2), learners=["zero"])
    for name, distance, step in (("a", 1, "0.1"), ("b", 2, "0.5"), ("c", 1, "0.5")):
        plugin = tmp_path / f"{name}.py"
        plugin.write_text(SIGN_DESCENT.replace("-= self.eta", f"-= {step}"))
        keys = {"environments": at(distance), "learners": ["sign-descent"], "plugins": [plugin]}
        run(out=tmp_path / name, **keys)
    board = olbench.load(tmp_path / name for name in ("both", "a", "b", "c")).leaderboard()
    assert dict(board.select("learner", "covered").rows()) == {
        "zero": 2,
        "sign-descent": 1,
        "sign-descent [b]": 2,
    }
    assert "listed apart: sign-descent [b]" in caplog.text


def test_learners_in_small_units_are_told_apart(tmp_path):
    for name, step in (("a", "0.1"), ("b", "0.5")):
        plugin = tmp_path / f"{name}.py"
        plugin.write_text(SIGN_DESCENT.replace("-= self.eta", f"-= {step}"))
        keys = {"environments": at(3, slope=1e-14), "noise": ["none"], "plugins": [plugin]}
        run(out=tmp_path / name, learners=["sign-descent", "zero"], **keys)
    merged = olbench.load(tmp_path / "a", tmp_path / "b")
    assert set(merged.runs["learner"]) == {"sign-descent", "sign-descent [b]", "zero"}
