"""Which stored runs are used again, and what the user is told."""

import os
import sys

import numpy as np
import pandas
import polars as pl
import pytest

import olbench
from host.helpers import BatchedDescent, cli, of, run, write, write_suite
from host.projects import FAST, LINE, SLOW, plugin, regret, resume
from olbench.registry import libraries
from olbench.running.store import reuse
from olbench.running.store.parts import Store

pytestmark = [pytest.mark.usefixtures("project"), pytest.mark.slow]
FROM_FILE = "open('step.txt').read()"


@pytest.fixture
def no_sample(monkeypatch):
    monkeypatch.setattr(reuse, "_differing", lambda *_: [])


@pytest.fixture
def interrupted(monkeypatch):
    """Return a function that resumes, and is stopped once some tasks are stored."""

    def go(tasks, *arguments, **keys):
        add, stored = Store.add, []

        def stopping(store, *runs):
            if len(stored) == tasks:
                raise KeyboardInterrupt
            stored.append(add(store, *runs))

        with monkeypatch.context() as patch:
            patch.setattr(Store, "add", stopping)
            with pytest.raises(KeyboardInterrupt):
                resume(*arguments, **keys)

    return go


def test_a_plugin_is_played_again_unless_the_user_asks(project, played, caplog):
    file = plugin(project / "mine.py", FROM_FILE)
    write(project / "step.txt", "0.01")
    assert (regret(resume(file)), played(), caplog.text.count("again")) == (SLOW, 8, 0)
    write(project / "step.txt", "0.05")
    assert (regret(resume(file)), played()) == (FAST, 4)
    [line] = [each for each in caplog.messages if "`mine`" in each]
    assert "`mine`" in line
    assert "--reuse" in line
    caplog.clear()
    assert (regret(resume(file, reuse=True)), played()) == (FAST, 0)
    [line] = [each for each in caplog.messages if "again" in each]
    assert all(words in line for words in ("`mine`", "settings are not", "--force"))
    for _ in range(2):
        resume(file)
    assert len(list((project / "out" / "parts").iterdir())) == 2


def test_a_library_behind_an_adapter_is_someone_elses_code(played):
    pytest.importorskip("river")
    learners = [{"name": "river", "optimizer": "SGD"}]
    counts = [(resume(learners=learners, reuse=asked), played())[1] for asked in (0, 0, 1)]
    assert counts == [4, 4, 0]


def test_an_interrupted_attempt_goes_on_without_an_older_runs_numbers(project, played, interrupted):
    file, keys = (
        plugin(project / "mine.py", FROM_FILE),
        {"learners": ["mine"], "horizon": [20, 21, 22]},
    )
    write(project / "step.txt", "0.01")
    resume(file, **keys)
    write(project / "step.txt", "0.05")
    interrupted(1, file, **keys)
    assert regret(olbench.load("out")) == SLOW
    interrupted(1, file, **keys)
    played()
    resumed = resume(file, **keys)
    assert played() == 4
    assert of(resumed, "mine") == of(run(plugins=[file], **LINE | keys), "mine")
    played()
    resume(file, **keys)
    assert played() == 12


def test_a_change_between_two_attempts_is_found(project, interrupted, caplog):
    file, keys = plugin(project / "mine.py", FROM_FILE), {"learners": ["mine"], "horizon": [20, 21]}
    write(project / "step.txt", "0.01")
    interrupted(1, file, **keys)
    write(project / "step.txt", "0.05")
    assert of(resume(file, **keys), "mine") == of(run(plugins=[file], **LINE | keys), "mine")
    assert "came out otherwise" in caplog.text


def test_force_ends_an_earlier_attempt(project, interrupted, no_sample):
    file, keys = plugin(project / "mine.py", FROM_FILE), {"learners": ["mine"], "horizon": [20, 21]}
    write(project / "step.txt", "0.01")
    interrupted(1, file, **keys)
    write(project / "step.txt", "0.05")
    interrupted(0, file, **keys, force=True)
    assert regret(resume(file, **keys)) == FAST


