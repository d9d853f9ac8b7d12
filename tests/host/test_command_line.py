import csv
import io
import json
import re
import subprocess
import sys

import pytest

import olbench
from host.helpers import cli, run, write, write_suite

MARKUP = "=1+1 <b>_x</b> [red]$5 & 50% | a"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    out = tmp_path_factory.mktemp("results")
    tuned = {"name": "ogd", "tune": {"eta": [0.1, 1, 10]}}
    learners = [
        "zero",
        "heavy-tail",
        "heavy-tail-1d",
        {"name": "kt", "label": MARKUP},
        {"name": "ogd", "eta": 1e308, "schedule": "constant", "clip_at": 12345.678},
        tuned,
        tuned | {"tune_per": "cell", "label": "oracle"},
    ]
    noise = ["gaussian", {"name": "pareto", "tail": [1.5, 2.5], "skew": True}]
    run(out=out, learners=learners, noise=noise, horizon=[20, 50])
    return out


def test_help_loads_no_heavy_library():
    code = (
        "import sys, olbench.cli\n"
        "olbench.cli.main(['--help'], standalone_mode=False)\n"
        "print({'numpy', 'numba', 'polars', 'rich', 'pluggy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).endswith("set()\n")


@pytest.mark.slow
def test_run_uses_the_local_benchmarks_file_and_its_first_suite(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = """
        horizon: 10
        environments: [absolute]
        suites:
          ../../escape: {learners: [kt]}
          b: {learners: [zero]}
        """
    write(tmp_path / "benchmarks.yaml", text)
    result = cli("run", "-j", 1)
    assert result.exit_code == 0
    assert re.search(r"1 +kt +1.00", result.stdout)
    assert "Warning" not in result.stdout
    written = {path.name for path in (tmp_path / "results" / "escape").iterdir()}
    assert {
        "runs.parquet",
        "curves.parquet",
        "leaderboard.csv",
        "report.html",
        "manifest.json",
    } <= written
    assert "did you mean `b`" in cli("run", "--suite", "bb").stderr


@pytest.mark.slow
def test_dry_run_counts_and_writes_nothing(tmp_path):
    suite = write_suite(tmp_path, learners=["zero", {"name": "ogd", "tune": {"eta": [1, 2, 3]}}])
    command = ("run", suite, "--out", tmp_path / "out", "--dry-run")
    printed = cli(*command).stdout
    assert "absolute(dim=2, distance=3)" in printed
    assert "8 runs, after 12 tuning runs" in printed
    assert re.match(r"Estimated time .* about \d+ s.*\n.* Still to run: 20\.", printed)
    assert not (tmp_path / "out").exists()
    olbench.run(suite, out=tmp_path / "out", jobs=1, report=False)
    assert "Still to run: 0." in cli(*command).stdout


@pytest.mark.slow
@pytest.mark.parametrize("view", ["scores", "ranks", "cells", "rates", "tuning"])
def test_every_view_fits_80_columns_and_comes_in_every_format(folder, view, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    formats = ("table", "csv", "json", "markdown", "latex")
    printed = {
        each: cli("leaderboard", folder, "--view", view, "--format", each).stdout
        for each in formats
    }
    assert 0 < max(map(len, printed["table"].splitlines())) <= 80
    assert "…" not in printed["table"]
    rows = json.loads(printed["json"], parse_constant=pytest.fail)
    assert len(rows) == len(list(csv.DictReader(io.StringIO(printed["csv"]))))
    markdown = [line for line in printed["markdown"].splitlines() if line.startswith("|")]
    latex = [line for line in printed["latex"].splitlines() if line.endswith(r"\\")]
    assert len({len(re.findall(r"(?<!\\)\|", line)) for line in markdown}) == 1
    assert len({len(re.findall(r"(?<!\\)&", line)) for line in latex}) == 1
    assert len(markdown) == len(latex) + 1


@pytest.mark.slow
def test_a_label_stays_text(folder, monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")

    def printed(output_format):
        return cli("leaderboard", folder, "--format", output_format).stdout

    assert MARKUP in printed("table")
    assert MARKUP in [row["learner"] for row in json.loads(printed("json"))]
    assert f",'{MARKUP}," in printed("csv")
    assert printed("csv") == (folder / "leaderboard.csv").read_text()
    assert r"=1+1 \<b\>\_x\</b\> \[red\]\$5 \& 50% \| a" in printed("markdown")
    assert r"\textless{}b\textgreater{}\_x" in printed("latex")
    assert r"{[}red{]}\$5 \& 50\% \textbar{} a" in printed("latex")


@pytest.mark.slow
def test_options_give_what_python_gives(folder):
    options = (
        "--by",
        "overall",
        "--quantile",
        "0.5",
        "--relative-to",
        "oracle",
        "--format",
        "json",
    )
    rows = json.loads(cli("leaderboard", folder, *options).stdout)
    board = olbench.load(folder).leaderboard("overall", quantile=0.5, relative_to="oracle")
    assert [row["score"] and float(row["score"]) for row in rows] == board["score"].to_list()


def test_the_leaderboard_says_what_was_told_tuned_and_skipped(folder, monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")
    result = cli("leaderboard", folder, "--view", "scores")
    assert re.search(r"heavy-tail +gradient +horizon, lipschitz, sigma, p", result.stdout)
    assert "eta per suite: eta=" in result.stdout
    assert re.search(r"heavy-tail-1d +0/2", result.stdout)
    assert "24 runs of `heavy-tail-1d` were skipped" in result.stderr


def test_compare_prints_each_cell_and_overall(folder):
    rows = json.loads(cli("compare", folder, "ogd", "ogd", "--format", "json").stdout)
    assert [(row["ratio"], row["win_rate"]) for row in rows] == [(1, 0.5)] * 7
    assert re.search(r"overall .* 50% +50%", cli("compare", folder, "ogd", "ogd").stdout)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("run", "absent.yaml"), "absent.yaml: cannot read"),
        (("run", "."), "cannot read this suite file"),
        (("run", "suite.yaml", "-j", 0), "`jobs` must be at least 1"),
        (("run", "suite.yaml", "--timeout", -1), "`timeout` must be above 0"),
        (("run", "suite.yaml", "--out", "suite.yaml"), "cannot write to suite.yaml"),
        (("run", "suite.yaml", "--plugin", "absent.py"), "cannot read the plugin absent.py"),
        (("leaderboard", "absent"), "there is no folder absent"),
        (("leaderboard", "."), "holds no olbench results"),
        (("leaderboard", "FOLDER", "--quantile", 95), "`quantile` must be in (0, 1]"),
        (("compare", "FOLDER", "ogd", "zeor"), "did you mean `zero`"),
    ],
)
def test_a_mistake_exits_with_2(tmp_path, folder, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    write_suite(tmp_path)
    result = cli(*(folder if each == "FOLDER" else each for each in arguments))
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
