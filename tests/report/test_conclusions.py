"""What the report says in words."""

import dataclasses
import html

import numpy as np
import pytest

import olbench
from olbench.report.page import conclusions
from olbench.report.page.docstrings import docstrings
from olbench.report.views.boards import Boards
from olbench.results.scoring import Scoring
from report.helpers import run, step, with_regrets
from support import ROOT

RISING = np.arange(100.0, 120)


@pytest.fixture(scope="module")
def tuned():
    grid = {"tune": {"eta": [0.1, 1]}}
    return run(
        seeds=20,
        tune_seeds=2,
        quantile=0.5,
        floor=1,
        learners=[
            step("free"),
            step("weak"),
            *(step(level, **grid, tune_per=level) for level in ("suite", "environment", "cell")),
            step("also-suite", **grid),
        ],
    )


def summary_of(results, quantile=None, **regrets):
    everyone = dict.fromkeys(results.runs["learner"], 9 * RISING)
    return Boards(Scoring(with_regrets(results, everyone | regrets)._tables, quantile))


@pytest.mark.slow
def test_a_clear_lead_is_told_from_a_lucky_one_and_from_one_on_few_seeds(tuned):
    clear = summary_of(tuned, free=RISING, weak=2 * RISING)
    assert conclusions.headline(clear.overall) == "free leads"
    assert (
        "weak follows with 2.00. The lead is clear: it comes first in 100%"
        in conclusions.sureness(clear)
    )
    assert conclusions.leaders(clear) == {"gaussian": "free leads, clearly over seeds"}
    lucky = summary_of(tuned, free=RISING, weak=RISING[::-1] + 0.5)
    assert "The lead over weak may be luck" in conclusions.sureness(lucky)
    assert conclusions.leaders(lucky) == {"gaussian": "free leads, but weak may be as good"}
    few = summary_of(tuned, 0.99, free=RISING, weak=2 * RISING)
    assert "too few seeds" in conclusions.sureness(few)
    assert conclusions.leaders(few) == {"gaussian": "free leads"}
    level = summary_of(tuned, free=RISING, weak=RISING)
    assert conclusions.headline(level.overall) == "free and weak share the lead"


def test_each_level_of_tuning_is_set_against_the_untuned(tuned):
    regrets = {"suite": 2 * RISING, "environment": RISING[::-1] - 1, "cell": RISING / 4}
    summary = summary_of(tuned, free=RISING, weak=3 * RISING, **regrets)
    suite, environment, cell = conclusions.against_tuning(summary)
    assert suite.startswith("free beats suite, the best learner tuned once for the suite")
    assert environment.startswith("free cannot be told apart from environment")
    assert cell.startswith("free loses to cell, the best learner tuned for each cell: it has 4.00")
    rows = conclusions.tuning_level_sheet(summary).rows
    assert [(row[0], row[-1]) for row in rows] == [
        ("cell", ""),
        ("environment", ""),
        ("free", "environment and cell"),
        ("suite", ""),
        ("weak", "suite, environment and cell"),
    ]


@pytest.mark.slow
def test_a_folder_describes_its_plugins_where_they_are_not_installed(tmp_path):
    run(out=tmp_path, environments=["drift"])
    olbench.load(tmp_path).write_report(tmp_path / "report.html")
    page = html.unescape((tmp_path / "report.html").read_text(encoding="utf-8"))
    assert "Gradient descent, which goes wrong on request." in page
    assert "a point that moves" in page
    assert "one fixed comparator" not in page


def test_format_1_is_described_by_what_is_installed():
    tables = olbench.load(ROOT / "tests" / "formats" / "1")._tables
    assert all(each.summary for each in docstrings(tables, "environment"))
    runs = tables.runs.with_columns(algorithm=tables.runs["algorithm"] + "-gone")
    (unknown,) = docstrings(dataclasses.replace(tables, runs=runs), "learner")
    assert (unknown.summary, set(unknown.labels)) == ("", set(runs["learner"]))
