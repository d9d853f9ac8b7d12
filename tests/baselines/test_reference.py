"""Each baseline against plays recorded from other implementations.

Below, "read" names the text or code that a rule and its defaults were compared with, and "matches"
what a test in this folder compares its plays with. Recorded plays are in authors.json and
../reference/baselines.json; optax 0.2.9 also runs live. A paper that is not named here was not
opened. Names like OWNER/NAME are GitHub repositories, and Prove2me (https://prove2.me) is a public
collection of restated theorems.

`ogd`: read Zinkevich, ICML 2003, Algorithm 1. Matches optax.
`clipped-ogd`: read Pascanu, Mikolov and Bengio, ICML 2013, Algorithm 1. Matches optax.
`normalized-ogd`: read Shor, *Minimization Methods for Non-Differentiable Functions*, formula 2.4,
    as Prove2me restates it. Matches optax.
`adagrad-norm`: read Ward, Wu and Bottou, JMLR 2020, Algorithm 1. Matches optax.
`adagrad`: read Duchi, Hazan and Singer, JMLR 2011, Figure 1, with δ = 0. Matches optax, PyTorch,
    river.
`adam`: read Kingma and Ba, ICLR 2015, Algorithm 1. Matches optax, PyTorch.
`kt`: read the authors' `bremen79/parameterfree`. Matches parameterfree 0.0.1.
`cocob`: read the authors' `bremen79/parameterfree`. Matches optax.
`ons-betting`: read Cutkosky and Orabona, COLT 2018, Algorithms 1 and 2. Matches archai 1.0.0, in
    one dimension.
`freegrad`: read Mhammedi and Koolen, COLT 2020, Definition 4. Matches Vowpal Wabbit 9.11.9, in one
    dimension and float32.
`freerange`: read the same paper, Algorithm 1, Lemma 2 and Corollary 3. Matches a loop of its
    pseudocode.
`leashed`: read Cutkosky, COLT 2019, Algorithms 1, 3 and 4. Matches a loop of its pseudocode.
`erfi-potential`: read Zhang, Yang, Cutkosky and Paschalidis, ALT 2024, Algorithms 1 and 2, Lemma 6.
    Matches the derivative of its potential.
`pfmd`: read Jacobsen and Cutkosky, COLT 2022, Algorithm 4. Matches a third party's NumPy
    reproduction.
`dog`: read the authors' `formll/dog`. Matches optax.
`dowg`: read the authors' `rka97/dowg`. Matches optax.
`ader`: read `li-lf/PyNOL`; the paper's Theorem 4, as PortfolioOptimisers.jl restates it. Matches
    PyNOL, with its weights' rate set to ours.
`prodigy`: read the authors' `konstmish/prodigy`. Matches that code; optax, with `bias_correction:
    true`.
`mechanic`: read `optax.contrib.mechanize`, which its authors wrote. Matches optax, on both bases.
`schedule-free`: read the authors' `facebookresearch/schedule_free`. Matches that code and optax, on
    both bases.
`sign-sgd`: read the toy problem in the authors' `jxbz/signSGD`. Matches optax.
`clipped-adagrad`: read the authors' `yaroslavkliukin/Clipped-AdaGrad-and-Adam`. Matches its
    notebook, in one dimension.
`clipped-sstm`: read the authors' `eduardgorbunov/accelerated_clipping`. Matches that code.
`quantile-clipping`: read Merad's `exp_sgd_shallow_clip.py` in `linlearn/linlearn`. Matches a loop
    that sorts each window afresh.
`sword`: read Zhao, Zhang, Zhang and Zhou, JMLR 2024, Algorithms 3 and 4; the authors'
    `li-lf/PyNOL`. Matches PyNOL's `SwordPP`.
`metagrad`: read van Erven, Koolen and van der Hoeven, JMLR 2021, sections 4, 5.2 and 7.2; the
    authors' `DirkvdH/Online-Appendix-MetaGrad`. Matches that code's `DiagGradL`, with `prior` 1/3.
"""

import json

import numpy as np
import pytest
from scipy.signal import lfilter

