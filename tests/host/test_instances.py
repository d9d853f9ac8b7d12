"""Suites with `instances`: their laws, streams, tuning and stored results."""

import hashlib
import json
import math

import jsonschema
import numpy as np
import pytest

import olbench
from host.helpers import SMALL, comparable, of, run
from olbench.registry.registry import Registry
from olbench.suite.reader import bundled_file, read_suite
from olbench.suite.schema import suite_schema

FAR = {"name": "absolute", "dim": {"uniform": [1, 5]}, "distance": {"log-uniform": [0.1, 1000]}}
HEAVY = {"name": "pareto", "tail": {"uniform": [1.2, 2.5]}, "label": "heavy"}
DRAWN = {
    "instances": 3,
    "horizon": {"log-uniform": [20, 60]},
    "environments": [FAR],
    "noise": ["gaussian", HEAVY],
}
GRID = {"name": "ogd", "tune": {"eta": [0.01, 1, 100]}}


def read(**keys):
    return read_suite(SMALL | DRAWN | keys, None, Registry())


def draws(cells):
    return [(cell.drawn, cell.instance.seed) for cell in cells]


def test_each_law_is_stratified_in_an_order_of_its_own():
    cells = read(instances=12, noise=[HEAVY]).cells
    assert [cell.environment_entry.label for cell in cells[:2]] == ["absolute#1", "absolute#2"]
    assert {cell.noise_entry.label for cell in cells} == {"heavy"}
    distances = [int(12 * math.log(cell.drawn["distance"] / 0.1, 1e4)) for cell in cells]
    tails = [int(12 * (cell.noise.tail - 1.2) / 1.3) for cell in cells]
    assert sorted(distances) == sorted(tails) == list(range(12))
    assert distances != tails
    assert {cell.environment.dim for cell in cells} == {1, 2, 3, 4, 5}
    assert all(cell.horizon == cell.drawn["horizon"] for cell in cells)


def test_an_instance_depends_on_the_seed_its_entry_and_the_count_alone():
    alone = draws(read().cells)
    renamed = dict(reversed(FAR.items())) | {"label": "far"}
    crowded = read(
        environments=["chaser", renamed, FAR], noise=["spikes", "gaussian", HEAVY], tune_instances=1
    )
    cells = [cell for cell in crowded.cells if cell.noise_entry.label != "spikes"]
    assert draws(cells[6:12]) == alone
    others = draws(cells[12:]) + draws(read(seed=1).cells) + draws(read().tuning_cells)
    assert not {drawn["distance"] for drawn, _ in alone} & {each["distance"] for each, _ in others}
    assert not {seed for _, seed in alone} & {seed for _, seed in others}


def test_instances_of_one_problem_have_streams_of_their_own():
    results = run(instances=3, learners=["ogd"])
    assert results.runs["environment"].n_unique() == 3
    assert len(set(of(results, "ogd"))) == 3 * SMALL["seeds"]


def test_what_is_recorded_makes_an_ordinary_suite_with_the_same_runs():
    runs = run(**DRAWN).runs.filter(environment="absolute#2", noise="heavy")
    drawn = json.loads(runs["drawn"][0])
    ordinary = run(
        seed=runs["instance_seed"][0],
        horizon=drawn["horizon"],
        environments=[FAR | {key: drawn[key] for key in ("dim", "distance")}],
        noise=[HEAVY | {"tail": drawn["noise.tail"]}],
    )
    assert ordinary.runs.select("cell_id", "regret").equals(runs.select("cell_id", "regret"))


@pytest.mark.slow
def test_a_folder_resumes_replays_and_describes_itself(tmp_path):
    nested = {"name": "switching", "second": HEAVY, "label": "late"}
    keys = DRAWN | {"noise": [nested], "learners": [GRID], "yardsticks": ["cocob"], "cap": [1, 9]}
    first = run(out=tmp_path, **keys)
    assert run(out=tmp_path, **keys).runs.equals(first.runs)
    described = first.manifest["suite"]
    jsonschema.validate(described, suite_schema(Registry()))
    assert comparable(run(**described)).equals(comparable(first))
    for learner in ("ogd", "cocob"):
        stored = first.runs.filter(learner=learner, environment="absolute#3", seed=1)
        played = olbench.load(tmp_path).replay(learner, "absolute#3", seed=1)
        assert played["regret"][-1] == pytest.approx(stored["regret"].item())


def test_only_picks_for_the_whole_suite_are_made_on_other_instances():
    oracle = GRID | {"tune_per": "cell", "label": "oracle"}
    tuning = run(**DRAWN, tune_instances=2, learners=[GRID, oracle]).tuning
    assert set(tuning.filter(learner="ogd")["environment"]) == {
        "absolute#tune-1",
        "absolute#tune-2",
    }
    assert set(tuning.filter(learner="oracle")["environment"]) == {f"absolute#{n}" for n in "123"}


