"""Figures, read back from their artists and checked against the runs."""

import io
import subprocess
import sys

import matplotlib
import numpy as np
import polars as pl
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure

import olbench
from olbench.report.figures.scale import Scale, tick_text
from olbench.report.figures.styles import Style
from report.helpers import HOSTILE, run, step, with_regrets

pytestmark = pytest.mark.filterwarnings("error")

CELL = {"environment": "default", "noise": "pareto(tail=1.2)", "horizon": 30}


def axes():
    return Figure((10, 5), layout="constrained").subplots()


def lines(ax):
    return {line.get_label(): line for line in ax.lines if line.get_gid()}


def band(ax, row, x):
    """Return the lower and upper edge of a learner's band."""
    (shape,) = (each for each in ax.collections if each.get_gid() == f"learner-{row}-band")
    corners = shape.get_paths()[0].vertices
    edges = [corners[corners[:, 0] == at, 1] for at in x]
    return [min(each) for each in edges], [max(each) for each in edges]


def quantile(frame, share, **where):
    return np.quantile(frame.filter(**where)["regret"], share, method="inverted_cdf")


def rendered(ax):
    ax.figure.savefig(io.BytesIO(), format="raw", dpi=40)
    return ax


def positions(ax, line):
    """Return a line's points, where the axes span 0 to 1."""
    return (ax.transData - ax.transAxes).transform(line.get_xydata())


@pytest.mark.slow
def test_regret_is_the_median_in_a_band_of_quantiles(swept):
    given = axes()
    assert swept.plot_regret(given, **CELL) is given
    curves = swept.curves.filter(**CELL, learner="fast")
    rounds, medians = lines(given)["fast"].get_data()
    assert list(rounds) == sorted(curves["round"].unique())
    for drawn, share in zip((medians, *band(given, 1, rounds)), (0.5, 0.1, 0.9), strict=True):
        assert list(drawn) == [quantile(curves, share, round=at) for at in rounds]
    assert medians[-1] == quantile(swept.runs, 0.5, **CELL, learner="fast")


@pytest.mark.slow
def test_the_tail_is_the_share_of_runs_at_or_above_each_regret(swept):
    ax = swept.plot_tail(axes(), **CELL)
    regrets = swept.runs.filter(**CELL, learner="fast")["regret"].to_numpy()
    x, y = lines(ax)["fast"].get_data()
    assert list(x) == sorted(regrets)
    assert list(y) == [np.mean(regrets >= at) for at in x]
    # Between two runs' regrets, the share is that of the higher one.
    assert lines(ax)["fast"].get_drawstyle() == "steps-pre"
    assert (ax.get_xscale(), ax.get_yscale()) == ("log", "log")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "fixed", "part", "expected"),
    [
        (
            "plot_comparator",
            {"noise": "pareto(tail=1.2)", "horizon": 30},
            "environment",
            {0: "absolute(dim=2, distance=0)", 10: "default", 100: "absolute(dim=2, distance=100)"},
        ),
        (
            "plot_tail_index",
            {"environment": "default", "horizon": 30},
            "noise",
            {1.2: "pareto(tail=1.2)", 2.5: "pareto(tail=2.5)"},
        ),
        (
            "plot_horizon",
            {"environment": "default", "noise": "gaussian"},
            "horizon",
            {10: 10, 30: 30},
        ),
    ],
)
def test_a_sweep_joins_cells_that_differ_in_one_quantity(swept, method, fixed, part, expected):
    ax = rendered(getattr(swept, method)(axes(), **fixed))
    x, y = lines(ax)["fast"].get_data()
    cells = [fixed | {part: label, "learner": "fast"} for label in expected.values()]
    assert list(x) == pytest.approx(list(expected))
    assert list(y) == [quantile(swept.runs, 0.9, **cell) for cell in cells]
    table = pl.concat(swept.cells().filter(**cell) for cell in cells)
    assert band(ax, 1, x) == (list(table["regret_low"]), list(table["regret_high"]))


