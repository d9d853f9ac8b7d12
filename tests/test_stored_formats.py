"""Folders written by earlier releases. They must open, whole, and must never be rewritten."""

import json

import polars as pl
import pytest
import yaml
from polars.testing import assert_frame_equal

import olbench
from olbench.results.migration import with_workers
from support import ROOT

FORMATS = ROOT / "tests" / "formats"
VERSIONS = sorted(int(folder.name) for folder in FORMATS.iterdir() if folder.is_dir())


@pytest.mark.slow
@pytest.mark.parametrize("version", VERSIONS)
def test_a_stored_folder_opens_whole(version, tmp_path):
    folder = FORMATS / str(version)
    results = olbench.load(folder)
    assert json.loads((folder / "manifest.json").read_text())["format_version"] == version
    for name in ("runs", "curves", "tuning"):
        stored = pl.read_parquet(folder / f"{name}.parquet")
        assert_frame_equal(getattr(results, name).select(stored.columns), stored)
    assert set(results.runs["status"]) == {"ok", "diverged", "skipped"}
    scores = pl.read_csv(folder / "leaderboard.csv")["score"].to_list()
    assert results.leaderboard()["score"].to_list() == pytest.approx(scores)
    results.write_report(tmp_path / "report.html")


@pytest.mark.slow
@pytest.mark.parametrize("version", VERSIONS)
def test_a_new_learner_can_be_set_beside_a_stored_folder(version, tmp_path):
    suite = yaml.safe_load((FORMATS / "suite.yaml").read_text()) | {"learners": ["kt", "zero"]}
    olbench.run(suite, out=tmp_path, jobs=1, report=False)
    board = olbench.load(FORMATS / str(version), tmp_path).leaderboard("overall")
    assert set(board.filter(role="ranked")["learner"]) == {"zero", "wild", "ogd", "kt"}


@pytest.mark.parametrize("version", VERSIONS)
def test_a_stored_leaderboard_keeps_every_column(version):
    stored = pl.read_csv(FORMATS / str(version) / "leaderboard.csv")
    board = olbench.load(FORMATS / str(version)).leaderboard()
    assert board.columns[: stored.width] == stored.columns
    assert_frame_equal(board.select(stored.columns), stored, check_dtypes=False)


@pytest.mark.parametrize(
    ("reason", "workers"),
    [
        ("it timed out after 2.5 s", {"timeout": 2.5}),
        ("its process died of SIGSEGV", {"timeout": None}),
        ("ValueError: no", None),
    ],
)
def test_an_older_folder_tells_by_its_failures_that_workers_ran_it(reason, workers):
    runs = pl.DataFrame({"status": ["failed", "ok"], "reason": [reason, None]})
    assert with_workers({"format_version": 2}, runs).get("workers") == workers
