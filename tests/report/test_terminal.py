"""What a terminal shows first, and the warnings that go with it."""

import io
import json
import re
import shlex
import sys

import numpy as np
import polars as pl
import pytest

from olbench.cli import main
from olbench.report.render import terminal
from olbench.report.views.boards import Boards
from olbench.report.views.summary import Summary
from olbench.results.scoring import Scoring
from report.helpers import REGIMES, cli, field, labels, run, step, stored, with_regrets


@pytest.fixture(autouse=True)
def narrow_terminal(monkeypatch, tmp_path):
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.chdir(tmp_path)


def rows_of(printed):
    return [line for line in printed.splitlines() if re.match(r"(\d+~?|ref|-) ", line)]


@pytest.mark.slow
def test_the_first_screen_says_what_was_run_and_what_to_type_next(tmp_path):
    results = field(labels(9), REGIMES[:3])
    stored(results, tmp_path / "out")
    printed = cli("leaderboard", "out").stdout
    lines = printed.splitlines()
    assert lines[:3] == [
        "suite: 9 learners, 2 rounds, 8 seeds",
        "Environments: absolute(dim=2)",
        "Noise: none, gaussian and lognormal",
    ]
    assert lines[4].split() == ["rank", "learner", "overall", *REGIMES[:3]]
    assert len(lines) <= 26
    scores = results.leaderboard().filter(noise="gaussian").rows_by_key("learner", named=True)
    for line, learner in zip(
        rows_of(printed), results.leaderboard("overall")["learner"], strict=True
    ):
        assert line.split()[1] == learner
        shown = float(line.split()[-2].replace(",", ""))
        assert shown == pytest.approx(scores[learner][0]["score"], rel=0.05)
    commands = re.findall(r"olbench ((?:leaderboard|compare) .*)", printed)
    assert len(commands) == 3
    assert all(cli(*shlex.split(each, comments=True)).exit_code == 0 for each in commands)


@pytest.mark.slow
@pytest.mark.parametrize(("regimes", "tables"), [(REGIMES, 1), (labels(10), 1), (labels(17), 2)])
def test_many_learners_and_regimes_fit_80_columns(tmp_path, regimes, tables):
    stored(field(labels(38), regimes), tmp_path / "out")
    printed = cli("leaderboard", "out").stdout
    assert max(map(len, printed.splitlines())) <= 80
    assert len(rows_of(printed)) == 38 * tables
    assert all(regime in printed for regime in regimes)


def test_a_short_screen_drops_the_last_learners_but_not_the_highlighted_one():
    summary = Boards(Scoring(field(labels(38), REGIMES)._tables))
    last = summary.overall[-1]["learner"]
    printed = terminal.as_text(Summary(summary).on_terminal(30, last))
    rows = rows_of(printed)
    assert 28 <= len(printed.splitlines()) <= 30
    assert rows[-1].split()[:2] == ["38", last]
    assert f"No room for {38 - len(rows)} more learners" in printed


@pytest.mark.slow
def test_runs_that_went_wrong_come_with_a_command_that_replays_them(tmp_path):
    learners = [step("fine"), step("-o'dd", fault="overflow"), step("broken", fault="raise")]
    results = run(noise=["none", "gaussian"], learners=[*learners, step("huge")])
    stored(with_regrets(results, {"huge": [1, 3e16, 2, 3]}), tmp_path / "my runs")
    result = cli("leaderboard", "my runs")
    commands = [shlex.split(each)[2:] for each in re.findall("olbench replay .*", result.stderr)]
    assert commands == [
        ["my runs", "--learner", "broken", "--noise", "none", "--seed", "0"],
        ["my runs", "--learner=-o'dd", "--noise", "none", "--seed", "0"],
        ["my runs", "--learner", "huge", "--noise", commands[2][4], "--seed", "1"],
    ]
    assert re.search(r"`huge` ran away in .* its regret is 3.0e16", result.stderr)
    assert [line.split()[1] for line in rows_of(result.stdout) if " !" in line] == ["huge"]
    assert "! ran away: a huge figure, yet finite, so not counted as diverged" in result.stdout
    listed = json.loads(
        cli("leaderboard", "my runs", "--view", "problems", "--format", "json").stdout
    )
    assert [(row["status"], row["runs"]) for row in listed] == [
        *[("failed", 4)] * 2,
        *[("diverged", 4)] * 2,
        *[("ran away", 1)] * 2,
    ]
    assert cli("leaderboard", "my runs", "--view", "problems").stdout.count("olbench replay") == 6


@pytest.mark.slow
def test_the_printed_command_replays_the_run(tmp_path):
    wild = {"name": "ogd", "eta": 1e308, "schedule": "constant", "label": "it's wild"}
    run(out=tmp_path, noise=["none", "gaussian"], horizon=[5, 9], learners=["zero", wild])
    (command,) = re.findall("olbench (replay .*)", cli("leaderboard", tmp_path).stderr)
    replayed = cli(*shlex.split(command))
    assert (replayed.exit_code, "diverged" in replayed.output) == (0, True)


