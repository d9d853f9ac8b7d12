"""`attack` against a rival: what it finds, and that what it prints can be played again."""

import json
import re
import shlex

import numpy as np
import pytest
import yaml

import olbench
from host.helpers import BatchedDescent, cli, write, write_learner
from olbench.api.attack import prepare
from olbench.report.wording import number
from olbench.searching.points import Sampler
from searching.helpers import LAWS, attack


class Fragile(BatchedDescent):
    """Fails in three dimensions."""

    def update(self, gradient):
        if gradient.shape[1] == 3:
            raise RuntimeError("three is too many")
        super().update(gradient)


@pytest.mark.slow
def test_it_climbs_to_a_worst_case_that_is_known():
    # With no noise, descent hops between 0 and eta for ever: it pays eta / 2 a round, `zero` 0.01.
    laws = {"name": "absolute", "dim": 1, "distance": {"log-uniform": [0.01, 100]}}
    keys = {"environments": [laws], "noise": ["none"], "horizon": 40, "seeds": 2}
    found = attack(BatchedDescent, laws=keys, params={"eta": 1}, budget=24)
    [finding] = found.findings
    assert (found.tried, found.covered, found.broken) == (24, 24, False)
    assert finding.suite["environments"][0]["distance"] == 0.01
    assert finding.ratio == pytest.approx(0.5 / 0.01)


@pytest.mark.slow
def test_what_it_prints_plays_again_from_anywhere_with_any_jobs(tmp_path, monkeypatch):
    home = tmp_path / "my work"
    # Its last digits depend on the size of its batch, as those of a matrix product may.
    write_learner(home / "mine.py", update="self.w += 1e-14 * len(self.w)")
    write(home / "laws.yaml", yaml.safe_dump(LAWS))
    monkeypatch.chdir(home)
    options = "--suite", "laws.yaml", "--budget", 6, "--set", "eta=0.5", "--out", "it's out"
    printed = cli("attack", "mine.py", *options, "--jobs", 2)
    same = attack("mine.py", budget=6, params={"eta": 0.5}, out="same")
    assert printed.exit_code == 0
    assert (home / "same/found.yaml").read_text() == (home / "it's out/found.yaml").read_text()
    stored = olbench.load("it's out/runs").runs
    assert stored["regret"].equals(same.results.runs["regret"])
    assert stored.select("cell_id").n_unique() == 3

    replayed = cli(*shlex.split(re.search(r"olbench (replay .*)", printed.stdout)[1]))
    runs = stored.filter(environment=same.findings[0].environment, learner="mine(eta=0.5)")
    assert f"Regret {number(runs['regret'].max())}, as stored" in replayed.stdout

    monkeypatch.chdir(tmp_path)
    ratios, kinds = [], set()
    for at, finding in enumerate(same.findings, 1):
        again = olbench.run(home / "it's out/found.yaml", suite=f"finding-{at}", jobs=1)
        row = again.compare("mine(eta=0.5)", "zero").row(0, named=True)
        assert (row["ratio"], row["ratio_low"]) == pytest.approx(
            (finding.ratio, finding.interval[0])
        )
        assert f"ratio {number(row['ratio'])} " in printed.stdout
        ratios.append(row["ratio"])
        kinds.add((row["environment"], row["noise"]))
    assert ratios == sorted(ratios, reverse=True)
    assert len(kinds) == 3


@pytest.mark.slow
def test_ratios_come_from_streams_that_nothing_else_has_met(monkeypatch):
    streams, start = [], olbench.Draws.__init__

    def watched(self, seeds, suite_seed=0, scope=""):
        streams.append((suite_seed, len(seeds)))
        start(self, seeds, suite_seed, scope)

    scored = olbench.run(LAWS | {"learners": ["zero"]}, jobs=1).runs["instance_seed"]
    monkeypatch.setattr(olbench.Draws, "__init__", watched)
    reported = {each.suite["seed"] for each in attack("ogd").findings}
    assert {runs for seed, runs in streams if seed in reported} == {400}
    assert {seed for seed, _ in streams}.isdisjoint(scored)


@pytest.mark.slow
def test_a_failure_is_a_finding_and_the_search_goes_on():
    found = attack(Fragile, budget=12)
    assert [each.status for each in found.findings] == ["failed", "failed", "ok"]
    assert [each.suite["environments"][0]["dim"] == 3 for each in found.findings] == [1, 1, 0]
    assert "three is too many" in repr(found)
    assert found.covered == 12


