"""Scoring by the gaps, what learners saw, and the levels of tuning."""

import numpy as np
import polars as pl
import pytest

import olbench
from host.helpers import Descent, run
from olbench.results.bands import Spread, read_bands
from olbench.results.leaderboard import best_by_tuning
from olbench.results.scoring import Scoring

SUITE = {
    "horizon": [20, 80],
    "seeds": 5,
    "quantile": 0.5,
    "environments": ["regression", "drift"],
    "learners": ["zero", "cocob", {"name": "ogd", "tune": {"eta": [0.1, 1]}}],
}


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    out = tmp_path_factory.mktemp("measures")
    run(out=out, **SUITE)
    return out


@pytest.mark.slow
@pytest.mark.parametrize("measure", ["last_gap", "average_gap"])
def test_every_view_can_be_recomputed_from_the_measures_column(stored, measure):
    results = olbench.load(stored)
    medians = (
        results.runs.filter(environment="regression")
        .group_by("learner", "horizon")
        .agg(pl.col(measure).median().clip((1e-8 * pl.col("floor") / pl.col("horizon")).first()))
        .sort("learner", "horizon")[measure]
        .to_numpy()
        .reshape(3, 2)
    )
    board = results.leaderboard("overall", measure=measure).sort("learner")
    scores = np.sqrt((medians / medians.min(axis=0)).prod(axis=1))
    assert board["score"].to_list() == pytest.approx(scores)
    assert board[measure].to_list() == pytest.approx(np.sqrt(medians.prod(axis=1)))
    ratios = results.compare("cocob", "zero", measure=measure)["ratio"]
    assert ratios[:2].to_list() == pytest.approx(medians[0] / medians[2])
    rates = results.rates(measure=measure).sort("learner")
    slopes = np.log(medians[:, 1] / medians[:, 0]) / np.log(4)
    assert rates["exponent"].to_list() == pytest.approx(slopes)
    assert set(rates["worst_case"]) == {-0.5}


def test_a_cell_without_the_measure_says_so_and_has_no_figure(stored, caplog):
    results = olbench.load(stored)
    cells = results.cells(measure="last_gap")
    assert cells.filter(environment="drift").select("last_gap", "measured").unique().rows() == [
        (None, False)
    ]
    assert results.ranks("environment", measure="last_gap").columns == ["learner", "regression"]
    assert "leave out 2 of 4 cells, which have no `last_gap`" in caplog.text
    assert "ranked by `last_gap`, but were tuned for `regret`" in caplog.text
    with pytest.raises(olbench.InputError, match=r"no cell .* has `test_loss`.*held-out rows"):
        results.leaderboard(measure="test_loss")
    with pytest.raises(olbench.InputError, match="did you mean `last_gap`"):
        results.leaderboard(measure="last_gab")


@pytest.mark.parametrize(
    ("measure", "floors"), [("regret", (8, 0.16, 0.16)), ("last_gap", (3, 8, 0.06e-8))]
)
def test_a_stated_floor_is_for_the_suites_own_measure(measure, floors):
    results = run(measure=measure, floor=8, learners=["zero"])
    used = [results.cells(measure=m)["floor"][0] for m in ("regret", "last_gap", "average_gap")]
    assert used == pytest.approx(floors)
    assert measure in results.leaderboard().columns


def test_bands_are_quantiles_of_the_curves(stored):
    results = olbench.load(stored)
    scoring = Scoring(results._tables, 0.75)
    with_gap, without = read_bands(
        scoring, [scoring.cells[0], scoring.cells[-1]], "average_gap", Spread.of(scoring.statistic)
    )
    finals = results.runs.filter(environment="regression", horizon=20, learner="cocob")
    band = with_gap[scoring.index_of("cocob")]
    assert [band.low[-1], band.centre[-1], band.high[-1]] == finals["average_gap"].sort()[
        1:4
    ].to_list()
    assert without == {}


class Peeking(Descent):
    def update(self, gradient, *, loss):
        super().update(gradient)


@pytest.mark.slow
def test_one_that_sees_loss_and_gradient_is_marked_beside_those_that_see_less():
    beside = run({"peeking": Peeking}, learners=["peeking", "ogd"]).leaderboard().sort("learner")
    assert beside.select("saw", "saw_more").rows() == [
        ("gradient", False),
        ("gradient, loss", True),
    ]
    alone = run({"peeking": Peeking}, learners=[{"name": "peeking", "eta": [0.1, 1]}])
    assert not alone.leaderboard()["saw_more"].any()


@pytest.mark.slow
def test_a_reference_for_each_environment_is_no_oracle_to_score_against():
    grid = {"name": "ogd", "tune": {"eta": [0.01, 0.3, 10]}}
    learners = [grid | {"tune_per": per, "label": per} for per in ("suite", "environment", "cell")]
    keys = {
        "environments": [{"name": "absolute", "distance": [0.1, 100]}],
        "noise": [{"name": "gaussian", "scale": [0.1, 100]}],
    }
    results = run(learners=[*learners, "zero", "cocob"], **keys)
    board = results.leaderboard("overall", relative_to="oracle")
    assert board.filter(learner="cell").select("score", "worst").row(0) == (1, 1)
    best = best_by_tuning(board)
    assert best["tune_per"].to_list() == ["none", "suite", "environment", "cell"]
    assert best["role"].to_list() == ["ranked", "ranked", "oracle", "oracle"]
    assert best["score"][0] == board.filter(tune_per="none")["score"].min()
    with pytest.raises(olbench.InputError, match="tune_per: cell"):
        run(learners=learners[:2], **keys).leaderboard(relative_to="oracle")
