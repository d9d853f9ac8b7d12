"""`rank`, and the making of its rivals, on a small bundled suite of the tests' own."""

import shutil
from dataclasses import replace

import numpy as np
import polars as pl
import pytest
import yaml
from polars.testing import assert_frame_equal

import olbench
from host.helpers import SIGN_DESCENT, BatchedDescent, Descent, cli
from olbench.engine.lane import Lane
from olbench.results import rivals
from olbench.results.archive import read_archive
from olbench.results.bands import Spread, read_bands
from olbench.results.scoring import Scoring
from olbench_baselines.cocob import COCOB
from olbench_environments.stochastic.regression import Regression
from olbench_noise.gaussian import Gaussian

pytestmark = pytest.mark.slow

TINY = {
    "horizon": 30,
    "seeds": 8,
    "environments": [{"name": "regression", "dim": 2}, "chaser"],
    "noise": ["none", "gaussian"],
    "learners": ["zero", "cocob", {"name": "ogd", "tune": {"eta": [0.1, 1, 10]}}],
}


def bundle(patch, folder, **changes):
    file = folder / "bundled.yaml"
    file.write_text(yaml.safe_dump({"suites": {"tiny": TINY | changes, "bare": TINY}}))
    for module in ("olbench.api.rank", "rivals", "witnesses"):
        patch.setattr(f"{module}.bundled_file", lambda: file)
    patch.setattr(rivals, "FOLDER", folder / "shipped")
    patch.setattr("witnesses._LONG", 120)


@pytest.fixture(scope="module")
def made(maker, tmp_path_factory):
    folder = tmp_path_factory.mktemp("made")
    with pytest.MonkeyPatch.context() as patch:
        bundle(patch, folder)
        assert maker.make("tiny", folder / "results", jobs=1)
    return folder


@pytest.fixture(autouse=True)
def installed(made, tmp_path, monkeypatch):
    shutil.copytree(made / "shipped", tmp_path / "shipped")
    bundle(monkeypatch, tmp_path)
    monkeypatch.chdir(tmp_path)


def ranked(learner, **options):
    return olbench.rank(learner, **{"suite": "tiny", "jobs": 1, "progress": False} | options)


def test_it_gives_what_running_everyone_would_without_running_the_rivals(monkeypatch):
    entry = {"name": "batched-descent", "tune": {"eta": [0.03, 0.3]}}
    suite = TINY | {"learners": [entry, *TINY["learners"]]}
    whole = olbench.run(suite, learners={"batched-descent": BatchedDescent}, jobs=1)
    monkeypatch.setattr(COCOB, "predict", None)
    ranked(BatchedDescent, tune=entry["tune"], out="out")
    stored = olbench.load("out")
    apart = ["suite", "seconds"]
    assert_frame_equal(stored.runs.drop(apart), whole.runs.drop(apart), rel_tol=5.1e-6, abs_tol=0)
    assert_frame_equal(stored.leaderboard(), whole.leaderboard(), rel_tol=2e-5)
    assert stored.tuning.height == whole.tuning.height
    assert set(stored.curves["learner"]) == {"batched-descent"}
    for measure in ("regret", "last_gap"):
        ours, theirs = (
            read_bands(scoring, scoring.cells[1:2], measure, Spread.of(scoring.statistic))[0][
                scoring.index_of("cocob")
            ]
            for scoring in (Scoring(stored._tables), Scoring(whole._tables))
        )
        kept = np.isin(theirs.rounds, ours.rounds)
        assert ours.rounds[-1] == 30
        for edge in ("low", "centre", "high"):
            np.testing.assert_allclose(getattr(ours, edge), getattr(theirs, edge)[kept], 5.1e-3)
    made_with = {label: each for each in stored.manifest["made_with"] for label in each["learners"]}
    assert made_with["cocob"]["commit"] and made_with["cocob"]["versions"]["numpy"]


