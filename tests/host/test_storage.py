import errno
import importlib
import json
import shutil
import sys

import pandas
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import olbench
from host.helpers import (
    SIGN_DESCENT,
    BatchedDescent,
    cli,
    comparable,
    of,
    run,
    write,
    write_learner,
    write_suite,
)
from olbench.results.tables import FORMAT_VERSION
from olbench.running.store import parts as store

pytestmark = pytest.mark.slow

TWO_CELLS = [{"name": "absolute", "dim": [2, 3]}]
TUNED = {"name": "adagrad", "tune": {"eta": [0.1, 1, 10]}}


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out [1]"


def test_a_folder_loads_as_it_was_run(out):
    results = run(out=out, learners=["zero", TUNED])
    loaded = olbench.load(out)
    for table in ("runs", "curves", "tuning"):
        assert_frame_equal(getattr(loaded, table), getattr(results, table))
    assert_frame_equal(pl.read_parquet(out / "runs.parquet", glob=False), results.runs)
    assert pl.read_csv(out / "leaderboard.csv", glob=False)["learner"].to_list() == [
        "adagrad",
        "zero",
    ]
    assert loaded.manifest["format_version"] == FORMAT_VERSION
    again = olbench.run(loaded.manifest["suite"], jobs=1)
    assert_frame_equal(comparable(again), comparable(results))


