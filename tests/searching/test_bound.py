"""`attack --bound` breaks false theorems, and spares true ones."""

import math
import re
from dataclasses import replace
from statistics import NormalDist

import numpy as np
import polars as pl
import pytest
from scipy.stats import binom

import olbench
from host.helpers import BatchedDescent, write
from olbench.api.attack import prepare
from olbench.results.tables import Tables
from olbench.searching.bound import AgainstBound
from olbench.searching.theorem import Theorem
from olbench.workers.pools import InProcess
from searching.helpers import LAWS, attack, claiming

SWITCH = {"name": "switch", "dim": 1, "distance": 3}
EXACT = {"noise": ["none"], "seeds": 4}


def descent_bound(comparator_norm, horizon, lipschitz, eta):
    return comparator_norm**2 / (2 * eta) + eta * lipschitz**2 * horizon / 2


def true_bound(*, comparator_norm, horizon, lipschitz, sigma, eta):
    if sigma > 0:
        raise olbench.Skip("the proof needs exact gradients")
    return descent_bound(comparator_norm, horizon, lipschitz, eta)


def too_small(*, comparator_norm, horizon, lipschitz, eta):
    return 0.99 * descent_bound(comparator_norm, horizon, lipschitz, eta)


def in_expectation(*, comparator_norm, horizon, risk):
    """Against fair signs no learner gains or loses on average, and E|Σ signs| ≤ √T."""
    return comparator_norm * math.sqrt(horizon)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("bound", "laws"),
    [
        (descent_bound, {}),
        (too_small, EXACT),
        (in_expectation, {"environments": LAWS["environments"][1:]}),
    ],
    ids=["exact gradients under noise", "too small a constant", "a mean as a quantile"],
)
def test_a_false_theorem_is_broken(bound, laws):
    found = attack(claiming(bound), bound=True, laws=laws, budget=16)
    assert found.broken
    assert found.findings[0].ratio > 1
    assert "is broken" in repr(found)


@pytest.mark.slow
def test_a_tight_theorem_is_spared_and_no_counterexample_is_left(tmp_path):
    write(tmp_path / "found.yaml", "an earlier attack's")
    laws = {"environments": [*LAWS["environments"], SWITCH], "seeds": 4}
    found = attack(claiming(true_bound), bound=True, laws=laws, budget=16, out=tmp_path)
    assert not found.broken
    assert found.findings[0].ratio == pytest.approx(1)
    assert 0 < found.covered < found.tried
    assert "no proof" in repr(found)
    assert not (tmp_path / "found.yaml").exists()


EXPERTS = {"name": "two-experts", "lead": {"uniform": [0, 3]}, "power": {"uniform": [0, 1]}}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "params", "laws"),
    [
        ("ogd", {"schedule": "constant", "eta": 0.3}, EXACT),
        ("kt", {}, EXACT),
        ("kt", {"lipschitz": 3}, EXACT),
        ("hedge", {}, EXACT | {"environments": [EXPERTS]}),
        ("heavy-tail-certified", {}, {}),
    ],
)
def test_the_built_in_theorems_stand(name, params, laws):
    assert not attack(name, bound=True, params=params, laws=laws, budget=4).broken


class Still(BatchedDescent):
    """Plays 1, so against the origin its regret is the sum of the losses' slopes."""

    def predict(self):
        return np.ones_like(self.w)


class Slopes(olbench.Environment):
    dim = 1

    def draw(self, draws, rounds):
        return draws.normal("slope", len(rounds), 1)

    def loss(self, w, sample):
        return (w * sample).sum(axis=1), sample

    def hindsight(self, total_gradient):
        return -np.sign(total_gradient)


@pytest.mark.slow
def test_false_alarms_are_rare_where_a_bound_fails_with_exactly_its_risk(tmp_path):
    def exact(*, comparator_norm, horizon, risk):
        # The sum is normal. Against the comparator, regret is twice its positive part.
        return (1 + comparator_norm) * math.sqrt(horizon) * NormalDist().inv_cdf(1 - risk)

    source = "import olbench\nfrom searching.test_bound import Slopes\n\n@olbench.hookimpl\n"
    source += "def olbench_environments():\n    return {'slopes': Slopes}\n"
    laws = {"environments": ["slopes"], "noise": ["none"], "horizon": 2}
    laws["plugins"] = [str(write(tmp_path / "slopes.py", source))]
    learner = claiming(exact, Still)
    attacks = [
        attack(learner, bound=True, laws=laws | {"seed": seed}, budget=2) for seed in range(4)
    ]
    shares = [
        (each.results.runs["origin_regret"] > exact(comparator_norm=0, horizon=2, risk=0.05)).mean()
        for each in attacks
    ]
    assert np.mean(shares) == pytest.approx(0.05, abs=0.015)
    assert not any(each.broken for each in attacks)

    # No sample of attacks could show a rate of 0.001, so find the count that raises the alarm.
    suite = prepare(learner, None, LAWS | laws, {}, None, bound=True)
    suite, judge = replace(suite, seeds=400), AgainstBound(Theorem(suite.learners[0], 0.95))
    judge.worth_playing(suite, InProcess(False))
    runs = attacks[0].results.runs.head(400)

    def alarms(above):
        regret = pl.when(pl.col("seed") < above).then(100.0).otherwise(0.0)
        tables = Tables(runs.with_columns(regret=regret, origin_regret=0.0), None, None, {})
        return judge.read(suite, tables)["slopes#1"].broken

    fewest = next(above for above in range(20, 60) if alarms(above))
    # An attack tests up to four cells, each against two points.
    assert 0.0002 < 8 * binom.sf(fewest - 1, 400, 0.05) < 0.001


