"""What runs is what the user thinks runs, and their Python is left as it was."""

import functools
import importlib
import multiprocessing
import os
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numba
import pytest

import olbench
from host.helpers import (
    BatchedDescent,
    finish,
    run,
    start,
    wait_until,
    write,
    write_learner,
    write_suite,
)
from host.projects import FAST, LINE, SLOW, plugin, regret, resume
from olbench.registry.pickling import Survey
from olbench.registry.user_modules import Settings

pytestmark = [pytest.mark.usefixtures("project"), pytest.mark.slow]
JOBS = pytest.mark.parametrize("jobs", [1, pytest.param(2, marks=pytest.mark.slow)])


def imported(name, source):
    write(Path("lab", f"{name}.py"), source)
    importlib.invalidate_caches()
    return importlib.import_module(name)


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


@pytest.mark.parametrize(
    ("way", "jobs"),
    [*((way, 1) for way in HELPERS), pytest.param("through another", 2, marks=pytest.mark.slow)],
)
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
    assert regret(resume(*files[::-1], learners=["slow", "fast"], reuse=True), "fast") == SLOW
    assert played() == 4
    assert results.manifest["reads"]["slow"] != results.manifest["reads"]["fast"]


def test_an_edited_helper_is_read_again_in_any_thread(project):
    file = plugin(project / "mine.py", "sizes.STEP", "import sizes")
    for step, expected in ((0.01, SLOW), (0.05, FAST)):
        write(project / "sizes.py", f"STEP = {step}")
        with ThreadPoolExecutor() as thread:
            assert regret(thread.submit(resume, file).result()) == expected


def test_a_helper_on_a_path_that_is_added_late_is_read_again(project):
    top = "def f():\n    sys.path[0] = str(HERE / 'lib')\n    import sizes\n    return sizes.STEP"
    file = plugin(project / "mine.py", "f()", top)
    for step, expected in ((0.01, SLOW), (0.05, FAST)):
        write(project / "lib" / "sizes.py", f"STEP = {step}")
        assert regret(resume(file)) == expected


def test_a_run_leaves_python_as_it_was(project):
    def state():
        theirs = {name for name in sys.modules if name in ("sizes", "pickled")}
        return (
            __import__,
            importlib.import_module,
            [*sys.path],
            [*sys.meta_path],
            dict(os.environ),
            Path.cwd(),
            theirs,
        )

    top = "sys.path.insert(0, str(HERE / 'lib')); os.chdir(HERE); import sizes, pickle"
    write(project / "p" / "lib" / "sizes.py", "ONE = 1")
    write(project / "p" / "pickled.py", "STEP = 0.01")
    file = plugin(project / "p" / "mine.py", "pickle.loads(b'cpickled\\nSTEP\\n.')", top)
    resume(learners=["ogd"])
    before = state()
    assert regret(resume(file.relative_to(project))) == SLOW
    assert state() == before
    assert regret(olbench.load("out")) == SLOW


@JOBS
def test_settings_made_in_memory_are_honoured(project, jobs):
    source = """
        A, TABLE = 1, {"b": 1}
        class Options:
            c = 1
        def d(factor=1):
            return factor
        def e():
            return 1
    """
    config = imported("config", source)
    config.A, config.TABLE["b"], config.Options.c, config.d.__defaults__ = 2, 3, 5, (7,)
    config.e = lambda: 0.05 / 210
    top = "import config\nfrom config import A, TABLE"
    file = plugin(
        project / "mine.py", "A * TABLE['b'] * config.Options.c * config.d() * config.e()", top
    )

    class Late(BatchedDescent):
        def __init__(self, shape):
            super().__init__(shape, eta=importlib.import_module("config").A / 40)

    results = run({"late": Late}, plugins=[file], learners=["mine", "late"], jobs=jobs, **LINE)
    assert (regret(results), regret(results, "late")) == (FAST, FAST)


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_setting_reaches_compiled_code(project, jobs):
    source = "import numba\nSTEP = 0.01\n@numba.njit('f8()')\ndef step():\n    return STEP"
    sizes, file = (
        imported("sizes", source),
        plugin(project / "p.py", "step()", "from sizes import *"),
    )
    assert regret(resume(file)) == SLOW
    sizes.STEP = 0.05
    assert regret(resume(file, jobs=jobs)) == FAST


