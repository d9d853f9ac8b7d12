"""The figures and tables of a paper's main experiment."""

import io
import re

import numpy as np
import polars as pl
import pytest
from matplotlib import pyplot
from matplotlib.text import Text

import olbench
from report.helpers import REGIMES, cli, field, labels, run, step, stored
from report.test_figures import axes, band, lines
from report.test_paper import compiled

pytestmark = [pytest.mark.filterwarnings("error"), pytest.mark.slow]


@pytest.fixture(scope="module")
def experiment():
    rng = np.random.default_rng(0)
    data = {"name": "dataset", "path": (rng.normal(size=(90, 2)), rng.normal(size=90))}
    return run(
        horizon=450,
        quantile="mean",
        checkpoints=8,
        environments=[data | {"batch": 4, "label": "data"}],
        noise=["gaussian", "laplace"],
        learners=[
            "zero",
            {"name": "step", "eta": [0.1, 0.01]},
            {"name": "ogd", "tune": {"eta": [0.1, 1, 10], "schedule": ["constant", "sqrt"]}},
        ],
    )


def test_checkpoints_add_even_rounds_to_the_curves_of_a_resumed_folder_too(tmp_path):
    before = run(tmp_path, horizon=1000, learners=["ogd"])
    after = run(tmp_path, horizon=1000, learners=["ogd"], checkpoints=10)
    assert set(after.curves["round"]) == {*before.curves["round"], *range(100, 1001, 100)}
    shorter = run(horizon=300, learners=[step("a")]).runs["regret"]
    longer = run(horizon=1000, learners=[step("a")], checkpoints=10).curves.filter(round=300)
    assert longer["regret"].to_list() == pytest.approx(shorter.to_list())


def test_a_mean_and_its_deviation_by_epoch_on_linear_axes(experiment):
    ax = experiment.plot_regret(axes(), scale="linear", band="sd", x="epochs")
    finals = experiment.runs.filter(learner="ogd", noise="gaussian")["regret"]
    assert (ax.get_xscale(), ax.get_yscale()) == ("linear", "linear")
    assert lines(ax)["ogd"].get_xydata()[-1] == pytest.approx([20, finals.mean()])
    expected = finals.mean() + np.array([-1, 1]) * finals.std()
    assert np.ravel(band(ax, 3, [20])) == pytest.approx(expected)
    plain = experiment.plot_regret(axes(), centre="median", band="none")
    assert lines(plain)["ogd"].get_ydata()[-1] == finals.sort()[1]
    assert not plain.collections
    with pytest.raises(olbench.InputError, match="no epochs"):
        run().plot_regret(axes(), x="epochs")


def test_sensitivity_to_a_listed_or_tuned_parameter(experiment):
    drawn = lines(experiment.plot_sensitivity("eta", axes(), noise="laplace"))
    means = experiment.runs.filter(noise="laplace").group_by("learner").agg(pl.mean("regret"))
    mean = dict(means.iter_rows())
    assert list(drawn) == ["zero", "step", "ogd"]
    assert drawn["zero"].get_ydata() == pytest.approx([mean["zero"]] * 2)
    listed = [0.01, mean["step(eta=0.01)"], 0.1, mean["step(eta=0.1)"]]
    assert drawn["step"].get_xydata().ravel() == pytest.approx(listed)
    grid = experiment.tuning.filter(noise="laplace")
    schedule = re.search(r'"schedule": "\w+"', grid.filter("picked")["params"][0])[0]
    expected = grid.filter(pl.col("params").str.contains(schedule))["regret"].to_list()
    assert drawn["ogd"].get_ydata() == pytest.approx(expected)
    with pytest.raises(olbench.InputError, match="tuning kept only the mean of `regret`"):
        experiment.plot_sensitivity("eta", axes(), quantile=0.5)
    with pytest.raises(olbench.InputError, match="did you mean `eta`"):
        experiment.plot_sensitivity("etta", axes())


@pytest.mark.parametrize("method", ["regret", "convergence", "tail", "horizon", "heatmap"])
def test_at_a_columns_width_all_text_is_legible_and_none_is_cut_off(wild, method):
    drawn = getattr(wild, f"plot_{method}")(width=3.25)
    figure = np.ravel(drawn)[0].figure
    figure.savefig(io.BytesIO())
    pyplot.close(figure)
    assert figure.get_figwidth() == 3.25
    for text in figure.findobj(Text):
        if text.get_text() and text.get_visible():
            box = text.get_window_extent()
            assert text.get_fontsize() >= 7
            assert all(figure.bbox.padded(1).contains(*corner) for corner in box.corners()), text


def test_the_matrix_has_true_figures_in_a_table_for_each_regime(experiment, tmp_path):
    view = "leaderboard", stored(experiment, tmp_path), "--view", "matrix", "--format"
    table = pl.read_csv(cli(*view, "csv").stdout.encode())
    means = experiment.runs.group_by("learner", "noise").agg(pl.mean("regret"))
    for learner, noise, mean in means.iter_rows():
        assert table.filter(noise=noise)[learner].item() == pytest.approx(mean)
    ratios = pl.read_csv(cli(*view, "csv", "--relative-to", "zero").stdout.encode())
    assert ratios["ogd"].to_list() == pytest.approx((table["ogd"] / table["zero"]).to_list())
    assert cli(*view, "markdown").stdout.count("| environment |") == 2
    assert "Each figure" in cli(*view, "latex").stdout
    assert "Each figure" not in cli(*view, "latex", "--no-key").stdout
    assert cli(*view, "csv", "--width", 200).exit_code == 2


@pytest.mark.parametrize("view", ["summary", "matrix", "ranks"])
def test_a_table_fits_a_column(view, tmp_path):
    folder = stored(field(labels(9), REGIMES[:5]), tmp_path / "results")
    table = cli("leaderboard", folder, "--view", view, "--format", "latex", "--width", 200).stdout
    log, _ = compiled(rf"\hsize=200pt {table}", tmp_path, floating=False)
    assert "Overfull \\hbox" not in log
