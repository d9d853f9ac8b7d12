"""Yardsticks, the cap, harm and intervals over instances, against sums done here."""

import numpy as np
import polars as pl
import pytest
from matplotlib.figure import Figure
from scipy import stats

import olbench
from host.helpers import BatchedDescent, cli, run

SUITE = {
    "instances": 4,
    "seeds": 5,
    "quantile": 1,
    "floor": 0.5,
    "cap": [0.5, 4],
    "environments": [
        {"name": name, "dim": 2, "distance": {"log-uniform": [0.1, 100]}}
        for name in ("absolute", "chaser")
    ],
    "noise": ["gaussian", {"name": "pareto", "tail": {"uniform": [1.2, 2]}}],
    "yardsticks": ["zero", {"name": "ogd", "eta": 0.3, "label": "slow"}],
    "learners": ["zero", "kt", "cocob", "dog", "wild"],
}


class Wild(BatchedDescent):
    def update(self, gradient):
        self.w = np.where(gradient > 8, np.inf, self.w - gradient)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    out = tmp_path_factory.mktemp("instances")
    run({"wild": Wild}, out=out, **SUITE)
    return out


def floored(results):
    """Return each learner's figures, as `(entries, instances, regimes)`."""
    worst = results.runs.group_by("learner", "environment", "noise", maintain_order=True)
    lines = worst.agg(pl.col("regret").max()).partition_by("learner", as_dict=True)
    return {
        label: np.maximum(rows["regret"].to_numpy(), 0.5).reshape(2, -1, 2)
        for (label,), rows in lines.items()
    }


def capped_logs(results):
    figures = floored(results)
    divisor = np.minimum(figures["zero"], figures["slow"])
    return {label: np.log(np.clip(each / divisor, 0.5, 4)) for label, each in figures.items()}


def ends(logs):
    numbers = logs.mean(axis=-1).ravel()
    return np.exp(stats.ttest_1samp(numbers, 0).confidence_interval())


@pytest.mark.slow
def test_scores_are_capped_ratios_to_the_yardsticks(folder):
    results = olbench.load(folder)
    figures, logs = floored(results), capped_logs(results)
    board = results.leaderboard("overall")
    assert np.isinf(figures["wild"]).any()
    assert board.filter(pl.col("role") != "ranked")["learner"].to_list() == ["slow"]
    assert board.filter(role="ranked")["score"].is_sorted()
    for row in board.to_dicts():
        own = figures[row["learner"]]
        ratios = own / np.minimum(figures["zero"], figures["slow"])
        assert row["score"] == pytest.approx(np.exp(logs[row["learner"]].mean()))
        assert [row["score_low"], row["score_high"]] == pytest.approx(ends(logs[row["learner"]]))
        assert row["worst"] == pytest.approx(ratios.max())
        assert row["capped"] == ((ratios < 0.5) | (ratios > 4)).sum()
        assert row["harm"] == pytest.approx((own > 2 * figures["zero"]).mean())


@pytest.mark.slow
def test_an_entry_pools_its_instances_and_ties_are_paired(folder):
    results = olbench.load(folder)
    logs, ties = capped_logs(results), []
    board = results.leaderboard("environment").filter(role="ranked")
    for at, name in enumerate(["absolute(dim=2)", "chaser(dim=2)"]):
        rows = board.filter(environment=name).to_dicts()
        for row, following in zip(rows, rows[1:], strict=False):  # noqa: RUF007
            ours, theirs = (logs[each["learner"]][at] for each in (row, following))
            assert [row["score_low"], row["score_high"]] == pytest.approx(ends(ours))
            ties.append(row["tied_with_next"])
            assert ties[-1] == (stats.ttest_rel(ours.mean(1), theirs.mean(1)).pvalue >= 0.05)
    assert set(ties) == {True, False}