def test_the_comparator_and_the_origin_each_have_the_whole_risk():
    suite = prepare(claiming(lambda *, risk: 1), None, LAWS | EXACT, {}, None, bound=True)
    suite = replace(suite, cells=suite.cells[:1])
    judge, seed = AgainstBound(Theorem(suite.learners[0], 0.95)), pl.col("seed")
    judge.worth_playing(suite, InProcess(False))
    runs = pl.DataFrame({"seed": range(2000)}).with_columns(
        regret=2.0 * (seed < 100),
        origin_regret=2.0 * (seed >= 1900),
        environment=pl.lit("absolute#1"),
        status=pl.lit("ok"),
        **dict.fromkeys(("loss", "floor", "comparator_norm"), 1.0),
    )
    [reading] = judge.read(suite, Tables(runs, None, None, {})).values()
    assert "100 of 2,000 runs are above" in reading.lines[0]
    assert not reading.broken


@pytest.mark.slow
@pytest.mark.parametrize(
    ("environment", "norms"),
    [(SWITCH, {0}), (SWITCH | {"switches": 0}, {0, 3}), ({"name": "scale-shift"}, {0, 10})],
)
def test_a_moving_comparator_leaves_the_origin_alone_to_test(environment, norms):
    asked = set()

    def bound(*, comparator_norm):
        asked.add(round(comparator_norm, 6))
        return 1e9

    laws = EXACT | {"environments": [environment], "horizon": 10}
    attack(claiming(bound), bound=True, laws=laws, budget=1)
    assert asked == norms


@pytest.mark.slow
def test_a_learner_that_breaks_down_is_reported():
    class Exploding(BatchedDescent):
        def update(self, gradient):
            self.w -= np.inf * gradient

    class Failing(BatchedDescent):
        def update(self, gradient):
            self.w -= self.eta * gradient * (1 / (3 - gradient.shape[1]))

    exploded = attack(claiming(lambda *, risk: 1e300, Exploding), bound=True, laws=EXACT, budget=1)
    assert (exploded.broken, exploded.findings[0].status) == (True, "diverged")
    failed = attack(claiming(lambda: 1e9, Failing), bound=True, laws=EXACT)
    assert (failed.broken, [each.status for each in failed.findings]) == (False, ["failed", "ok"])


@pytest.mark.slow
def test_the_counterexample_is_written_as_a_suite(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    source = """
        import olbench
        from host.helpers import BatchedDescent

        class Wrong(BatchedDescent):
            @classmethod
            def olbench_bound(cls, *, comparator_norm):
                return 0.5 if comparator_norm else 1e9

        @olbench.hookimpl
        def olbench_learners():
            return {"wrong": Wrong}
    """
    write(tmp_path / "wrong.py", source)
    printed = repr(attack("wrong.py", bound=True, budget=2, out="out"))
    regret = float(re.search(r"the worst has regret (\S+) for a bound of 0.5", printed)[1])
    again = olbench.run("out/found.yaml", jobs=1)
    assert again.runs["regret"].max() == pytest.approx(regret, rel=1e-5)


BALL = {"environments": [{"name": "absolute", "radius": 20}]}


@pytest.mark.parametrize(
    ("learner", "options", "message"),
    [
        ("cocob", {}, "states no bound"),
        ("ogd", {}, "covered none of the 8 cells.*`schedule: constant`"),
        ("kt", {"params": {"lipschitz": 0.1}}, "covered none.*`lipschitz=0.1`"),
        ("kt", {"params": {"clip_at": 0.1}}, "covered none.*`clip_at` wraps"),
        (claiming(descent_bound), {"laws": BALL}, "covered none.*does not ask for `domain`"),
        (claiming(descent_bound), {"laws": {"environments": "quadratic"}}, "needs `lipschitz`"),
        (claiming(lambda *, horizn: 1), {}, "did you mean `horizon`"),
        (claiming(lambda self: 1), {}, "@classmethod"),
        (
            claiming(lambda *, risk: 1),
            {"laws": {"quantile": "mean"}},
            "give the suite a `quantile`",
        ),
        (claiming(lambda *, comparator_norm: 1 / comparator_norm), {}, "ZeroDivisionError.*line"),
        (claiming(lambda: math.nan), {}, "returned nan"),
        (claiming(lambda: None), {}, "returned None"),
        (claiming(lambda: math.inf), {}, "covered none.*infinite"),
    ],
)
def test_bad_input(learner, options, message):
    with pytest.raises(olbench.InputError, match=message):
        attack(learner, bound=True, **options)