def test_a_sweep_takes_another_statistic(swept):
    ax = swept.plot_horizon(axes(), environment="default", quantile="mean")
    runs = swept.runs.filter(environment="default", noise="gaussian", learner="slow")
    means = [runs.filter(horizon=horizon)["regret"].mean() for horizon in (10, 30)]
    assert list(lines(ax)["slow"].get_ydata()) == pytest.approx(means)


def test_a_parameter_that_moves_the_comparator_by_the_way_makes_no_sweep():
    results = run(environments=[{"name": "absolute", "dim": [2, 3]}])
    results.runs.replace_column(
        results.runs.get_column_index("comparator_norm"),
        results.runs["comparator_norm"] * results.runs["dim"],
    )
    with pytest.raises(olbench.InputError, match="differ in the comparator's norm alone"):
        results.plot_comparator(axes())


def test_the_heat_map_holds_the_scores(swept):
    ax = rendered(swept.plot_heatmap(axes()))
    noises, learners = ([t.get_text() for t in a.get_ticklabels()] for a in (ax.xaxis, ax.yaxis))
    each = swept.runs.group_by("environment", "noise", "horizon", "learner").agg(
        pl.max_horizontal(pl.col("regret").sort().get(35), pl.col("floor").first()).log()
    )
    each = each.with_columns(
        pl.col("regret") - pl.col("regret").min().over("environment", "noise", "horizon")
    )
    expected = [
        [np.exp(each.filter(noise=noise, learner=learner)["regret"].mean()) for noise in noises]
        for learner in learners
    ]
    assert np.shape(expected) == (2, 4)
    np.testing.assert_allclose(ax.collections[0].get_array(), expected)


def test_the_first_cell_is_the_default_and_a_name_stands_for_its_labels(swept):
    assert swept.plot_tail(axes()).get_title().startswith("absolute(dim=3, distance=7) / gaussian")
    assert "pareto(tail=2.5)" in swept.plot_tail(axes(), noise="pareto").get_title()


@pytest.mark.parametrize(
    ("method", "arguments", "message"),
    [
        ("plot_tail", {"noise": "gausian"}, "did you mean `gaussian`"),
        ("plot_regret", {"horizon": 11}, "no horizon `11`.*10, 30"),
        ("plot_regret", {"horizon": "10"}, "as a number"),
        ("plot_heatmap", {"learners": ["slow", "fats"]}, "did you mean `fast`"),
        ("plot_tail", {"learners": []}, "is empty"),
        ("plot_tail_index", {"noise": "gaussian"}, "does not vary for noise `gaussian`; it does"),
        ("plot_tail", {"ax": "gaussian"}, "by keyword"),
    ],
)
def test_mistakes_say_what_to_change(swept, method, arguments, message):
    with pytest.raises(olbench.InputError, match=message):
        getattr(swept, method)(**{"ax": axes()} | arguments)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["plot_comparator", "plot_tail_index", "plot_horizon"])
def test_a_missing_sweep_says_how_to_run_one(method):
    with pytest.raises(olbench.InputError, match="run a suite with several, as in"):
        getattr(run(), method)(axes())


def test_a_learner_keeps_its_style(swept):
    def look(ax, label):
        line = lines(ax)[label]
        return line.get_color(), line.get_linestyle(), line.get_marker()

    alone = swept.plot_tail(axes(), learners="fast")
    assert list(lines(alone)) == ["fast"]
    for plot in (swept.plot_regret, swept.plot_comparator):
        ax = plot(axes())
        assert look(ax, "fast") == look(alone, "fast") != look(ax, "slow")
    assert len({(Style.of(row).colour, Style.of(row).dashes) for row in range(28)}) == 28
    assert len({Style.of(row) for row in range(252)}) == 252


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "at"), [("plot_regret", 1), ("plot_tail", 0), ("plot_horizon", 1)]
)
def test_extreme_regrets_are_in_view_in_order_and_apart(wild, method, at):
    ax = rendered(getattr(wild, method)(axes()))
    places = {label: positions(ax, line) for label, line in lines(ax).items()}
    assert all(((each > 0) & (each < 1)).all() for each in places.values())
    rising = [HOSTILE[3], HOSTILE[2], HOSTILE[0], HOSTILE[1], "huge", "overflows"]
    assert np.diff([places[label][-1, at] for label in rising]).min() > 0.04
    assert (ax.xaxis, ax.yaxis)[at].get_ticklabels()[-1].get_text() == "∞"
    legend = [text.get_text() for text in ax.get_legend().get_texts()]
    assert legend[:4] == HOSTILE
    assert legend[5].endswith(" diverged)")
    assert legend[6:8] == ["raises (not finished)", "fussy (not finished)"]
    assert "raises" not in places