def test_a_comparison_is_of_true_cells_and_of_scores_overall(folder):
    results = olbench.load(folder)
    figures, logs = floored(results), capped_logs(results)
    *cells, overall = results.compare("wild", "kt").to_dicts()
    ratios = (figures["wild"] / figures["kt"]).ravel()
    assert [cell["ratio"] for cell in cells] == pytest.approx(ratios)
    gaps = logs["wild"] - logs["kt"]
    assert overall["ratio"] == pytest.approx(np.exp(gaps.mean()))
    assert [overall["ratio_low"], overall["ratio_high"]] == pytest.approx(ends(gaps))


@pytest.mark.slow
def test_a_score_depends_on_no_rival_and_survives_a_merge(folder, tmp_path):
    alone = run(out=tmp_path, **SUITE | {"learners": ["cocob"]})
    merged = olbench.load(tmp_path, folder).leaderboard("overall")
    assert merged.equals(olbench.load(folder).leaderboard("overall"))
    columns = ["score", "score_low", "harm"]
    own = (each.filter(learner="cocob")[columns] for each in (alone.leaderboard("overall"), merged))
    assert next(own).equals(next(own))


def test_one_instance_gives_no_interval():
    board = run(instances=1).leaderboard("overall")
    assert board["score_low"].null_count() == board.height
    assert not board["tied_with_next"].any()
    assert not {"harm", "capped"} & set(board.columns)


def test_with_no_yardstick_that_finishes_the_true_figures_decide():
    plain, unmeasured = (run(instances=2, **keys) for keys in ({}, {"yardsticks": ["hedge"]}))
    assert unmeasured.leaderboard()["score"].is_null().all()
    assert unmeasured.leaderboard()["learner"][:2].equals(plain.leaderboard()["learner"])
    assert unmeasured.compare("ogd", "zero").equals(plain.compare("ogd", "zero"))


def test_without_instances_a_comparison_also_has_an_interval_over_environments(tmp_path):
    environments = [{"name": "absolute", "dim": 2, "distance": [1, 3, 10]}]
    table = run(out=tmp_path, environments=environments).compare("ogd", "zero")
    expected = ends(np.log(table["ratio"].to_numpy()[:-1, None]))
    assert table.select("environments_low", "environments_high").row(-1) == pytest.approx(expected)
    printed = " ".join(cli("compare", tmp_path, "ogd", "zero").stdout.split())
    assert "cover seeds alone" in printed
    assert "interval over environments is" in printed


@pytest.mark.slow
def test_default_views_show_harm_and_only_the_cells_warn_of_few_seeds(folder):
    for options in ([], ["--view", "scores"], ["--format", "latex"], ["--format", "csv"]):
        result = cli("leaderboard", folder, *options)
        assert "harm" in result.stdout
        assert "exact intervals" not in result.output
    assert "exact intervals" in cli("leaderboard", folder, "--view", "cells").output


@pytest.mark.slow
def test_figures_show_true_ratios(folder):
    results = olbench.load(folder)
    figures = floored(results)
    ratios = figures["zero"] / np.minimum(figures["zero"], figures["slow"])
    assert ratios.max() > 4
    ax = results.plot_profile(Figure().subplots(), learners="zero")
    [line] = (each for each in ax.lines if each.get_label() == "zero")
    assert line.get_xdata()[1:] == pytest.approx(np.sort(ratios.ravel()))
    assert line.get_ydata() == pytest.approx(np.linspace(0, 1, 17))
    ax = results.plot_ratio("tail", Figure().subplots(), learners="zero", environment="chaser")
    tails = results.runs.filter(noise="pareto", learner="zero", seed=0)["tail"][4:]
    assert ax.collections[0].get_offsets().data == pytest.approx(np.c_[tails, ratios[1, :, 1]])
    with pytest.raises(olbench.InputError, match=r"drawn parameters are distance, noise\.tail"):
        results.plot_ratio("radius")


@pytest.mark.slow
def test_the_report_speaks_of_instances(folder, tmp_path):
    olbench.load(folder).write_report(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Performance profile of 16 cells" in page
    assert "^ in some cells its ratio was held to the cap." in page
    assert "resamples of the seeds" not in page
