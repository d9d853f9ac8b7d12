"""Replaying one stored run."""

import json
import pickle
import shutil
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from matplotlib.figure import Figure

import olbench
from host.helpers import SMALL, BatchedDescent, Descent, cli, run, write_learner
from olbench.engine import replay as tracing
from support import ROOT

pytestmark = pytest.mark.slow

FORMAT_1 = ROOT / "tests" / "formats" / "1"


def stored(results, **where):
    return results.runs.filter(**where).row(0, named=True)


def test_the_table_follows_the_rule_of_the_learner():
    learner = {"name": "ogd", "eta": 0.5, "schedule": "constant"}
    results = run(learners=[learner])
    table = results.replay("ogd", seed=2)
    assert table.columns == ["round", "play", "gradient", "loss", "regret"]
    assert table["round"].to_list() == list(range(1, 51))
    plays, gradients = table["play"].to_numpy(), table["gradient"].to_numpy()
    assert not plays[0].any()
    np.testing.assert_allclose(plays[1:], plays[:-1] - 0.5 * gradients[:-1])
    assert table["loss"][0] == pytest.approx(3)  # the optimum's distance, where the loss is 0
    np.testing.assert_allclose(table["regret"], table["loss"].cum_sum())
    assert table["regret"][-1] == stored(results, seed=2)["regret"]


@pytest.mark.parametrize(
    ("environment", "learner"),
    [
        ("chaser", {"name": "ogd", "tune": {"eta": [0.01, 3, 100]}, "tune_per": "cell"}),
        ("rademacher", {"name": "cocob", "radius": 2, "clip_at": 1}),
        ({"name": "experts", "feedback": "bandit", "delay": 3}, {"name": "exp3"}),
        ({"name": "dataset", "path": "builtin:co2"}, {"name": "adagrad-norm"}),
    ],
)
def test_a_replay_meets_the_stored_curve(environment, learner, tmp_path, caplog):
    run(environments=[environment], learners=[learner | {"label": "it"}], out=tmp_path)
    results = olbench.load(tmp_path)
    caplog.clear()
    table = results.replay("it", worst=True)
    worst = results.runs.sort("regret")["seed"][-1]
    curve = results.curves.filter(seed=worst).join(table, on="round")
    np.testing.assert_allclose(curve["regret"], curve["regret_right"], rtol=1e-12, atol=1e-12)
    assert not caplog.text


def test_every_run_of_a_format_1_folder_replays(caplog):
    results = olbench.load(FORMAT_1)
    for row in results.runs.filter(pl.col("status") != "skipped", seed=1).iter_rows(named=True):
        table = results.replay(row["learner"], row["environment"], row["noise"], seed=1)
        assert table["regret"][-1] == pytest.approx(row["regret"])
    assert "differs" not in caplog.text


def faulty(base, *, update=None, predict=None):
    class Faulty(base):
        t = 0

        def predict(self):
            return predict(self) if predict and self.t == 7 else self.w

        def update(self, gradient):
            self.t += 1
            if update and self.t == 7:
                update(self)
            super().update(gradient)

    return Faulty


@pytest.mark.parametrize("base", [Descent, BatchedDescent])
@pytest.mark.parametrize("method", ["update", "predict"])
def test_a_failed_run_stops_where_it_raised(base, method, caplog):
    results = run({"mine": faulty(base, **{method: lambda _: 1 / 0})}, learners=["mine"])
    table = results.replay("mine", seed=1)
    sound = run({"mine": base}, learners=["mine"]).replay("mine", seed=1)
    assert table.equals(sound.head(7))
    assert "failed after its play in round 7: ZeroDivisionError" in caplog.text
    with pytest.raises(ZeroDivisionError):
        results.replay("mine", seed=1, debug=True)


@pytest.mark.parametrize("base", [Descent, BatchedDescent])
@pytest.mark.parametrize("blow_up", [lambda self: self.w.fill(np.inf), lambda _: 10.0**400])
def test_a_diverged_run_ends_in_the_round_that_its_reason_names(base, blow_up):
    results = run({"mine": faulty(base, update=blow_up)}, learners=["mine"])
    assert stored(results, seed=0)["reason"].endswith("round 8")
    table = results.replay("mine", worst=True, figure=Figure())
    assert table["regret"].is_finite().to_list() == [True] * 7 + [False]


def test_a_run_stops_where_it_left_its_domain():
    class Stray(Descent):
        def __init__(self, shape, *, radius):
            super().__init__(shape)

    environment = {"name": "absolute", "distance": 1, "radius": 1}
    results = run({"mine": Stray}, learners=["mine"], environments=[environment], horizon=200)
    norms = np.linalg.norm(results.replay("mine", worst=True)["play"].to_numpy(), axis=1)
    assert norms[:-1].max() <= 1 < norms[-1]


def test_the_seed_that_stopped_a_batch_is_found(caplog):
    class Touchy(BatchedDescent):
        def update(self, gradient):
            assert not (gradient == trigger).all(axis=1).any()
            super().update(gradient)

    trigger = run(learners=["zero"]).replay("zero", seed=2)["gradient"].to_numpy()[0]
    results = run({"mine": Touchy}, learners=["mine"])
    assert set(results.runs["status"]) == {"failed"}
    assert results.replay("mine", seed=0).height == 50
    assert "seed 2 stopped its batch" in caplog.text
    assert results.replay("mine", worst=True).height == 1