def test_a_worker_gets_the_scripts_patches_and_keeps_the_rest(project):
    source = """
        UNSET = object()
        TABLE = {"x": UNSET, "sizes": {0, 8}}
        class Options:
            a = staticmethod(lambda: 1)
            b = property(lambda self: 1)
        def c():
            return 1
    """
    config = imported("config", source)
    config.TABLE["sizes"] = {8, 0}  # equal, but in another order, as in another process
    script = """if True:
        config.Options.a, config.Options.b = staticmethod(lambda: 2), property(lambda self: 3)
        config.c = functools.wraps(config.c)(lambda: 5)
    """
    exec(script, {"__name__": "__main__", "config": config, "functools": functools})
    settings = Settings.of([config])
    del sys.modules["config"]
    settings.apply([], strict=True)
    anew = sys.modules["config"]
    assert (anew.Options.a(), anew.Options().b, anew.c()) == (2, 3, 5)
    assert anew.TABLE["x"] is anew.UNSET


def test_compiled_code_has_the_same_fingerprint_each_time():
    def made(step):
        return Survey.of(numba.njit(lambda g: step * g)).fingerprint

    assert made(1) == made(1) != made(2)


def test_out_stays_put_when_a_learner_changes_directory(project):
    file = plugin(project / "p" / "mine.py", "os.chdir(HERE) or 0.01")
    resume(file)
    assert regret(olbench.load(project / "out")) == SLOW


def test_an_edit_to_a_module_that_the_user_imported_asks_for_a_reload(project, caplog):
    sizes, file = (
        imported("sizes", "STEP = 0.01"),
        plugin(project / "mine.py", "sizes.STEP", "import sizes"),
    )
    assert regret(resume(file)) == SLOW
    assert "`sizes` may have been edited" in caplog.text  # it is younger than this process
    write(project / "lab" / "sizes.py", "STEP = 0.050")
    with pytest.raises(olbench.InputError, match=r"importlib.reload\(sizes\)"):
        resume(file)
    importlib.reload(sizes)
    assert regret(resume(file)) == FAST


def test_a_setting_in_the_users_copy_of_a_plugin_file_is_not_dropped_in_silence(project, caplog):
    file = plugin(project / "lab" / "mine.py", "STEP", "STEP = 0.01")
    mine = imported("mine", file.read_text())
    resume(file)
    assert "mine.STEP" not in caplog.text
    mine.STEP = 0.05
    assert regret(resume(file)) == SLOW
    assert "`mine.STEP` is not as you have it" in caplog.text


def test_a_scripts_class_with_caches_runs_on_workers():
    @functools.lru_cache
    def half():
        return 0.025

    class Cached(BatchedDescent):
        @functools.cached_property
        def step(self):
            return half() + self.other_half()

        @staticmethod
        @functools.cache
        def other_half():
            return 0.025

        def update(self, gradient):
            self.w -= self.step * gradient

    assert regret(run({"mine": Cached}, learners=["mine"], jobs=2, **LINE)) == FAST


def test_a_process_that_may_have_no_children_plays_by_itself(monkeypatch):
    monkeypatch.setitem(multiprocessing.current_process()._config, "daemon", True)
    assert run(jobs=2).manifest["workers"] is None
    with pytest.raises(olbench.InputError, match="jobs=1"):
        olbench.run(suite="quick", timeout=5)


@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGTERM")
def test_sigterm_leaves_no_temporary_folder(project):
    write_learner(project / "mine.py", start="open('started', 'w'); time.sleep(200)")
    (scratch := project / "scratch").mkdir()
    suite = write_suite(project, plugins=["mine.py"], learners=["mine"])
    process = start("run", suite, "-j1", env={"TMPDIR": str(scratch)})
    wait_until((project / "started").exists)
    process.terminate()
    assert finish(process).returncode == -15
    assert not list(scratch.iterdir())