@pytest.mark.slow
def test_one_run_that_diverges_is_kept_with_its_seed():
    class Unlucky(BatchedDescent):
        def update(self, gradient):
            self.w -= np.where(gradient > 4.3, np.inf, self.eta * gradient)

    keys = {"environments": [{"name": "absolute", "dim": 1}], "noise": ["gaussian"], "horizon": 20}
    found = attack(Unlucky, laws=keys, budget=16)
    [finding] = found.findings
    assert finding.status == "diverged"
    assert finding.seed < LAWS["seeds"]
    assert found.results.runs.filter(learner="unlucky", seed=finding.seed)["regret"][0] == np.inf


@pytest.mark.slow
def test_a_crash_is_a_finding(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_learner(tmp_path / "dies.py", update="self.t == 300 and len(self.w) > 10 and os._exit(3)")
    keys = {"environments": {"name": "absolute", "dim": 1}, "noise": "none", "horizon": [10, 300]}
    write(tmp_path / "laws.yaml", yaml.safe_dump(LAWS | keys))
    printed = cli("attack", "dies.py", "--suite", "laws.yaml", "--budget", 2, "--jobs", 1)
    assert printed.exit_code == 1
    assert "the worst of 2 cells" in printed.stdout
    assert "its process died" in printed.stdout


@pytest.mark.slow
def test_a_rival_may_be_an_entry_of_the_suite():
    oracle = {"name": "ogd", "label": "oracle", "tune": {"eta": [0.1, 1]}, "tune_per": "cell"}
    [first, *_] = attack("zero", against="oracle", laws={"learners": [oracle]}, budget=2).findings
    again = olbench.run(first.suite, jobs=1).compare("zero", "oracle")
    assert again["ratio"][0] == pytest.approx(first.ratio)


@pytest.mark.slow
def test_the_arena_is_searched_in_every_environment_and_six_regimes():
    points = Sampler(prepare("cocob", None, None, {}, None, bound=False).space, 0).spread(72)
    assert len({point.kind for point in points}) == 12 * 6
    assert "none" in {point.noise.label for point in points}


@pytest.mark.slow
def test_a_learner_is_screened():
    class Mixing(BatchedDescent):
        def update(self, gradient):
            self.w -= self.eta * gradient.mean(axis=0)

    with pytest.raises(olbench.InputError, match="mixes"):
        attack(Mixing)


REFUSED = {"name": "absolute", "radius": 1, "distance": {"uniform": [0.5, 1.01]}}


@pytest.mark.slow
def test_values_that_an_entry_refuses_are_passed_over():
    found = attack(
        "ogd", laws={"environments": [REFUSED], "noise": ["none"], "horizon": 5}, budget=12
    )
    assert 0 < found.covered < found.tried


TUNED = {"learners": [{"name": "ogd", "label": "tuned", "tune": {"eta": [1, 2]}}]}


@pytest.mark.parametrize(
    ("learner", "options", "message"),
    [
        ("ogd", {"budget": 0}, "`budget` must be"),
        ("ogd", {"against": "kt", "bound": True}, "either `--against` or `--bound`"),
        ("ogd", {"against": "cocbo"}, "did you mean `cocob`"),
        ("ogd", {"against": "tuned", "laws": TUNED}, "`tune_per: cell`"),
        ("zero", {}, "its own rival"),
        ("ogd", {"params": {"etta": 1}}, "did you mean `eta`"),
        ("hedge", {}, "covered none of the 8 cells.*`hedge` skipped"),
        (
            "ogd",
            {
                "laws": {
                    "instances": None,
                    "horizon": 5,
                    "environments": "absolute",
                    "noise": "none",
                }
            },
            "has no `instances`",
        ),
    ],
)
def test_bad_input(learner, options, message):
    with pytest.raises(olbench.InputError, match=message):
        attack(learner, **options)


def test_the_listing_shows_who_states_a_bound():
    listed = json.loads(cli("list", "--format", "json").stdout)
    stating = {each["name"] for each in listed if each["bound"]}
    assert stating >= {"ogd", "kt", "hedge", "heavy-tail-certified"}
    assert "cocob" not in stating
    assert cli("list").stdout.count("states: a bound") == len(stating)