def test_without_out_nothing_is_written(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run()
    assert list(tmp_path.iterdir()) == []


def test_only_what_is_new_is_run(out, played):
    run(out=out, learners=["ogd", TUNED])
    assert played() == 2 * 4 + 3 * 4
    renamed = {"name": "absolute", "distance": 3.0, "dim": 2, "slope": 1, "label": "renamed"}
    run(out=out, learners=[TUNED, {"name": "ogd", "eta": 1, "label": "x"}], environments=[renamed])
    assert played() == 0
    run(out=out, learners=["ogd", "kt", TUNED])
    assert played() == 4
    run(out=out, learners=[{"name": "ogd", "eta": 2}, "kt"])
    assert played() == 4
    more = run(out=out, learners=["ogd", "kt"], seeds=6)
    assert played() == 2 * 2
    assert_frame_equal(comparable(more), comparable(run(learners=["ogd", "kt"], seeds=6)))
    played()
    run(out=out, learners=["kt"], seeds=2)
    assert played() == 0
    assert olbench.load(out).runs.select("learner", "seed").rows() == [("kt", 0), ("kt", 1)]
    run(out=out, learners=["kt"], seeds=2, force=True)
    assert played() == 2


def test_changed_code_reruns_only_its_own_learner(tmp_path, out, played):
    keys = {"out": out, "learners": ["mine", "ogd"], "reuse": True}
    plugin = write_learner(tmp_path / "mine.py")
    before = run(plugins=[plugin], **keys)
    played()
    run(plugins=[write_learner(tmp_path / "moved" / "mine.py")], **keys)
    assert played() == 0
    after = run(plugins=[write_learner(plugin, update="self.w *= 0.5")], **keys)
    assert played() == 4
    assert of(after, "mine") != of(before, "mine")


def test_a_redefined_class_is_rerun(out, played):
    counts = []
    for factor in (1, 1, 2):
        run({"mine": shrinking(factor)}, out=out, learners=["mine"], reuse=True)
        counts.append(played())
    assert counts == [4, 0, 4]


def test_changed_data_reruns_only_its_own_cells(tmp_path, out, played):
    def run_on(name, last_target):
        path = write(tmp_path / name, f"x,y\n1,2\n2,3\n4,{last_target}\n")
        run(out=out, environments=["absolute", {"name": "dataset", "path": path}])
        return played()

    assert [run_on("a.csv", 5), run_on("b.csv", 5), run_on("b.csv", 6)] == [16, 0, 8]


def test_failed_runs_are_retried(tmp_path, out, played):
    flag = write(tmp_path / "broken", "")
    plugin = write_learner(tmp_path / "mine.py", update=f"assert not os.path.exists({str(flag)!r})")
    keys = {"out": out, "plugins": [plugin], "learners": ["mine", "ogd"]}
    assert "in update" in of(run(**keys), "mine", "traceback")[0]
    flag.unlink()
    played()
    assert set(run(**keys).runs["status"]) == {"ok"}
    assert played() == 4


@pytest.mark.parametrize(
    "damage", [lambda data: data[:100], lambda data: data[:90] + b"?" + data[91:]]
)
def test_a_damaged_part_is_run_again_with_a_notice(out, played, caplog, damage):
    whole = run(out=out, environments=TWO_CELLS)
    part = next((out / "parts").iterdir())
    part.write_bytes(damage(part.read_bytes()))
    played()
    assert_frame_equal(comparable(run(out=out, environments=TWO_CELLS)), comparable(whole))
    assert played() == 8
    assert f"{part.name} is damaged" in caplog.text


def test_a_full_disk_loses_nothing(tmp_path, out, played, monkeypatch):
    suite, write_atomically = (
        write_suite(tmp_path, environments=TWO_CELLS),
        store.write_atomically,
    )

    def room_for_one(path, content):
        if any(path.parent.iterdir()):
            raise OSError(errno.ENOSPC, "No space left on device")
        write_atomically(path, content)

    with monkeypatch.context() as patch:
        patch.setattr(store, "write_atomically", room_for_one)
        result = cli("run", suite, "--out", out, "-j", 1)
    assert result.exit_code == 1
    assert "No space left on device" in result.stderr
    with pytest.raises(olbench.InputError, match="run the same"):
        olbench.load(out)
    played()
    resumed = olbench.run(suite, out=out, jobs=1, report=False)
    assert played() == 8
    assert_frame_equal(comparable(resumed), comparable(olbench.run(suite, jobs=1)))


def test_other_files_are_never_removed_or_overwritten(tmp_path, out):
    notes = write(out / "notes.txt", "mine")
    run(out=out)
    theirs = write(out / "parts" / "mine.parquet", "mine")
    run(out=out, force=True)
    assert notes.read_text() == theirs.read_text() == "mine"
    foreign = write(tmp_path / "site" / "manifest.json", "{}")
    with pytest.raises(olbench.InputError, match="that olbench did not write"):
        run(out=foreign.parent)
    assert [(path.name, path.read_text()) for path in foreign.parent.iterdir()] == [
        ("manifest.json", "{}")
    ]


def test_a_newer_format_is_refused(out):
    manifest = run(out=out).manifest
    write(out / "manifest.json", json.dumps(manifest | {"format_version": 99}))
    for attempt in (lambda: olbench.load(out), lambda: run(out=out, force=True)):
        with pytest.raises(olbench.InputError, match=r"version 99, which is newer.*upgrade"):
            attempt()


def test_tables_of_two_different_runs_are_not_mixed(tmp_path, out):
    run(out=out)
    run(out=tmp_path / "other", seeds=2)
    shutil.copy(tmp_path / "other" / "runs.parquet", out)
    with pytest.raises(olbench.InputError, match="is from another run"):
        olbench.load(out)
    write(out / "runs.parquet", "junk")
    with pytest.raises(olbench.InputError, match="missing or damaged"):
        olbench.load(out)


def test_a_new_learner_is_set_beside_stored_results(tmp_path, out):
    run(out=out, learners=["zero", "ogd"])
    renamed = [{"name": "absolute", "dim": 2, "distance": 3, "label": "renamed"}]
    other_ogd = {"name": "ogd", "eta": 5, "label": "ogd"}
    run(out=tmp_path / "new", learners=["kt", "zero", other_ogd], environments=renamed)
    merged = olbench.load(out, tmp_path / "new")
    together = run(learners=["zero", "ogd", "kt", other_ogd | {"label": "ogd [new]"}])
    assert_frame_equal(merged.leaderboard(), together.leaderboard())
    assert_frame_equal(merged.curves, together.curves)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"seed": 1}, "`seed` differ"),
        ({"seeds": 5}, "one has 4 seeds and the other 5"),
        ({"horizon": 51}, "in any cell"),
        ({"noise": [{"name": "gaussian", "scale": 2, "label": "gaussian"}]}, "its parameters"),
    ],
)
def test_folders_from_other_draws_are_refused(tmp_path, out, keys, cause):
    run(out=out)
    run(out=tmp_path / "new", learners=["kt"], **keys)
    with pytest.raises(olbench.InputError, match=f"not run on the same draws.*{cause}"):
        olbench.load([out, tmp_path / "new"])


