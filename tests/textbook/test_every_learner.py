"""What every textbook learner must do.

Below, "read" names the text or code that a rule and its defaults were compared with. A learner's
file credits the paper that introduced it. A paper that is not named here was not opened. Names like
OWNER/NAME are GitHub repositories, and Prove2me (https://prove2.me) is a public collection of
restated theorems.

`ftl`, `hedge`, `adahedge`: read de Rooij, van Erven, Grünwald and Koolen, JMLR 2014, with its
    Figure 1. Tested against published figures; the bounds of `hedge` and `adahedge`.
`fixed-share`: read Adamskiy, Koolen, Chernov and Vovk, JMLR 2016, equations 5 and 6; `fixedshare.R`
    in `Dralliag/opera`. Tested against equation 5; Hedge over all sequences of experts; its bound.
`squint`: read Koolen and van Erven, COLT 2015, equation 15 and Theorem 4. Tested against the
    integral; its bound.
`ons`: read Hazan, Agarwal and Kale, 2007, Figure 2, as Prove2me restates it. Tested against the
    rule, solved by SciPy.
`ons-portfolio`: read `ons_expert.m` in `OLPS/OLPS`. Tested against published wealths.
`vaw`: read Algorithm 7.7 and Theorem 7.44 of Orabona's book on online learning, as
    `LeanMachineLearning/LMLExplore` restates them. Tested against ridge regression; its bound.
`optimistic-ogd`: read Rakhlin and Sridharan, COLT 2013, Lemma 3. Tested against its bound.
`polyak`: read `IssamLaradji/sps`, by the authors of the capped step; `optax.polyak_sgd`. Tested
    against optax, with `variant="sps+"`.
`exp3`: read Bubeck and Cesa-Bianchi, 2012, page 23 and Theorem 3.1, as Prove2me restates them; for
    delay, Cesa-Bianchi, Gentile, Mansour and Minora, COLT 2016; river's `Exp3`. Tested against the
    rule; its bound; with `gamma`, river.
`tsallis-inf`: read Zimmert and Seldin, JMLR 2021, Algorithms 1 and 2 and Theorem 1. Tested against
    the rule, solved by SciPy; its bounds.
`robust-ucb`: read third parties' statements of the paper's truncation, width and bound. Tested
    against truncating the whole history each round; its bound.
`adar-ucb`: read Genalti, Marsigli, Gatti and Metelli, COLT 2024, Algorithms 1 and 2. Tested against
    both, on the whole history; its bound.
`one-point`: read Flaxman, Kalai and McMahan, Theorem 2, in a text copy that lacks the displayed
    formulas; `BGDOnePoint` in `li-lf/PyNOL`. Tested against the rule with the theorem's constants;
    its mean step.
"""

import numpy as np
import pytest

from olbench.domains import Ball, Box, Simplex
from olbench_baselines.textbook import LEARNERS
from textbook.helpers import Diamond, play, regret, run

ANYWHERE = ["ftl", "ons", "optimistic-ogd", "vaw", "polyak", "one-point"]
BANDITS = ["exp3", "tsallis-inf", "robust-ucb", "adar-ucb", "one-point"]
CASES = [(name, Simplex()) for name in LEARNERS] + [
    (name, domain) for name in ANYWHERE for domain in (Ball(0.3), Box(1, 2), Diamond())
]
everywhere = pytest.mark.parametrize(("name", "domain"), CASES, ids=str)


@pytest.mark.slow
@everywhere
def test_a_run_has_the_same_bits_in_any_batch(name, domain):
    losses = np.random.default_rng(0).standard_t(2, (12, 3, 9))
    together = play(name, losses, domain=domain, late=2)
    alone = play(name, losses[:, 2:], seeds=[2], domain=domain, late=2)
    np.testing.assert_array_equal(together[:, 2:], alone)


@pytest.mark.slow
@everywhere
def test_outliers_keep_plays_inside_and_an_overflow_harms_no_other_run(name, domain):
    losses = np.random.default_rng(1).random((8, 3, 4))
    losses[2, 0, 1], losses[4, 0] = 1e12, [-1e30, 1e30, 0, 3]
    losses[2:5, 1] = [1e308, -1e308, 1e200, 0]
    with np.errstate(all="ignore"):
        plays = play(name, losses, domain=domain)
    assert domain.excess(plays[:, 0]).max() < 1e-9
    np.testing.assert_array_equal(plays[:, 2:], play(name, losses[:, 2:], [2], domain=domain))


@pytest.mark.parametrize("name", sorted(LEARNERS.keys() - {"one-point"}))
def test_one_expert_gets_all_the_weight(name):
    np.testing.assert_allclose(play(name, np.random.default_rng(0).random((5, 2, 1))), 1)


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(LEARNERS.keys() - {"vaw", "one-point", "ons-portfolio"}))
def test_it_finds_the_best_expert_under_delay(name):
    losses = 1.0 * (np.random.default_rng(0).random((600, 4, 3)) < [0.8, 0.05, 0.8])
    params = {"robust-ucb": {"exploration": 1}, "adar-ucb": {"exploration": 0.03}}.get(name, {})
    plays = play(name, losses, late=5, **params)
    assert regret(plays, losses).max() < 0.5 * regret(1 / 3, losses).min()


def test_the_host_skips_those_that_cannot_play_with_a_reason():
    environments = [
        {"name": "regression", "radius": 10, "delay": 2, "label": "ball"},
        {"name": "experts", "feedback": "bandit", "delay": 2, "label": "arms"},
    ]
    runs = run(environments, list(LEARNERS), horizon=10, seeds=2)
    assert set(runs["status"]) == {"ok", "skipped"}
    assert set(runs.filter(environment="ball", status="ok")["learner"]) == set(ANYWHERE)
    assert set(runs.filter(environment="arms", status="ok")["learner"]) == set(BANDITS)
