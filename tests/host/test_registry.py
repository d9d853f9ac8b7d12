import json
import os
import sys
from pathlib import PureWindowsPath

import pytest

import olbench
from host.helpers import SIGN_DESCENT, Descent, cli, install, of, run, write, write_learner
from olbench.registry.digests import code_digest, files_in


@pytest.fixture
def site(tmp_path, monkeypatch):
    """A folder of installed packages, of which `alpha` and `beta` are let in."""
    folder = tmp_path / "site"
    folder.mkdir()
    monkeypatch.syspath_prepend(folder)
    monkeypatch.setenv("OLBENCH_PLUGINS", "olbench,alpha,beta")
    yield folder
    for name in ("alpha", "beta"):
        sys.modules.pop(name, None)


@pytest.mark.slow
def test_the_ten_line_plugin_runs_on_two_workers_as_a_file_and_installed(tmp_path, site):
    # Sign descent with steps of 0.1 walks 3 in 30 rounds: 3 + 2.9 + ... + 0.1.
    line = {"environments": [{"name": "absolute", "dim": 1, "distance": 3}], "noise": ["none"]}
    keys = {"learners": ["sign-descent"], "horizon": 30, "jobs": 2, **line}
    as_file = run(plugins=[write(tmp_path / "sign.py", SIGN_DESCENT)], **keys)
    install(site, "alpha", SIGN_DESCENT)
    installed = run(**keys)
    assert of(as_file, "sign-descent") == of(installed, "sign-descent") == pytest.approx([46.5] * 4)
    assert installed.manifest["plugins"]["alpha"] == "1.2"


@pytest.mark.slow
def test_a_class_from_a_script_runs_on_workers():
    class Local(Descent):
        pass

    classes = {"local": Local, "module-level": Descent}
    results = run(classes, learners=list(classes), jobs=2)
    assert of(results, "local") == of(results, "module-level")
    assert set(results.runs["status"]) == {"ok"}


@pytest.mark.slow
def test_a_plugin_file_may_import_its_neighbours_and_sees_their_changes(tmp_path):
    plugin = write_learner(tmp_path / "mine.py", start="import step_size; self.eta = step_size.ETA")
    regrets = []
    for eta in ("0.1", "0.25"):
        write(tmp_path / "step_size.py", f"ETA = {eta}")
        regrets.append(of(run(plugins=[plugin], learners=["mine"], out=tmp_path / "out"), "mine"))
    expected = run({"plain": Descent}, learners=[{"name": "plain", "eta": [0.1, 0.25]}])
    assert regrets[0] + regrets[1] == expected.runs["regret"].to_list()


def test_list_shows_summary_parameters_facts_and_package(site):
    install(site, "alpha", SIGN_DESCENT)
    listed = {each["name"]: each for each in json.loads(cli("list", "--format", "json").stdout)}
    assert listed["sign-descent"] == {
        "kind": "learner",
        "name": "sign-descent",
        "summary": "Step against the sign of the gradient.",
        "package": "alpha",
        "parameters": [{"name": "eta", "required": False, "default": 0.1}],
        "told": [],
        "needs": ["gradient"],
        "sees": ["gradient"],
        "offers": [],
        "bound": False,
        "domains": [],
    }
    assert listed["heavy-tail"]["told"] == ["horizon", "lipschitz", "sigma", "p"]
    assert all(each["summary"] for each in listed.values())
    assert "parameters: eta=0.1" in cli("list").stdout


def test_a_broken_installed_plugin_is_named_and_left_out(site):
    install(site, "alpha", "import no_such_library")
    install(site, "beta", SIGN_DESCENT)
    result = cli("list")
    assert result.exit_code == 0
    assert "alpha is broken" in result.stderr
    assert "no_such_library" in result.stderr
    assert "sign-descent" in result.stdout


def test_a_name_claimed_twice_names_both_even_under_one_entry_point_name(site):
    install(site, "alpha", SIGN_DESCENT, entry_point="same")
    install(site, "beta", SIGN_DESCENT, entry_point="same")
    result = cli("list")
    assert result.exit_code == 2
    assert "`sign-descent` is claimed by both alpha and beta" in result.stderr


def test_a_misspelt_hook_in_an_installed_plugin_is_an_error(site):
    install(site, "alpha", SIGN_DESCENT.replace("olbench_learners", "olbench_learner"))
    result = cli("list")
    assert result.exit_code == 2
    assert "alpha: there is no hook `olbench_learner`" in result.stderr


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("olbench_learners", "olbench_lerners", "did you mean `olbench_learners`"),
        ("olbench_learners()", "olbench_learners(x)", "hooks take no arguments"),
        ("@olbench.hookimpl", "", "registers nothing"),
        ("import numpy as np", "import numpy as np; 1 / 0", "line 2, does not load: ZeroDiv"),
        ("def predict(self):", "def predict(self)", "line 11, does not load: SyntaxError"),
        ("def update", "def learn", "needs the method `update`"),
        (": SignDescent}", ": SignDescent(1)}", "not a class"),
        ('{"sign-descent": SignDescent}', "[SignDescent]", "dict from name to class"),
        ('"sign-descent"', '"OGD"', "claimed by both olbench and .*sign.py"),
    ],
)
def test_mistakes_in_a_plugin_file_are_named(tmp_path, old, new, message):
    with pytest.raises(olbench.InputError, match=message):
        run(plugins=[write(tmp_path / "sign.py", SIGN_DESCENT.replace(old, new))])


def test_an_installed_plugin_that_was_edited_after_its_import_is_refused(site):
    install(site, "alpha", SIGN_DESCENT)
    run(learners=["sign-descent"])
    install(site, "alpha", SIGN_DESCENT.replace("0.1", "0.2"))
    with pytest.raises(olbench.InputError, match=r"`alpha` has changed.*restart Python"):
        run(learners=["sign-descent"])


@pytest.mark.slow
def test_a_plugin_file_may_import_from_a_plain_folder(tmp_path):
    write(tmp_path / "my_steps" / "sizes.py", "ETA = 0.1")
    plugin = write_learner(
        tmp_path / "mine.py", start="from my_steps.sizes import ETA; self.eta = ETA"
    )
    results = run({"plain": Descent}, plugins=[plugin], learners=["mine", "plain"])
    assert of(results, "mine") == of(results, "plain")


@pytest.mark.slow
def test_a_plugin_that_a_worker_cannot_load_fails_alone(tmp_path):
    picky = f"import os; assert os.getpid() == {os.getpid()}, 'not here'\n{SIGN_DESCENT}"
    results = run(
        plugins=[write(tmp_path / "sign.py", picky)],
        learners=["sign-descent", "ogd"],
        jobs=2,
        seeds=1,
    )
    assert results.runs["status"].to_list() == ["failed", "ok"]
    assert "not here" in results.runs["reason"][0]


def test_digests_are_the_same_on_windows(tmp_path, monkeypatch):
    for name, newline in (("unix", b"\n"), ("windows", b"\r\n")):
        for file in ("a.py", "B.py"):
            write(tmp_path / name / file, "").write_bytes(file.encode() + newline)
    assert code_digest([tmp_path / "unix"]) == code_digest([tmp_path / "windows"])
    monkeypatch.setattr("olbench.registry.digests.Path", PureWindowsPath)
    assert [path.name for path in files_in(tmp_path / "unix")] == ["B.py", "a.py"]
