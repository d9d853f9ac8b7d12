"""`olbench new`, and the whole path from it to a leaderboard."""

import os
import subprocess
import sys
import sysconfig
import tomllib
from pathlib import Path

import pytest
import yaml

import olbench
from olbench.authoring.new import create_package

OLBENCH = Path(sysconfig.get_path("scripts"), "olbench")
KINDS = ("learner", "environment", "noise")
NAMES = [f"my-{kind}" for kind in KINDS]
pytestmark = pytest.mark.xdist_group("new")  # so that the packages are installed once


def call(folder, *command):
    """Run a command that sees the packages installed in the folder, and return its output."""
    plugins = ",".join(["olbench", *(f"olbench-{name}" for name in NAMES)])
    variables = os.environ | {"PYTHONPATH": str(folder / "site"), "OLBENCH_PLUGINS": plugins}
    # Where libraries were installed without bytecode, compile them once, not in every command.
    if variables.pop("PYTHONDONTWRITEBYTECODE", None):
        variables["PYTHONPYCACHEPREFIX"] = str(folder / "bytecode")
    done = subprocess.run(command, cwd=folder, env=variables, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """A folder in which a package of each kind has been made and installed."""
    folder = tmp_path_factory.mktemp("packages")
    for kind, name in zip(KINDS, NAMES, strict=True):
        assert f"olbench check {name}" in call(folder, OLBENCH, "new", kind, name)
    offline = ("--no-deps", "--no-build-isolation", "--no-index", "--disable-pip-version-check")
    sources = [folder / name for name in NAMES]
    call(folder, sys.executable, "-m", "pip", "install", *offline, "--target", "site", *sources)
    return folder


@pytest.mark.slow
def test_new_packages_are_listed(installed):
    listing = call(installed, OLBENCH, "list")
    assert all(name in listing for name in NAMES)


@pytest.mark.slow
def test_new_packages_pass_their_own_tests(installed):
    pytest_command = (sys.executable, "-m", "pytest", "--import-mode=importlib")
    assert "3 passed" in call(installed, *pytest_command, *NAMES)


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_a_new_package_passes_the_checks_and_runs_its_suite(installed, kind):
    name = f"my-{kind}"
    assert "1 passed" in call(installed, OLBENCH, "check", name)
    call(installed, OLBENCH, "run", f"{name}/suite.yaml", "--out", kind, "-j", "1", "--no-report")
    runs = olbench.load(installed / kind).runs
    assert set(runs["status"]) == {"ok"}
    assert runs[kind].str.starts_with(name).any()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "template"),
    [
        ("learner", "simplex"),
        ("learner", "bandit"),
        ("learner", "features"),
        ("environment", "domain"),
    ],
)
def test_each_template_passes_the_checks_and_beats_standing_still(kind, template, tmp_path):
    folder = create_package(kind, "mine", tmp_path, template)
    [module] = folder.glob("olbench_*.py")
    olbench.check("mine", plugins=module)
    suite = yaml.safe_load((folder / "suite.yaml").read_text()) | {"horizon": 500, "seeds": 3}
    if kind == "learner":
        suite["learners"] = ["mine"]
    runs = olbench.run(suite, plugins=module, jobs=1).runs
    mine = runs.filter(learner="mine" if kind == "learner" else "adagrad-norm")
    assert set(mine["status"]) == {"ok"}
    assert mine["origin_regret"].mean() < 0


def test_a_wrong_template_writes_nothing(tmp_path):
    with pytest.raises(olbench.InputError, match="did you mean `bandit`"):
        create_package("learner", "mine", tmp_path, "bandits")
    with pytest.raises(olbench.InputError, match="leave `--template` out"):
        create_package("noise", "mine", tmp_path, "bandit")
    assert not list(tmp_path.iterdir())


def test_installing_asks_no_registry_for_olbench(tmp_path):
    folder = create_package("learner", "mine", tmp_path)
    assert tomllib.loads((folder / "pyproject.toml").read_text())["project"]["dependencies"] == [
        "numpy"
    ]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["true", "null", "class", "numpy", "My_Learner2"])
def test_an_awkward_name_works(name, tmp_path):
    folder = create_package("learner", name, tmp_path)
    [module] = folder.glob("olbench_*.py")
    suite = folder / "suite.yaml"
    text = suite.read_text().replace("horizon: 1000", f"horizon: 2\nplugins: [{module.name}]")
    suite.write_text(text)
    assert name in olbench.run(suite, jobs=1).runs["learner"]


@pytest.mark.parametrize(
    ("kind", "name", "message"),
    [
        *(
            ("learner", name, "cannot name a package")
            for name in ("", "../up", "a/b", "2fast", "a b", "a-", "é", "a\n", "a" * 41)
        ),
        ("learner", "AdaGrad_Norm", "`adagrad-norm` is taken by olbench"),
        ("learner", "noise", "`olbench_noise` is already installed"),
        ("leaner", "mine", "did you mean `learner`"),
    ],
)
def test_a_bad_name_writes_nothing(kind, name, message, tmp_path):
    with pytest.raises(olbench.InputError, match=message):
        create_package(kind, name, tmp_path)
    assert not list(tmp_path.iterdir())


def test_nothing_is_overwritten(tmp_path):
    suite = create_package("noise", "mine", tmp_path) / "suite.yaml"
    suite.write_text("edited")
    with pytest.raises(olbench.InputError, match="already exists"):
        create_package("learner", "mine", tmp_path)
    assert suite.read_text() == "edited"


@pytest.mark.slow
def test_a_new_measure_passes_the_checks_and_ranks_its_suite(tmp_path):
    folder = create_package("measure", "peak", tmp_path)
    plugins = [folder / "olbench_peak.py"]
    olbench.check("peak", plugins=plugins)
    results = olbench.run(folder / "suite.yaml", plugins=plugins, jobs=1, progress=False)
    assert (results.runs["peak"] > 0).all()
    assert "peak" in results.cells().columns