@pytest.mark.slow
@pytest.mark.parametrize("method", ["plot_tail", "plot_heatmap"])
def test_labels_are_drawn_as_typed(wild, method):
    from xml.etree import ElementTree

    svg = io.StringIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        getattr(wild, method)(axes()).figure.savefig(svg, format="svg")
    drawn = {each.text for each in ElementTree.fromstring(svg.getvalue()).iterfind(".//{*}text")}
    assert set(HOSTILE) <= drawn


@pytest.mark.slow
def test_a_letter_that_the_default_font_lacks_comes_from_another():
    rendered(run(learners=[step("𝒜 learner")]).plot_tail(axes()))  # a missing one would warn


@pytest.mark.slow
def test_thirty_learners_fit_beside_the_axes():
    from matplotlib import pyplot

    results = run(learners=[step(f"a-rather-long-name(option={at})") for at in range(30)])
    ax = results.plot_tail()
    pyplot.close(ax.figure)
    ax.figure.draw_without_rendering()
    legend, frame = ax.get_legend().get_window_extent(), ax.get_window_extent()
    assert all(ax.figure.bbox.contains(*corner) for corner in legend.corners())
    assert legend.x0 >= frame.x1
    assert frame.width / ax.figure.dpi > 4


def test_small_units_are_not_lost_under_the_floor():
    results = with_regrets(run(learners=[step("a"), step("b")]), {"a": [1e-9], "b": [1e-8]})
    ax = rendered(results.plot_tail(axes()))
    assert positions(ax, lines(ax)["b"])[0, 0] - positions(ax, lines(ax)["a"])[0, 0] > 0.5


@pytest.mark.slow
@settings(max_examples=80)
@given(
    st.lists(st.floats(allow_nan=False, min_value=-sys.float_info.max), min_size=1, max_size=5),
    st.sampled_from([1, 1e-12, 0.5, 1e6]),
)
@example([np.inf], 1)
@example([-1e300, 1, 2, 3, 1e308, np.inf], 1)
@example([1000, 1001], 1)
def test_any_values_fit_on_an_axis_with_ticks(values, floor):
    values, ax = np.sort(values), Figure().add_axes((0, 0, 1, 1))
    scale = Scale([values], values, floor)
    scale.apply(ax, "y")
    places = positions(ax, ax.plot(np.zeros(len(values)), scale.drawn(values))[0])[:, 1]
    assert ((places > 0) & (places < 1)).all()
    assert (np.diff(places) >= 0).all()
    labels = [label.get_text() for label in ax.get_yticklabels()]
    assert 2 <= len(labels) == len(set(labels)) <= 16


def test_ticks_are_written_plainly():
    values = [0, -0.5, 2000, 1e4, -1e7, 2e-9, 1e300]
    assert [*map(tick_text, values)] == ["0", "−0.5", "2,000", "10⁴", "−10⁷", "2×10⁻⁹", "10³⁰⁰"]