def test_folders_are_refused_when_the_code_draws_otherwise(tmp_path):
    for quantity in "ab":

        class Jitter(olbench.NoiseModel):
            name = quantity

            def sigma(self, p):
                return 2.0

            def draw(self, draws, rounds):
                return draws.normal(self.name, len(rounds), 2)

        suite = write_suite(tmp_path, noise=["jitter"])
        olbench.run(
            suite, noise_models={"jitter": Jitter}, out=tmp_path / quantity, jobs=1, report=False
        )
    with pytest.raises(olbench.InputError, match="changed what is drawn"):
        olbench.load(tmp_path / "a", tmp_path / "b")


def shrinking(factor):
    class Shrinking(BatchedDescent):
        def update(self, gradient):
            super().update(factor * gradient)

    return Shrinking


def test_two_classes_from_one_factory_have_runs_of_their_own(tmp_path):
    source = SIGN_DESCENT.replace('{"sign-descent": SignDescent}', '{"a": make(1), "b": make(2)}')
    source += """
def make(factor):
    class Scaled(SignDescent):
        def predict(self):
            return factor * self.w
    return Scaled
"""
    plugins = [write(tmp_path / "made.py", source)]
    both = run(plugins=plugins, learners=["a", "b"])
    assert of(both, "a") != of(both, "b") == of(run(plugins=plugins, learners=["b"]), "b")


def test_a_base_classs_default_is_not_taken_for_a_subclasss():
    class Bold(BatchedDescent):
        def __init__(self, shape, **keywords):
            super().__init__(shape, **{"eta": 3.0} | keywords)

    results = run(
        {"bold": Bold, "plain": BatchedDescent},
        learners=["bold", {"name": "bold", "eta": 0.1}, "plain"],
    )
    assert of(results, "bold") != of(results, "bold(eta=0.1)") == of(results, "plain")


def test_a_scripts_helper_module_counts_as_its_code(tmp_path, out, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    regrets = []
    for factor in ("1", "2.5"):
        write(tmp_path / "scaling_helper.py", f"def scaled(gradient): return {factor} * gradient")
        sys.modules.pop("scaling_helper", None)
        importlib.invalidate_caches()
        scaled = importlib.import_module("scaling_helper").scaled

        class Mine(BatchedDescent):
            step = staticmethod(scaled)

            def update(self, gradient):
                super().update(self.step(gradient))

        regrets.append(of(run({"mine": Mine}, out=out, learners=["mine"]), "mine"))
    assert regrets[0] != regrets[1] == of(run({"mine": shrinking(2.5)}, learners=["mine"]), "mine")


def test_functions_as_parameters_are_told_apart_by_their_code(out):
    class Scheduled(BatchedDescent):
        def __init__(self, shape, *, step):
            super().__init__(shape, eta=step())

    steps = [lambda: 0.001, lambda: 0.1]
    entries = [{"step": steps[0]}, {"step": steps[1]}, {"tune": {"step": steps}}]
    slow, fast, tuned = (
        run({"s": Scheduled}, out=out, learners=[{"name": "s", "label": "s", **entry}])
        for entry in entries
    )
    assert of(slow, "s") != of(fast, "s") == of(tuned, "s")
    assert tuned.tuning["picked"].to_list() == [False, True]


def test_frames_are_keyed_by_their_values(tmp_path, out, played):
    def run_on(data):
        run(out=out, environments=[{"name": "dataset", "path": data}])
        return played()

    path = write(tmp_path / "data.csv", "x,y\n1.5,2\n2,3\n4,5\n")
    assert [
        run_on(pl.scan_csv(path)),
        run_on(pl.read_csv(path)),
        run_on(pandas.read_csv(path)),
    ] == [8, 0, 0]
    assert run_on(pl.scan_csv(write(path, "x,y\n1.5,2\n2,3\n4,6\n"))) == 8


def test_the_manifests_suite_keeps_a_list_whole():
    class Listed(BatchedDescent):
        def __init__(self, shape, *, betas):
            super().__init__(shape, eta=betas[1])

    first = run({"listed": Listed}, learners=[{"name": "listed", "betas": [[0.9, 0.5]]}])
    again = olbench.run(first.manifest["suite"], learners={"listed": Listed}, jobs=1)
    assert_frame_equal(comparable(again), comparable(first))