import olbench
from baselines.helpers import CLASSES, NAMES, plays_on
from support import ROOT

REFERENCE = json.loads((ROOT / "tests/reference/baselines.json").read_text())
CASES = REFERENCE["cases"]
AUTHORS = json.loads((ROOT / "tests/baselines/authors.json").read_text())


def case_id(case):
    return "-".join([case["learner"], *map(str, case["params"].values())])


def plays(case, gradients):
    learner = olbench.make_learner(case["learner"], dim=len(gradients[0]), **case["params"])
    return plays_on(learner, np.array(gradients))


def test_every_baseline_that_moves_has_a_reference():
    recorded = {case["learner"] for case in CASES + AUTHORS["cases"]}
    tested_live = {
        "mechanic",
        "sign-sgd",
        "quantile-clipping",
        "freerange",
        "leashed",
        "erfi-potential",
    }
    assert recorded | tested_live == set(NAMES) - {"zero"}


@pytest.mark.parametrize("case", AUTHORS["cases"], ids=case_id)
def test_plays_match_the_authors_code(case):
    gradients = np.array(AUTHORS["gradients"][case["gradients"]])
    learner = CLASSES[case["learner"]]((1, gradients.shape[1]), **case["params"])
    actual = plays_on(learner, gradients[:, None])[list(map(int, case["plays"])), 0]
    np.testing.assert_allclose(actual, list(case["plays"].values()), rtol=1e-9, atol=1e-15)
    if "last_output" in case:
        np.testing.assert_allclose(learner.olbench_output()[0], case["last_output"], rtol=1e-9)


def test_normalized_momentum_follows_the_direction_of_a_moving_average():
    g = np.random.default_rng(3).standard_cauchy((50, 2))
    means = lfilter([0.1], [1, -0.9], g, axis=0)
    steps = means / (np.hypot(*means.T) * np.sqrt(np.arange(1, 51)))[:, None]
    actual = plays({"learner": "normalized-ogd", "params": {"momentum": 0.9}}, g)
    np.testing.assert_allclose(actual[1:], -steps.cumsum(axis=0), rtol=1e-10)


@pytest.mark.parametrize(("window", "quantile"), [(100, 0.9), (7, 0.2), (1, 0.5), (10, 0.999)])
def test_quantile_clipping_matches_sorting_each_window_afresh(window, quantile):
    g = np.random.default_rng(2).standard_cauchy((250, 2)).round()  # rounded, to make ties
    lengths, expected = np.hypot(*g.T), [np.zeros(2)]
    for t in range(len(g)):
        earlier = sorted(lengths[max(0, t - window) : t]) or [0]
        threshold = earlier[int(quantile * len(earlier))]
        expected.append(expected[-1] - 0.01 * g[t] * min(1, threshold / (lengths[t] or 1)))
    actual = plays(
        {"learner": "quantile-clipping", "params": {"window": window, "quantile": quantile}}, g
    )
    np.testing.assert_allclose(actual, expected, atol=1e-12)


def test_dowg_starts_from_its_authors_distance():
    np.testing.assert_allclose(plays({"learner": "dowg", "params": {}}, [[-7.0]])[-1], [0.01])


@pytest.mark.parametrize("sequence", REFERENCE["gradients"])
@pytest.mark.parametrize("case", CASES, ids=case_id)
def test_plays_match(case, sequence):
    expected = np.array(case["plays"][sequence])
    errors = np.abs(plays(case, REFERENCE["gradients"][sequence]) - expected)
    assert (errors <= 1e-9 * np.abs(expected).max(axis=1, keepdims=True)).all()


# `dowg` has none, since its reference overflows. test_overflow.py follows it further.
@pytest.mark.parametrize("case", [case for case in CASES if case["long_last_play"]], ids=case_id)
def test_the_last_play_of_a_long_run_matches(case):
    gradients = [REFERENCE["long"]["gradient"]] * REFERENCE["long"]["rounds"]
    assert plays(case, gradients)[-1] == pytest.approx(case["long_last_play"], rel=1e-9)