def test_failed_runs_count_as_an_interruption(project, played):
    file = plugin(project / "mine.py", "0.01 / (self.dim < 3 or os.path.exists('mended'))")
    keys = {"learners": ["mine"], "environments": [{"name": "absolute", "dim": [2, 3]}]}
    assert set(resume(file, **keys).runs["status"]) == {"ok", "failed"}
    write(project / "mended", "")
    played()
    assert (set(resume(file, **keys).runs["status"]), played()) == ({"ok"}, 4)


def test_force_loses_nothing_until_it_has_finished(played, interrupted):
    keys = {"learners": ["ogd"], "horizon": [20, 21]}
    resume(**keys)
    interrupted(1, **keys, force=True)
    played()
    resume(**keys)
    assert played() == 0


# The plugin's top, its step, and the file that holds the number, with that file's text.
IMPORTS = {
    "neighbour": ("import sizes", "sizes.STEP", "p/sizes.py", "STEP = {}"),
    "constant": ("from sizes import STEP", "STEP", "p/sizes.py", "STEP = {}"),
    "by name": ("", "importlib.import_module('sizes').STEP", "p/sizes.py", "STEP = {}"),
    "late": ("def f():\n    import a.b\n    return a.b.STEP", "f()", "p/a/b.py", "STEP = {}"),
    "on sys.path": ("import sizes", "sizes.STEP", "lab/sizes.py", "STEP = {}"),
    "on its own path": (
        "sys.path.insert(0, str(HERE / 'lib')); import sizes",
        *("sizes.STEP", "p/lib/sizes.py", "STEP = {}"),
    ),
    "by path": ("S = runpy.run_path('sizes.py')", "S['STEP']", "sizes.py", "STEP = {}"),
}


@pytest.mark.usefixtures("no_sample")
@pytest.mark.parametrize("way", IMPORTS)
def test_an_edited_python_file_is_never_reused(project, way, played):
    top, step, name, text = IMPORTS[way]
    file = plugin(project / "p" / "mine.py", step, top)
    write(project / name, text.format(0.01))
    assert regret(resume(file)) == SLOW
    played()
    write(project / "p" / "notes.py", "")
    resume(file, reuse=True)
    assert played() == 0
    write(project / name, text.format(0.05))
    assert (regret(resume(file, reuse=True)), played()) == (FAST, 4)


def test_the_sample_holds_the_most_extreme_seeds(project):
    step = "0.1 * min(1, float(open('clip').read()) / np.abs(gradient).max())"
    file = plugin(project / "mine.py", step)
    keys = {"learners": ["mine"], "seeds": 60, "noise": [{"name": "pareto", "tail": 1.2}]}
    write(project / "clip", "1e9")
    before = resume(file, **keys).runs["regret"]
    write(project / "clip", "100")
    fresh = run(plugins=[file], **LINE | keys).runs["regret"]
    assert 0 < (fresh != before).sum() < 15
    assert fresh[0] == before[0]
    assert resume(file, **keys, reuse=True).runs["regret"].equals(fresh)


def test_a_file_that_an_entry_names_redoes_only_that_entry(project, played):
    file = plugin(project / "mine.py", "self.file.read_text()")
    entries = [{"name": "mine", "file": write(project / name, name)} for name in ("0.01", "0.02")]
    resume(file, learners=entries)
    played()
    write(project / "0.02", "0.05")
    assert resume(file, learners=entries, reuse=True).runs["regret"][-1] == pytest.approx(FAST)
    assert played() == 4


def test_a_librarys_upgrade_redoes_its_users_and_the_manifest_names_it(project, played):
    site = project / "site-packages"
    sys.path.insert(0, str(site))
    file = plugin(project / "mine.py", "steplib.STEP", "import steplib")
    write(site / "steplib.py", "STEP = 0.01")
    for version in ("1.0", "2.0"):
        info = write(
            site / "steplib-1.dist-info" / "METADATA", f"Name: steplib\nVersion: {version}"
        )
        os.utime(info.parent.parent, ns=(0, int(float(version))))
        played()
        groups = resume(file, reuse=True).manifest["made_with"]
    assert played() == 4
    assert {each["learners"][0]: each["versions"].get("steplib") for each in groups} == {
        "mine": "2.0",
        "ogd": None,
    }