def test_the_command_prints_its_place_and_other_commands_open_the_folder(tmp_path):
    (tmp_path / "sign.py").write_text(SIGN_DESCENT)
    result = cli("rank", "sign.py", "--suite", "tiny", "--tune", "eta=0.01,0.1", "--debug")
    assert result.exit_code == 0, result.output
    out = "results/tiny-sign-descent"
    board = olbench.load(out).leaderboard("overall")
    place = board.filter(learner="sign-descent")["rank"].item()
    assert f"sign-descent is {place}" in result.stdout and "of 4 overall" in result.stdout
    assert all(word in result.stdout for word in ("by noise", "best", "worst", "eta=0.1"))
    assert "saw more" not in result.stdout
    assert "will take about" in result.stderr and "batched = True" in result.stderr
    replay = ["--learner", "cocob", "--environment", "chaser", "--noise", "gaussian", "--worst"]
    for words in (["compare", out, "sign-descent", "cocob"], ["replay", out, *replay]):
        result = cli(*words)
        assert result.exit_code == 0 and "differ" not in result.output, result.output


def test_its_standing_in_each_cell_is_against_the_best_rival():
    ranking = ranked(BatchedDescent)
    cells = ranking.cells().with_columns(pl.col("regret").clip(pl.col("floor")))
    for row in ranking.standing().to_dicts():
        cell = cells.filter(environment=row["environment"], noise=row["noise"])
        own = cell.filter(learner=ranking.learner)["regret"].item()
        others = cell.filter(pl.col("learner") != ranking.learner)["regret"]
        assert row["ratio"] == pytest.approx(own / others.min())
        assert row["rank"] == 1 + (others < own).sum()
    assert ranking.standing()["ratio"].is_sorted()
    assert ranking.replay(ranking.learner, "chaser", "none", 0).height == 30


class Nosy(Descent):
    def update(self, gradient, *, features):
        super().update(gradient)


def test_it_says_what_a_learner_saw_and_places_it_where_it_played():
    text = " ".join(repr(ranked(Nosy)).split())
    assert "of 4 on the 2 of 4 cells that it finished" in text
    assert "saw more than its rivals did: the features" in text


def test_a_label_never_covers_two_learners():
    assert ranked("cocob").runs["learner"].n_unique() == 3
    assert set(ranked("ogd").runs["learner"]) == {"zero", "cocob", "ogd", "ogd [new]"}


def test_a_copy_of_a_rival_ties_with_it_though_one_is_rounded():
    ranking = ranked("cocob", label="copy")
    assert set(ranking.compare("copy", "cocob")["win_rate"]) == {0.5}
    pair = ranking.leaderboard().filter(pl.col("learner").is_in(["copy", "cocob"]))
    assert pair["tied_with_next"][::2].all()


def test_two_ranked_folders_merge_with_each_other_and_with_a_full_run(made):
    ranked("kt", out="a")
    ranked("dog", out="b")
    merged = olbench.load("a", "b", made / "results" / "tiny")
    assert set(merged.runs["learner"]) == {"zero", "cocob", "ogd", "kt", "dog"}


def test_rivals_are_run_only_on_request(tmp_path, monkeypatch):
    with pytest.raises(olbench.InputError, match=r"suite `bare`.*--run-rivals.*has them: tiny"):
        ranked("kt", suite="bare")
    assert ranked("kt", suite="bare", run_rivals=True).curves["learner"].n_unique() == 4
    draw = Gaussian.draw
    monkeypatch.setattr(Gaussian, "draw", lambda *arguments: -draw(*arguments))
    with pytest.raises(olbench.InputError, match=r"other draws.*gaussian.*--run-rivals"):
        ranked("kt", out="out")
    assert not (tmp_path / "out" / "runs.parquet").exists()
    bundle(monkeypatch, tmp_path, seed=1)
    with pytest.raises(olbench.InputError, match="`seed` of the suite `tiny`"):
        ranked("kt")


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        (["cocoob"], "did you mean `cocob`"),
        (["absent.py"], "cannot read the plugin absent.py"),
        (["two.py"], "--learner a"),
        (["two.py", "--learner", "c"], "has no learner `c`"),
        (["ogd", "--tune", "eta"], "--tune eta=0.01,0.1,1"),
        (["ogd", "--tune", "eat=1,2"], "did you mean `eta`"),
        (["ogd", "--tune", "eta=1,x"], "must be a number"),
        (["ogd", "--tune", "eta=1", "--tune", "eta=2"], "twice"),
        (["ogd", "--set", "eta=1,2"], "tune it"),
    ],
)
def test_bad_input_gets_advice(tmp_path, words, advice):
    two = SIGN_DESCENT.replace('"sign-descent": SignDescent', '"a": SignDescent, "b": SignDescent')
    (tmp_path / "two.py").write_text(two)
    result = cli("rank", *words, "--suite", "tiny")
    assert result.exit_code == 2 and advice in result.stderr, result.output