@pytest.mark.slow
@pytest.mark.parametrize("race", [False, True])
def test_a_pick_holds_each_ratio_to_the_cap(race):
    keys = {"environments": [{"name": "absolute", "distance": [0.01, 30, 40]}], "floor": 1e-9}
    keys |= {"learners": [{"name": "ogd", "tune": {"eta": [0.01, 10]}}], "tune_seeds": 20}
    picks = []
    for high in (1.5, 1e9):
        tuning = run(**keys, cap=[1, high], tune_race=race).tuning
        regrets = tuning["regret"].to_numpy().reshape(3, 2)
        ratios = np.minimum(regrets / regrets.min(axis=1, keepdims=True), high)
        picks.append(tuning["picked"].arg_max())
        assert picks[-1] == ratios.prod(axis=0).argmin()
    assert picks == [1, 0]


@pytest.mark.slow
def test_a_race_marks_the_same_edges():
    keys = {"horizon": 30, "tune_seeds": 80, "seed": 2, "measure": "average_gap", "quantile": 1}
    keys["environments"] = [{"name": "experts", "dim": 3, "delay": 1, "hint_error": 0.5}]
    keys["learners"] = [{"name": "exp3", "tune": {"eta": [0.01, 0.1, 1]}}]
    plain, raced = (run(**keys, tune_race=race) for race in (False, True))
    assert plain.tuning.select("picked", "at_edge").equals(raced.tuning.select("picked", "at_edge"))
    assert plain.manifest["notices"] == raced.manifest["notices"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"instances": None}, r"environments\[0\].dim: `dim` is a law, which needs .* instances"),
        ({"horizon": {"uniform": [0, 9]}}, "`horizon` has a law each of whose ends must be at le"),
        ({"horizon": {"uniform": [1, 1e12]}}, "`horizon` is too large"),
        ({"noise": [HEAVY | {"tail": {"uniform": [2, 1.5]}}]}, "swap them"),
        ({"noise": [HEAVY | {"tail": {"unifrom": [1.5, 2]}}]}, "did you mean `uniform`"),
        ({"noise": [HEAVY | {"tail": {"uniform": [1.5]}}]}, "needs the two ends"),
        ({"noise": [HEAVY | {"tail": {}}]}, "takes a number or one law"),
        ({"noise": [HEAVY | {"skew": {"uniform": [0, 1]}}]}, "cannot be drawn"),
        ({"environments": [FAR | {"distance": {"log-uniform": [0, 1]}}]}, "must be above 0"),
        ({"environments": [FAR | {"radius": 1}]}, r"^[^\n]*drawn as \{dim: \d, distance: [^\n]*$"),
        ({"learners": [{"name": "ogd", "eta": {"uniform": [1, 2]}}]}, "give `tune` a list"),
        ({"instances": 10**9}, "over the limit"),
        ({"cap": [100, 0.1]}, r"`cap` must be `\[low, high\]`"),
        ({"yardsticks": [GRID]}, "give one of them another `label`"),
    ],
)
def test_a_mistake_is_named_before_anything_runs(keys, message):
    with pytest.raises(olbench.InputError, match=message):
        read(**keys)


def test_tune_instances_needs_instances():
    with pytest.raises(olbench.InputError, match="needs `instances`"):
        run(tune_instances=2)


@pytest.mark.slow
def test_extending_the_arena_keeps_its_yardsticks():
    suite = read_suite({"extends": "arena-1", "learners": ["kt"]}, None, Registry())
    assert [each.ranked for each in suite.learners] == [True, False, False, False]


@pytest.mark.slow
def test_arena_1_never_changes():
    """Published scores rest on all of this. A change is `arena-2`."""
    suite = read_suite(bundled_file(), "arena-1", Registry())
    described = suite.describe()
    rules = {"seeds": 40, "tune_seeds": 20, "quantile": 0.95, "cap": [0.1, 100], "seed": 0}
    assert described.items() >= (rules | {"measure": "regret", "tune_race": False}).items()
    assert (len(suite.cells), len(suite.tuning_cells), suite.floor) == (360, 120, None)
    steps = {"eta": [0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 300, 1000, 3000]}
    assert described["yardsticks"] == [{"name": "zero", "label": "zero"}] + [
        {"name": name, "label": f"{name}-oracle", "tune": steps, "tune_per": "cell"}
        for name in ("adagrad-norm", "normalized-ogd")
    ]
    ranked = [each for each in suite.learners if each.ranked]
    assert all(len(each.candidates) <= 16 and not each.oracle for each in ranked)
    cells = [
        [cell.environment_entry.describe(), cell.noise_entry.describe(), cell.horizon, seed]
        for cell in suite.cells + suite.tuning_cells
        for seed in [cell.instance.seed]
    ]
    digest = hashlib.sha256(json.dumps(cells, sort_keys=True).encode()).hexdigest()
    assert digest[:16] == "9ef112dab897db68"