def test_a_learner_that_merely_stands_still_has_not_run_away():
    results = run(learners=["zero", step("a"), step("b")], floor=1e-9)
    results = with_regrets(results, {"a": [1e-6], "b": [1e-6]})
    origin = pl.col("regret") - results.runs.filter(learner="zero")["regret"].mean()
    results.runs.replace_column(
        results.runs.get_column_index("origin_regret"),
        results.runs.select(origin_regret=origin).to_series(),
    )
    assert Boards(Scoring(results._tables)).runaways == []


def test_a_fair_regret_is_no_runaway_where_not_moving_costs_nothing():
    trap = {"name": "absolute", "distance": 0}
    results = run(environments=[trap], floor=1, learners=["zero", step("a"), step("b"), step("c")])
    results = with_regrets(results, {"a": [0], "b": [5e3], "c": [5e4]})
    assert [each.learner for each in Boards(Scoring(results._tables)).runaways] == ["c"]


@pytest.mark.slow
def test_learners_skipped_for_one_reason_share_one_warning(tmp_path):
    skipped = [{"name": "fussy", "label": f"f{at}"} for at in range(12)]
    run(out=tmp_path, learners=[step("a"), *skipped])
    (warning,) = (x for x in cli("leaderboard", tmp_path).stderr.splitlines() if "skipped" in x)
    assert re.fullmatch(
        "Warning: 48 runs of `f0`, .* and `f11` were skipped: it is too fussy", warning
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [(), ("--view", "scores"), ("--view", "ranks"), ("--view", "cells"), ("--format", "latex")],
)
def test_a_learner_that_saw_loss_and_gradient_is_marked(tmp_path, options):
    run(out=tmp_path, learners=["polyak", step("plain")])
    printed = cli("leaderboard", tmp_path, *options).stdout
    assert "polyak +" in printed
    assert "plain +" not in printed
    assert re.search(r"\+[ ~]saw both loss and gradient", printed)


def test_wealth_stands_beside_regret(tmp_path):
    results = run(
        out=tmp_path, seeds=3, environments=["portfolio"], noise=["none"], learners=["hedge"]
    )
    wealth = np.exp(-results.runs["loss"].median())
    for view in ("summary", "scores", "cells"):
        printed = cli("leaderboard", tmp_path, "--view", view, "--format", "markdown").stdout
        header, _, row = (
            line.split(" | ") for line in printed.replace(" |\n", "\n").splitlines()[:3]
        )
        assert float(row[header.index("regret") + 1]) == pytest.approx(wealth, rel=0.01)
        assert header[header.index("regret") + 1] == "wealth"


@pytest.mark.slow
def test_another_measure_is_named_with_the_tuning_and_the_cells_that_lack_it(tmp_path):
    learners = [step("a", tune={"eta": [1, 2]}), step("b")]
    results = run(out=tmp_path, tune_seeds=2, environments=["drift", "absolute"], learners=learners)
    for command in (("leaderboard", tmp_path), ("leaderboard", tmp_path, "--view", "cells")):
        printed = " ".join(cli(*command, "--measure", "last_gap").stdout.split())
        assert "The runs were tuned for regret." in printed
        assert "Left out, with no last gap: drift." in printed
    compared = cli("compare", tmp_path, "a", "b", "--measure", "last_gap", "--format", "json")
    worst = results.runs.filter(learner="a", environment="absolute")["last_gap"].max()
    assert json.loads(compared.stdout)[0]["first"] == worst
    refused = cli("leaderboard", tmp_path, "--measure", "test_loss")
    assert (refused.exit_code, "no cell of these results has" in refused.stderr) == (2, True)


def test_a_floor_that_decides_the_leader_is_told_on_the_leaderboard(tmp_path):
    results = run(floor=1, noise=["none", "gaussian"], learners=[step("a"), step("b")])
    regrets = {("a", "none"): 1, ("b", "none"): 8, ("a", "gaussian"): 200, ("b", "gaussian"): 100}
    figures = [float(regrets[pair]) for pair in results.runs.select("learner", "noise").iter_rows()]
    results.runs.replace_column(
        results.runs.get_column_index("regret"), pl.Series("regret", figures)
    )
    printed = " ".join(cli("leaderboard", stored(results, tmp_path)).stdout.split())
    assert "With ten times the floor, the leader would change: overall, `b`" in printed


@pytest.mark.slow
@pytest.mark.parametrize("output_format", ["csv", "json", "markdown", "latex"])
def test_formats_for_files_are_utf8_on_any_terminal(tmp_path, monkeypatch, output_format):
    stored(field(["η=1", "b"], ["none"]), tmp_path)
    for command in (["leaderboard", str(tmp_path)], ["compare", str(tmp_path), "η=1", "b"]):
        monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(raw := io.BytesIO(), "cp1252"))
        main([*command, "--format", output_format], standalone_mode=False)
        printed = raw.getvalue().decode()
        assert "?" not in printed
        assert "η=1" in printed or (command[0] == "compare" and output_format in ("csv", "json"))