@pytest.mark.slow
def test_the_users_settings_stay_and_do_not_reach_the_report(tmp_path):
    results = run()
    with matplotlib.rc_context({"text.usetex": True, "axes.facecolor": "#123456"}):
        before = dict(dict.items(matplotlib.rcParams))
        results.write_report(tmp_path / "report.html", figures=tmp_path)
        assert dict(dict.items(matplotlib.rcParams)) == before
    assert "#123456" not in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_matplotlib_is_imported_late_and_pyplot_not_for_a_report(tmp_path):
    run(out=tmp_path)
    script = """
import sys, olbench
results = olbench.load(".")
results._repr_html_()
assert "matplotlib" not in sys.modules
results.write_report("report.html", figures="figures")
assert "matplotlib.pyplot" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["plot_horizon", "plot_heatmap"])
@pytest.mark.parametrize("setting", [{"text.usetex": True}, {"font.family": "cmss10"}])
def test_figures_survive_settings_that_are_common_in_papers(wild, method, setting):
    with matplotlib.rc_context(setting):
        ax = rendered(getattr(wild, method)(axes()))
    assert not any(text.get_usetex() for text in ax.get_yticklabels())


@pytest.mark.slow
def test_regret_stands_beside_both_gaps_with_their_bands(swept):
    panels = swept.plot_convergence(Figure(layout="constrained"), **CELL)
    curves = swept.curves.filter(**CELL, learner="fast")
    for ax, measure in zip(panels, ("regret", "last_gap", "average_gap"), strict=True):
        assert ax.get_ylabel().startswith(measure.replace("_", " "))
        rounds, medians = lines(ax)["fast"].get_data()
        values = curves.with_columns(regret=measure)
        for drawn, share in zip((medians, *band(ax, 1, rounds)), (0.5, 0.1, 0.9), strict=True):
            assert list(drawn) == [quantile(values, share, round=at) for at in rounds]
    assert [ax.get_legend() is not None for ax in panels] == [False, False, True]
    assert len(swept.plot_convergence(Figure(), measure="average_gap")) == 2


@pytest.mark.parametrize("statistic", ["mean", 0.99])
def test_the_tail_index_figure_takes_a_gap_and_any_statistic(swept, statistic):
    cell = {"environment": "default", "horizon": 30}
    ax = swept.plot_tail_index(axes(), **cell, measure="average_gap", quantile=statistic)
    gaps = (
        swept.runs.filter(**cell, learner="fast", noise=f"pareto(tail={tail})")["average_gap"]
        for tail in (1.2, 2.5)
    )
    expected = [each.mean() if statistic == "mean" else each.max() for each in gaps]
    assert list(lines(ax)["fast"].get_ydata()) == pytest.approx(expected)
    assert ax.get_ylabel().startswith(f"average gap ({statistic}")


@pytest.mark.slow
def test_figures_name_the_measure_the_tuning_and_a_cell_without_it():
    results = run(
        tune_seeds=2, environments=["drift", "absolute"], learners=[step("a", tune={"eta": [1, 2]})]
    )
    ax = results.plot_tail(axes(), measure="last_gap")
    assert sorted(results.runs["last_gap"].drop_nulls()) == list(lines(ax)["a"].get_xdata())
    assert ax.get_title().splitlines() == [
        "absolute / gaussian / 20 rounds",
        "The runs were tuned for regret.",
    ]
    assert "tuned for regret" in results.plot_heatmap(axes(), measure="last_gap").get_title()
    with pytest.raises(olbench.InputError, match=r"drift / .* has no `last_gap`, which needs"):
        results.plot_convergence(environment="drift")


@pytest.mark.parametrize("outlier", [1e8, 1e12, 3e16, 1e200])
def test_one_huge_regret_leaves_most_of_the_axis_to_the_others(outlier):
    values, ax = np.array([300, 1000, 5000, 9000, outlier]), Figure().add_axes((0, 0, 1, 1))
    scale = Scale([values], values, 1)
    scale.apply(ax, "y")
    places = positions(ax, ax.plot(np.zeros(5), scale.drawn(values))[0])[:, 1]
    assert places[3] - places[0] > 0.4
    assert places[3] < places[4] < 1
