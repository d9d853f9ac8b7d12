"""Tables and figures for a paper. The tables are compiled, as a user would."""

import re
import shutil
import subprocess

import pytest

from report.helpers import HOSTILE, REGIMES, cli, field, labels, run, step, stored, with_regrets

pytestmark = pytest.mark.slow

TAILS = [
    f"{kind}(tail={tail})" for kind in ("symmetric", "skewed") for tail in (3, 2, 1.5, 1.3, 1.1)
]
ODD = ['η "β" `x` ~ ° 学习', "[1] *", "(a)--b", "W" * 70, "ogd(eta=0.001, schedule=constant)"]
SHAPES = {
    "small": (labels(9), REGIMES[:3]),
    "standard": (labels(38), REGIMES),
    "tails": (labels(12), TAILS),
    "large": (labels(22), [*TAILS, *REGIMES]),
    "odd": ([*HOSTILE, *ODD], [*HOSTILE[:2], *ODD, "learner"]),
    "several pages": (labels(70), [*TAILS, *REGIMES]),
}


def compiled(table, folder, *, floating=True):
    """Return pdflatex's log and the number of pages."""
    if not shutil.which("pdflatex"):
        pytest.skip("pdflatex is not on PATH")
    body = (
        r"\begin{table}\caption{Scores.}\input{table}\end{table}" if floating else r"\input{table}"
    )
    (folder / "table.tex").write_text(table, encoding="utf-8")
    (folder / "paper.tex").write_text(
        rf"\documentclass{{article}}\usepackage{{booktabs}}\begin{{document}}{body}\end{{document}}"
    )
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper.tex"]
    done = subprocess.run(command, cwd=folder, capture_output=True, check=False)
    log = done.stdout.decode(errors="replace")
    assert done.returncode == 0, log
    return (folder / "paper.log").read_text(errors="replace"), int(
        re.search(r"\((\d+) page", log)[1]
    )


@pytest.mark.parametrize("shape", SHAPES)
def test_the_latex_table_fits_an_article(shape, tmp_path):
    folder = stored(field(*SHAPES[shape]), tmp_path / "results")
    table = cli("leaderboard", folder, "--format", "latex").stdout
    log, pages = compiled(table, tmp_path, floating=shape != "several pages")
    assert not re.findall("Overfull.*|Float too large.*", log)
    assert (pages == 1) == (shape != "several pages")
    if shape in ("small", "standard", "tails"):
        assert table.count(r"\toprule") == table.count(r"\bottomrule") == 1


@pytest.fixture(scope="module")
def close(tmp_path_factory):
    """`a` leads, `b` is level with it but for luck, and `c` has three times the regret."""
    results = run(
        seeds=20,
        quantile=0.5,
        floor=1,
        noise=["gaussian", {"name": "pareto", "tail": [1.5, 2], "skew": [True]}],
        learners=[step("c"), step("b"), step("a")],
    )
    regrets = {"a": range(100, 120), "b": range(120, 100, -1), "c": range(300, 360, 3)}
    return stored(with_regrets(results, regrets), tmp_path_factory.mktemp("close"))


def markdown_rows(*arguments):
    printed = cli("leaderboard", *arguments, "--format", "markdown").stdout
    header, _, *rows = (line[2:-2].split(" | ") for line in printed.splitlines() if line[:1] == "|")
    return [header, *rows]


def test_the_best_is_bold_and_a_tie_has_a_dagger(close):
    header, *rows = markdown_rows(close)
    assert header[:3] == ["learner", "overall", "gaussian"]
    assert rows == [["a", *["**1.00**"] * 4], ["b", *["1.01†"] * 4], ["c", *["3.00"] * 4]]
    latex = cli("leaderboard", close, "--format", "latex").stdout
    assert "\na" + r" & \textbf{1.00}" * 4 + " \\\\\n" in latex
    assert r"b & 1.01\rlap{\ensuremath{^\dagger}}" in latex
    assert r"\ensuremath{^\dagger}~cannot be told apart from the best" in latex


def test_columns_are_chosen_by_label_grouping_or_figure(close):
    skewed = markdown_rows(close)[0][3]
    assert "," in skewed
    header, *rows = markdown_rows(close, "--columns", f"{skewed},Mean-Rank", "--columns", "regret")
    assert header == ["learner", skewed, "mean rank", "regret"]
    assert rows[2] == ["c", "3.00", "3.0", "327"]
    assert markdown_rows(close, "--columns", "environment")[0] == ["learner", "absolute(dim=2)"]
    header = markdown_rows(close, "--view", "scores", "--columns", "interval,told")[0]
    assert header == ["noise", "rank", "learner", "95% interval", "told"]
    assert markdown_rows(close, "--view", "cells", "--columns", "median")[0][1:] == [
        "learner",
        "median",
    ]


def test_chosen_columns_come_at_full_precision_too(close):
    printed = cli("leaderboard", close, "--columns", "gaussian,mean_rank,tuned", "--format", "csv")
    header, _, second, _ = printed.stdout.splitlines()
    assert header == "learner,gaussian,mean_rank,tuned"
    assert float(second.split(",")[1]) == pytest.approx(110 / 109)
    printed = cli("leaderboard", close, "--view", "scores", "--columns", "worst", "--format", "csv")
    assert printed.stdout.splitlines()[0] == "noise,learner,worst"


@pytest.mark.parametrize(
    ("columns", "message"), [("gausian", "did you mean `gaussian`"), (",", "names no column")]
)
def test_a_wrong_column_is_refused(close, columns, message):
    result = cli("leaderboard", close, "--columns", columns)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_pdf_figures_have_no_type_3_fonts(tmp_path):
    from matplotlib import pyplot

    results = run()
    results.write_report(tmp_path / "report.html", figures=tmp_path)
    figure = results.plot_tail().figure
    figure.savefig(tmp_path / "own.pdf")
    pyplot.close(figure)
    fonts = [
        re.findall(rb"/Subtype /(Type\d)", path.read_bytes()) for path in tmp_path.glob("*.pdf")
    ]
    assert [set(each) for each in fonts] == [{b"Type0"}] * 4
