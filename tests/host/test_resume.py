"""A resumed run equals a fresh one, whatever changed, and redoes nothing else.

On ‖w − u‖ with ‖u‖ = 3 and no noise, a constant step that is too short to arrive has regret
Σ (3 − t·step) over t = 0 … 19.
"""

import importlib
import os
import sys

import numpy as np
import pandas
import polars as pl
import pytest

import olbench
from host.helpers import BatchedDescent, cli, install, of, run, write, write_suite
from olbench.registry.plugin_file import PluginFile
from olbench.registry.reads import libraries, trails
from olbench.running import runner
from olbench.running.store.parts import Store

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


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    """An empty working folder, and a Python that afterwards has imported nothing from it."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [str(tmp_path / "lab"), *sys.path])
    yield tmp_path
    for name, module in list(sys.modules.items()):
        if str(tmp_path) in str(getattr(module, "__dict__", {}).get("__spec__")):
            del sys.modules[name]


@pytest.fixture
def no_sample(monkeypatch):
    """Leave it to the record of reads alone."""
    monkeypatch.setattr(runner, "drop_unrepeatable", lambda *_: None)


def plugin(path, step, top="", name="mine"):
    return write(path, PLUGIN.format(step=step, top=top, name=name))


def resume(*plugins, learners=("mine", "ogd"), **keys):
    return run(plugins=plugins, learners=list(learners), out="out", **LINE | keys)


def regret(results, learner="mine"):
    return pytest.approx(of(results, learner)[0])


# The plugin's top, its step, and the file that holds the number, with that file's text.
READS = {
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
    "settings": ("S = json.loads((HERE / 's.json').read_text())", "S[0]", "p/s.json", "[{}]"),
    "default path": ("", "self.file.read_text()", "step.txt", "{}"),
    "cached": ("f = functools.cache(lambda: np.loadtxt('t.txt'))", "f()", "t.txt", "{}"),
    "polars": ("T = pl.read_csv('t.csv')", "T.item()", "t.csv", "step\n{}"),
}


@pytest.mark.usefixtures("no_sample")
@pytest.mark.parametrize("way", READS)
def test_what_a_plugin_read_is_noticed(project, way, played, caplog):
    top, step, name, text = READS[way]
    file = plugin(project / "p" / "mine.py", step, top)
    write(project / name, text.format(0.01))
    assert regret(resume(file)) == SLOW
    played()
    resume(file)
    assert played() == 0
    write(project / name, text.format(0.05))
    assert regret(resume(file)) == FAST
    assert played() == 4
    resume(file)
    [line] = [line for line in caplog.messages if "run again" in line]
    assert "`mine`" in line
    assert f"{name.rpartition('/')[2]} has changed" in line


@pytest.mark.usefixtures("no_sample")
@pytest.mark.parametrize(
    ("top", "step"), [("S = os.getenv('STEP', 0.01)", "S"), ("", "os.environ.get('STEP', 0.01)")]
)
def test_an_environment_variable_is_noticed_but_not_stored(project, top, step, monkeypatch):
    file = plugin(project / "mine.py", step, top)
    assert regret(resume(file)) == SLOW
    monkeypatch.setenv("STEP", "0.0500000000000")
    assert regret(resume(file)) == FAST
    stored = (path.read_bytes() for path in (project / "out").rglob("*") if path.is_file())
    assert not any(b"0.0500000000000" in content for content in stored)


@pytest.mark.usefixtures("no_sample")
def test_a_helper_or_a_file_that_appears_is_noticed(project):
    top = "try:\n    from local import STEP\nexcept ImportError:\n    STEP = 0.01"
    file = plugin(project / "mine.py", "STEP + len(list(HERE.glob('more/*'))) / 100", top)
    (project / "more").mkdir()
    assert regret(resume(file)) == SLOW
    write(project / "local.py", "STEP = 0.04")
    assert regret(resume(file)) == 60 - 190 * 0.04
    write(project / "more" / "one", "")
    assert regret(resume(file)) == FAST


@pytest.mark.usefixtures("no_sample")
def test_a_copied_project_reads_its_own_files(project, played):
    def copy(name, step):
        write(project / name / "step.txt", step)
        return plugin(project / name / "mine.py", "(HERE / 'step.txt').read_text()")

    resume(copy("a", "0.01"))
    played()
    assert (regret(resume(copy("b", "0.01"))), played()) == (SLOW, 0)
    assert regret(resume(copy("c", "0.05"))) == FAST


@pytest.mark.usefixtures("no_sample")
def test_what_only_a_worker_read_is_noticed_for_each_learner_that_uses_it(project):
    write(project / "table.py", "import functools\nget = functools.cache(lambda: open('t').read())")
    step = "importlib.import_module('table').get()"
    files = [plugin(project / f"{name}.py", step, name=name) for name in "ab"]
    write(project / "t", "0.01")
    resume(*files, learners="ab", jobs=2)
    write(project / "t", "0.05")
    results = resume(*files, learners="ab")
    assert regret(results, "a") == regret(results, "b").expected
    assert regret(results, "b") == FAST


def test_irrelevant_changes_redo_nothing(project, played):
    log = """
