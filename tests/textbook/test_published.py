"""Published figures, through ordinary suites."""

import math
import re
import shutil

import pytest

import olbench
from support import ROOT, shared
from textbook.helpers import run

PAGE = (ROOT / "docs" / "published.md").read_text(encoding="utf-8")
# With η = 1 in experiment 2, the weights alternate between those for a lead of 1 and of 2.
SECOND = 0.5 + 500 / (1 + math.e) + 499 / (1 + math.exp(-2)) - 499
REGRETS = {
    "experiment-1": ["499.75", "122.587", "9.548", "13.1703"],
    "experiment-2": ["0.5", f"{SECOND:.3f}", "10.241", "13.3841"],
    "experiment-3": ["0.5", "2.035", "13.505", "14.6600"],
    "experiment-4": ["0.5", "1.252", "11.764", "1.4723"],
}
WEALTHS = {
    "NYSE(O)": ["27.08", "27.09", "109.19", "250.60"],
    "DJIA": ["0.8127", "0.8100", "1.5330", "1.2399"],
    "TSE": ["1.60", "1.59", "1.62", "6.78"],
}


def printed(values, like):
    return [f"{v:.{len(text.split('.')[1])}f}" for v, text in zip(values, like, strict=True)]


@pytest.mark.slow
def test_the_two_expert_experiments():
    runs = olbench.run(suite="published", jobs=1, progress=False).runs
    runs = runs.filter(runs["learner"] != "zero")
    for label, figures in REGRETS.items():
        assert printed(runs.filter(environment=label)["regret"], figures) == figures
        assert f"| {' | '.join(figures)} |" in PAGE


@pytest.mark.slow
def test_the_manuals_suite_gives_the_published_wealths(tmp_path):
    shutil.copytree(shared("data/markets"), tmp_path, dirs_exist_ok=True)
    suite = tmp_path / "markets.yaml"
    suite.write_text(re.search(r"```yaml\n(# markets.yaml\n.*?)```", PAGE, re.DOTALL)[1])
    runs = olbench.run(suite, jobs=1, progress=False).runs
    for label, figures in WEALTHS.items():
        rows = runs.filter(environment=label)
        best = rows["wealth"][0] * math.exp(rows["regret"][0])
        assert printed([*rows["wealth"], best], figures) == figures
        assert f"| {' | '.join(figures)} |" in PAGE


@pytest.mark.slow
def test_a_pair_of_stocks_gives_covers_figure():
    """Cover, "Universal Portfolios", 1991: Iroquois and Kin Ark."""
    path = shared("data/markets/nyse_o.csv.gz")
    runs = run([{"name": "portfolio", "path": path, "assets": ["iroqu", "kinar"]}], ["zero"])
    assert math.exp(runs["regret"][0] - runs["loss"][0]) == pytest.approx(73.70, abs=0.005)