def test_the_manifest_names_the_versions_of_runs_stored_earlier(monkeypatch):
    now = libraries.versions()["python"]
    with monkeypatch.context() as patch:
        patch.setitem(libraries.versions(), "python", "3.0.0")
        resume(learners=["ogd"], seeds=2)
    groups = resume(learners=["ogd"]).manifest["made_with"]
    assert {each["versions"]["python"]: each["seeds"] for each in groups} == {
        "3.0.0": [[0, 1]],
        now: [[2, 3]],
    }
    assert {each["versions"]["numpy"] for each in groups} == {np.__version__}


@pytest.mark.parametrize("where", ["self.t == 19", "self.dim == 3", "self.eta == 2"])
def test_a_change_out_of_sight_is_found_by_playing_again(project, where, played, caplog):
    file = plugin(project / "mine.py", f"0.05 if {where} and os.path.exists('flag') else 0.01")
    keys = {
        "learners": [{"name": "mine", "tune": {"eta": [1, 2, 3]}}, "ogd"],
        "environments": [{"name": "absolute", "dim": [1, 2, 3, 4], "distance": 3}],
    }
    resume(file, **keys, seeds=6)
    write(project / "flag", "")
    played()
    resume(file, **keys, seeds=4, reuse=True)
    assert played() == 4 * (3 + 1) * 4
    assert caplog.text.count("The stored runs of `mine` are played again") == 1
    resumed, fresh = (
        resume(file, **keys, seeds=6, reuse=True),
        run(plugins=[file], **keys | LINE, seeds=6),
    )
    assert resumed.runs["regret"].to_list() == fresh.runs["regret"].to_list()
    assert resumed.tuning.equals(fresh.tuning)


def test_an_environment_that_changed_out_of_sight_is_redone_for_every_learner(project, played):
    source = """
        import os, numpy as np, olbench
        class Vee(olbench.Environment):
            dim, lipschitz = 1, 2.0
            def loss(self, w, sample):
                steeper = 1 + (np.abs(w - 0.75) < 0.2) * os.path.exists("flag")
                return (steeper * np.abs(w - 3))[:, 0], np.sign(w - 3)
            def comparator(self, sample):
                return np.full((1, 1), 3.0)
        @olbench.hookimpl
        def olbench_environments():
            return {"vee": Vee}
    """
    files = write(project / "vee.py", source), plugin(project / "mine.py", "0.05")
    keys = {"environments": ["vee"], "learners": ["mine", {"name": "ogd", "eta": 0.3}]}
    before = resume(*files, **keys).runs["regret"]
    write(project / "flag", "")
    fresh = run(plugins=files, **keys | LINE).runs["regret"]
    assert (fresh != before).all()
    assert (resume(*files, **keys, reuse=True).runs["regret"] == fresh).all()


def test_rounding_that_differs_with_the_batch_is_no_change(played):
    class Touchy(BatchedDescent):
        def update(self, gradient):
            super().update(gradient * (1 + 1e-9 * len(gradient)))

    counts = [
        (run({"t": Touchy}, learners=["t"], out="out", reuse=True), played())[1] for _ in range(2)
    ]
    assert counts == [4, 0]


def test_a_dry_run_counts_what_would_be_played(project):
    plugin(project / "mine.py", "0.01")
    suite = write_suite(project, plugins=["mine.py"], learners=["mine", "ogd"])
    olbench.run(suite, out="out", jobs=1, report=False)
    for flags, left in (((), 4), (("--reuse",), 0)):
        assert (
            f"Still to run: {left}."
            in cli("run", suite, "--out", "out", "--dry-run", *flags).stdout
        )


@pytest.mark.parametrize("library", [pl, pandas])
def test_a_frames_types_count(library):
    def play(frame, out):
        entry = {"name": "dataset", "path": frame, "target": "y"}
        return run(environments=[entry], learners=["cocob"], out=out).runs

    numbers = library.DataFrame({"shop": list("012") * 20, "y": [0.0, 9.0, 1.0] * 20})
    shops = (
        numbers.cast({"shop": pl.Categorical})
        if library is pl
        else numbers.astype({"shop": "category"})
    )
    before, resumed, fresh = play(numbers, "out"), play(shops, "out"), play(shops, None)
    assert resumed["regret"].to_list() == fresh["regret"].to_list() != before["regret"].to_list()
    assert resumed["cell_id"][0] != before["cell_id"][0]