def test_a_run_that_ended_its_process_is_replayed_in_a_sandbox(tmp_path):
    plugin = write_learner(tmp_path / "mine.py", update="if self.t == 5: os._exit(1)")
    results = olbench.run(SMALL | {"learners": ["mine"]}, plugins=plugin, jobs=1, timeout=600)
    assert results.replay("mine", seed=0)["regret"].is_finite().to_list() == [True] * 5


def test_a_long_run_is_thinned_but_keeps_its_largest_gradients(monkeypatch, caplog):
    results = run(learners=["ogd"], noise=["pareto"], horizon=1000)
    whole = results.replay("ogd", seed=0)
    monkeypatch.setattr(tracing, "_MOST_VALUES", 100)
    thinned = results.replay("ogd", seed=0)
    assert 40 <= thinned.height <= 50
    assert f"thinned to {thinned.height} of 1,000 rounds" in caplog.text
    assert thinned.equals(whole.filter(pl.col("round").is_in(thinned["round"].to_list())))
    largest = np.argsort(np.linalg.norm(whole["gradient"].to_numpy(), axis=1))[-5:] + 1
    assert {1, 1000, *largest} <= set(thinned["round"])


def test_a_merge_replays_each_folders_own_plugin(tmp_path, caplog):
    for name, eta in (("a", 0.1), ("b", 0.7)):
        plugin = write_learner(tmp_path / f"{name}-code" / "mine.py", start=f"self.eta = {eta}")
        environment = SMALL["environments"][0] | {"label": name}
        run(plugins=[plugin], learners=["mine"], environments=[environment], out=tmp_path / name)
    results = olbench.load(tmp_path / "a", tmp_path / "b")
    for label in ("mine", "mine [b]"):
        regret = results.replay(label, "a", seed=3)["regret"][-1]
        assert regret == pytest.approx(stored(results, learner=label, seed=3)["regret"])
    assert "differs" not in caplog.text


def test_the_command_writes_its_files_and_notices_an_edit(tmp_path):
    plugin = write_learner(tmp_path / "mine.py")
    run(plugins=[plugin], learners=[{"name": "mine", "label": "../$a_^$"}], out=tmp_path / "out")
    command = ("replay", tmp_path / "out", "--learner", "../$a_^$", "--seed", 1)
    assert "as stored" in cli(*command).stdout
    files = {path.suffix: path for path in (tmp_path / "out" / "replays").iterdir()}
    assert files[".png"].read_bytes().startswith(b"\x89PNG")
    flat, table = pl.read_csv(files[".csv"]), pl.read_parquet(files[".parquet"])
    assert flat["play_1"].to_list() == table["play"].arr.get(1).to_list()
    plugin.unlink()
    assert "--plugin" in cli(*command).stderr
    moved = write_learner(tmp_path / "moved" / "mine.py", start="self.eta = 1")
    assert "The regret differs from the stored one" in cli(*command, "--plugin", moved).stderr


def test_a_shipped_rival_is_compared_to_the_digits_that_it_has(tmp_path, caplog):
    run(learners=["ogd"], out=tmp_path)
    runs = pl.read_parquet(tmp_path / "runs.parquet")
    runs.with_columns(pl.col("regret").round_sig_figs(6)).write_parquet(tmp_path / "runs.parquet")
    manifest = json.loads((tmp_path / "manifest.json").read_text())
    for rivals, differs in ((["ogd"], False), ([], True)):
        Path(tmp_path / "manifest.json").write_text(
            json.dumps(manifest | {"rivals": {"learners": rivals}})
        )
        olbench.load(tmp_path).replay("ogd", seed=0)
        assert ("differs" in caplog.text) == differs


def test_a_class_from_python_is_given_again_to_loaded_results(tmp_path):
    fresh = run({"mine": Descent}, learners=["mine"], out=tmp_path)
    for results in (olbench.load(tmp_path), pickle.loads(pickle.dumps(fresh))):
        with pytest.raises(olbench.InputError, match="there is no learner `mine`"):
            results.replay("mine", seed=0)
        again = results.replay("mine", seed=0, learners={"mine": Descent})
        assert again.equals(fresh.replay("mine", seed=0))


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--learner ogd --seed 0", "give `--environment` one of these labels"),
        ("--learner odg --seed 0", "did you mean `ogd`"),
        ("--learner ogd --environment chaser --noise none", "either a seed"),
        ("--learner ogd --environment chaser --noise pareto --seed 3", "from 0 to 2"),
        ("--learner ogd --environment chaser --noise none --worst --horizon 7", "these: 20"),
        ("--learner heavy-tail-1d --environment chaser --noise none --worst", "played no round"),
    ],
)
def test_a_wrong_choice_is_explained(words, message, tmp_path):
    result = cli("replay", shutil.copytree(FORMAT_1, tmp_path / "out"), *words.split())
    assert result.exit_code == 2
    assert message in result.stderr