import tempfile
def step():
    with open('log', 'a') as log, tempfile.TemporaryDirectory() as scratch:
        log.write(open('log').read()[-1:] or '.')
        np.save(f'{scratch}/step.npy', 0.01)
        return np.load(f'{scratch}/step.npy')
"""
    files = (
        plugin(project / "mine.py", "step()", log),
        plugin(project / "other.py", "self.file.read_text()", name="other"),
    )
    write(project / "step.txt", "0.01")
    resume(*files, learners=["mine", "other"])
    played()
    write(project / "notes.py", "")
    write(project / "step.txt", "0.05")
    resume(*files, learners=[{"name": "mine", "label": "renamed"}, "other"])
    assert played() == 4


def test_a_file_that_an_entry_names_redoes_only_that_entry(project, played):
    file = plugin(project / "mine.py", "self.file.read_text()")
    entries = [{"name": "mine", "file": write(project / name, name)} for name in ("0.01", "0.02")]
    resume(file, learners=entries)
    played()
    write(project / "0.02", "0.05")
    assert resume(file, learners=entries).runs["regret"][-1] == pytest.approx(FAST)
    assert played() == 4


@pytest.mark.usefixtures("no_sample")
@pytest.mark.parametrize("edited", ["sizes.py", "step.txt"])
def test_a_helper_edited_while_python_stays_open_is_imported_again(project, edited):
    write(project / "lab" / "step.txt", "0.01")
    write(project / "lab" / "sizes.py", "STEP = open('lab/step.txt').read()")
    importlib.invalidate_caches()
    importlib.import_module("sizes")
    write(project / "lab" / edited, "STEP = 0.05" if edited == "sizes.py" else "0.05")
    assert regret(resume(plugin(project / "mine.py", "sizes.STEP", "import sizes"))) == FAST


@pytest.mark.usefixtures("no_sample")
def test_a_class_from_a_notebook_is_watched_with_its_base_class(project, played):
    class Base(BatchedDescent):
        def __init__(self, shape):
            super().__init__(shape, eta=float((project / "step.txt").read_text()))

    class Mine(Base):
        pass

    found = []
    for step in ("0.01", "0.05", "0.05"):
        write(project / "step.txt", step)
        found.append((regret(run({"mine": Mine}, learners=["mine"], out="out", **LINE)), played()))
    assert found == [(SLOW, 4), (FAST, 4), (FAST, 0)]


@pytest.mark.usefixtures("no_sample")
def test_a_nested_noise_models_constructor_is_watched(project, played):
    source = """
        import olbench, olbench_noise
        class Sized(olbench_noise.olbench_noise_models()["gaussian"]):
            def __init__(self, *, dim):
                super().__init__(dim=dim, scale=float(open("scale").read()))
        @olbench.hookimpl
        def olbench_noise_models():
            return {"sized": Sized}
    """
    file, noise = write(project / "n.py", source), [{"name": "switching", "second": "sized"}]
    write(project / "scale", "1")
    resume(file, learners=["ogd"], noise=[*noise, "gaussian"])
    played()
    write(project / "scale", "9")
    resumed = resume(file, learners=["ogd"], noise=[*noise, "gaussian"])
    assert played() == 4
    fresh = run(
        learners=["ogd"],
        horizon=20,
        noise=[noise[0] | {"second": {"name": "gaussian", "scale": 9}}],
    )
    assert of(resumed, "ogd")[:4] == of(fresh, "ogd")


@pytest.mark.usefixtures("no_sample")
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
        trails.library_trail.cache_clear()  # as in a new process
        sys.modules.pop(PluginFile.read(file).module_name, None)
        played()
        groups = resume(file).manifest["made_with"]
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
    resume(file, **keys, seeds=4)
    assert played() == 4 * (3 + 1) * 4
    assert caplog.text.count("The stored runs of `mine` are run again") == 1
    resumed, fresh = resume(file, **keys, seeds=6), run(plugins=[file], **keys | LINE, seeds=6)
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
    assert (resume(*files, **keys).runs["regret"] == fresh).all()


def test_rounding_that_differs_with_the_batch_is_no_change(played):
    class Touchy(BatchedDescent):
        def update(self, gradient):
            super().update(gradient * (1 + 1e-9 * len(gradient)))

    counts = [(run({"t": Touchy}, learners=["t"], out="out"), played())[1] for _ in range(2)]
    assert counts == [4, 0]


def test_a_file_that_changes_during_the_run_is_reported(project, monkeypatch):
    file = plugin(project / "mine.py", "self.file.read_text()")
    write(project / "step.txt", "0.01")
    add = Store.add
    with monkeypatch.context() as patch:
        patch.setattr(Store, "add", lambda *run: (add(*run), write(project / "step.txt", "0.05")))
        results = resume(file)
    assert any("step.txt, which changed during" in line for line in results.manifest["notices"])
    assert regret(resume(file)) == FAST


def test_a_dry_run_counts_what_is_outdated(project):
    plugin(project / "mine.py", "self.file.read_text()")
    suite = write_suite(project, plugins=["mine.py"], learners=["mine", "ogd"])
    write(project / "step.txt", "0.01")
    olbench.run(suite, out="out", jobs=1, report=False)
    write(project / "step.txt", "0.05")
    assert "Still to run: 4." in cli("run", suite, "--out", "out", "--dry-run").stdout


@pytest.mark.usefixtures("no_sample")
def test_an_installed_plugins_settings_are_watched(project, monkeypatch):
    monkeypatch.setenv("OLBENCH_PLUGINS", "olbench,gamma")
    site = project / "site-packages"
    sys.path.insert(0, str(site))
    install(site, "gamma", PLUGIN.format(top="S = (HERE / 's').read_text()", step="S", name="mine"))
    for step, expected in (("0.01", SLOW), ("0.05", FAST)):
        write(site / "s", step)
        assert regret(resume()) == expected


@pytest.mark.usefixtures("no_sample")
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


HELPERS = {
    "at the top": ("import utils", "utils.STEP", "utils.py"),
    "late": ("def f():\n    from utils import STEP\n    return STEP", "f()", "utils.py"),
    "by name": ("", "importlib.import_module('utils').STEP", "utils.py"),
    "through another": ("import shared", "shared.step()", "utils.py"),
    "in a plain folder": ("import utils.sizes", "utils.sizes.STEP", "utils/sizes.py"),
    "on its own path": (
        "sys.path.insert(0, str(HERE / 'lib'))",
        *("__import__('utils').STEP", "lib/utils.py"),
    ),
}


@pytest.mark.parametrize(("way", "jobs"), [*((way, 1) for way in HELPERS), ("through another", 2)])
def test_two_plugins_each_get_their_own_helper(project, way, jobs, played):
    top, step, helper = HELPERS[way]
    files = [plugin(project / name / "learner.py", step, top, name) for name in ("slow", "fast")]
    for file, size in zip(files, (0.01, 0.05), strict=True):
        write(file.parent / helper, f"STEP = {size}")
        write(file.parent / "shared.py", "def step():\n    import utils\n    return utils.STEP")
    results = resume(*files, learners=["slow", "fast"], jobs=jobs)
    assert (regret(results, "slow"), regret(results, "fast")) == (SLOW, FAST)
    played()
    write(files[1].parent / helper, "STEP = 0.01")
    assert regret(resume(*files[::-1], learners=["slow", "fast"]), "fast") == SLOW
    assert played() == 4
    assert results.manifest["reads"]["slow"] != results.manifest["reads"]["fast"]


def test_a_helper_that_the_user_imported_stays_theirs_if_it_cannot_have_changed(
    project, monkeypatch
):
    write(project / "lab" / "sizes.py", "STEP = 0.01")
    importlib.invalidate_caches()
    importlib.import_module("sizes").STEP = 0.05
    monkeypatch.setattr("olbench.registry.reads.importing._predates_us", lambda _: True)
    assert regret(resume(plugin(project / "mine.py", "sizes.STEP", "import sizes"))) == FAST