def test_an_arena_ships_its_yardsticks_and_keeps_quiet_of_its_rivals(maker, monkeypatch, tmp_path):
    wild = {"name": "ogd", "eta": 1e9, "label": "wild"}
    keys = {"instances": 2, "horizon": {"uniform": [20, 30]}, "cap": [0.1, 100]}
    keys |= {"noise": ["gaussian"], "yardsticks": ["zero"], "learners": ["cocob", wild]}
    bundle(monkeypatch, tmp_path, **keys)
    assert maker.make("tiny", tmp_path / "results", jobs=1)
    assert read_archive(rivals.archive_of("tiny")).bands.collect().is_empty()
    shipped, played = (
        ranked("dog", **options).leaderboard("overall").select("learner", "score", "harm", "role")
        for options in ({"out": "ranked"}, {"run_rivals": True})
    )
    assert_frame_equal(shipped, played)
    assert "`wild` ran away" in cli("leaderboard", "results/tiny", "--format", "csv").stderr
    assert "ran away" not in cli("leaderboard", "ranked", "--format", "csv").stderr
    grid = "r0=" + ",".join(map(str, range(1, 18)))
    assert "allow 16" in cli("rank", "dog", "--suite", "tiny", "--tune", grid, "-j", 1).stderr


def test_a_damaged_file_is_named():
    rivals.archive_of("tiny").write_bytes(rivals.archive_of("tiny").read_bytes()[:-500])
    with pytest.raises(olbench.InputError, match=r"tiny\.zip is damaged"):
        ranked("kt")


def stale(maker):
    return maker.staleness("tiny", read_archive(rivals.archive_of("tiny")).manifest)


def scale_plays(monkeypatch, factor):
    predict = COCOB.predict
    monkeypatch.setattr(COCOB, "predict", lambda self: predict(self) * factor)


def test_rounding_does_not_make_them_stale(maker, monkeypatch, tmp_path):
    scale_plays(monkeypatch, 1 + 1e-15)
    assert not maker.make("tiny", tmp_path / "results", jobs=1)


def test_a_changed_rule_makes_them_stale_and_only_that_learner_is_run_again(
    maker, monkeypatch, tmp_path
):
    before = read_archive(rivals.archive_of("tiny"))
    scale_plays(monkeypatch, 1.0001)
    assert maker.make("tiny", tmp_path / "results", jobs=1)
    assert set(olbench.load(tmp_path / "results" / "tiny-changed").runs["learner"]) == {"cocob"}
    after = read_archive(rivals.archive_of("tiny"))
    assert after.runs.filter(learner="ogd").equals(before.runs.filter(learner="ogd"))
    assert_frame_equal(after.bands.filter(learner="ogd"), before.bands.filter(learner="ogd"))
    old, new = (each.runs.filter(learner="cocob")["regret"] for each in (before, after))
    assert len(old) == len(new) and not old.equals(new)
    assert not stale(maker).reasons


@pytest.mark.parametrize(
    ("owner", "name", "change"),
    [
        (Gaussian, "draw", lambda noise: noise * 1.001),
        (Regression, "loss", lambda pair: (pair[0] * 1.001, pair[1])),
        (
            Lane,
            "outcome",
            lambda outcome: replace(
                outcome, measures=outcome.measures | {"loss": outcome.measures["regret"]}
            ),
        ),
    ],
)
def test_a_changed_cell_or_engine_makes_them_all_stale(maker, monkeypatch, owner, name, change):
    method = getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *arguments: change(method(*arguments)))
    assert stale(maker).cells


def test_a_changed_suite_makes_them_stale(maker, monkeypatch, tmp_path):
    bundle(monkeypatch, tmp_path, seeds=9)
    assert stale(maker).cells
    bundle(monkeypatch, tmp_path, description="Reworded.", learners=[*TINY["learners"], "kt"])
    assert (stale(maker).learners, stale(maker).cells) == ({"kt"}, False)
