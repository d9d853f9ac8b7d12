"""The certified form against its reference trace, and its theorems against the worst noise."""

import json
import math

import numpy as np
import pytest

import olbench
from heavy_tail.helpers import make, plays_on, regret_on_absolute
from olbench_heavy_tail import certified
from olbench_heavy_tail.certified import CertifiedMagnitude, HeavyTailCertified, rates_and_fees
from support import ROOT

TRACES = json.loads((ROOT / "tests/reference/certified.json").read_text())
EPSILON, DELTA, SIGMA = 1.0, 0.05, 1.0
STRICT_DELTA = 0.005


@pytest.mark.parametrize("trace", TRACES, ids=lambda trace: str(trace["params"]["sigma"]))
def test_it_matches_the_reference_trace(trace):
    learner = make("heavy-tail-certified", len(trace["plays"][0]), **trace["params"])
    np.testing.assert_allclose(plays_on(learner, trace["gradients"]), trace["plays"], rtol=1e-10)


def worst_noise(threshold, p):
    """Return the chance, rare value and usual value of the noise that clipping biases most."""

    def moment(chance):
        return chance * rare**p + (1 - chance) * (chance * rare / (1 - chance)) ** p

    rare = threshold * p / (p - 1)
    chance = next(q for q in np.geomspace(0.5, 1e-9, 4000) if moment(q) <= SIGMA**p)
    return chance, -rare, chance * rare / (1 - chance)


def share_that_breaks_theorem_1(p, bettor, lipschitz, runs=400, rounds=1500):
    """Lure the magnitude with noise aimed at one bettor, then charge it the steepest true loss."""
    rates, fees = certified.rates_and_fees(rounds, SIGMA, lipschitz, p)
    magnitude = CertifiedMagnitude(runs, rates, fees, EPSILON, STRICT_DELTA)
    chance, rare, usual = worst_noise(0.75 / rates[bettor], p)
    rng, regret, length = np.random.default_rng(0), np.zeros(runs), np.ones(runs)
    for t in range(rounds):
        at_risk = -magnitude.unit * np.log(magnitude.cash)
        striking = (regret > 0) | (at_risk > 1.5 * EPSILON) | (t > 0.8 * rounds)
        noise = np.where(rng.random(runs) < chance, rare, usual)
        regret += np.where(striking, lipschitz * magnitude.play, 0)
        magnitude.learn(np.where(striking, lipschitz, -noise), length)
    stated = {"epsilon": EPSILON, "delta": STRICT_DELTA, "risk": STRICT_DELTA}
    return np.mean(regret > HeavyTailCertified.olbench_bound(comparator_norm=0, **stated))


ATTACKS = [(1.2, 0, 0.2), (1.2, 2, 1.0), (1.5, 0, 1.0), (1.5, 2, 0.2), (2.0, 0, 0.2), (2.0, 1, 1.0)]


@pytest.mark.parametrize("attack", ATTACKS, ids=str)
def test_theorem_1_holds_against_the_worst_noise(attack):
    assert share_that_breaks_theorem_1(*attack) <= STRICT_DELTA


def test_the_attack_breaks_a_form_without_fees(monkeypatch):
    def without_fees(*facts):
        rates, fees = rates_and_fees(*facts)
        return rates, 0 * fees

    monkeypatch.setattr(certified, "rates_and_fees", without_fees)
    assert share_that_breaks_theorem_1(*ATTACKS[0]) > 0.9


def test_the_attack_breaks_a_form_without_a_reserve(monkeypatch):
    monkeypatch.setattr(certified, "reserve", lambda rung, delta: math.log(2) + 0.1)
    monkeypatch.setattr(certified, "_promote", certified._promote.py_func)
    assert share_that_breaks_theorem_1(*ATTACKS[-1]) > 10 * STRICT_DELTA


@pytest.mark.parametrize("p", [1.01, 1.3, 2.0])
@pytest.mark.parametrize("lipschitz", [0.0, 0.2, 50.0])
def test_each_fee_covers_the_bias_of_its_clipping_and_leaves_wealth_positive(p, lipschitz):
    rates, fees = rates_and_fees(1000, SIGMA, lipschitz, p)
    sizes = np.geomspace(1, 1e7, 20_000)[:, np.newaxis]  # each has the chance (σ/size)^p
    bias = ((SIGMA / sizes) ** p * np.maximum(lipschitz + sizes - 0.75 / rates, 0)).max(axis=0)
    np.testing.assert_allclose(fees, rates * bias, rtol=1e-4)
    assert fees.max() <= 0.125 * (1 + 1e-12)


def test_a_tiny_sigma_is_not_rounded_away():
    assert 0 < rates_and_fees(100, 1e-30, 1.0, 2.0)[1].max() < 1e-29


def theorem_2_bound(horizon, sigma, lipschitz, p, distance):
    """Return the bound less the direction's part, for the default epsilon and delta."""
    rates, fees = rates_and_fees(horizon, sigma, lipschitz, p)
    moment = lipschitz**p + 2 ** (2 - p) * sigma**p
    rho = 2 * fees + (np.sqrt(0.75 ** (2 - p) * rates**p * moment) + fees) ** 2 / (0.25 - fees)
    j, k = np.arange(len(rates)), np.arange(1, 200)[:, np.newaxis]
    prior = 1 / ((j + 2) * (j + 3))
    prior /= prior.sum()
    reserves = np.log(2 * k * (k + 1) / DELTA) + 0.1
    spent = np.cumsum(2 * reserves[1:] - reserves[:-1] + math.log(1.75 * 2), axis=0)
    gains = ((spent + np.log(1 / (prior**2 * DELTA)) + horizon * rho) / rates).min(axis=1)
    units = EPSILON / reserves[0] * 2.0 ** np.arange(len(gains))
    return EPSILON + (distance * gains - 0.1 * units).max()


def test_theorem_2_holds_where_it_is_below_the_regret_of_never_moving():
    assert theorem_2_bound(10**4, 1, 1, 2, 10) == pytest.approx(78_453, abs=1)
    runs, horizon, distance, sigma = 20, 4000, 10, 0.3
    learner = HeavyTailCertified((runs, 1), horizon=horizon, sigma=sigma, p=2, lipschitz=1)
    regret = direction_loss = total = 0
    for noise in np.random.default_rng(0).normal(0, sigma, (horizon, runs, 1)):
        error = learner.predict() - distance
        regret, total = regret + abs(error), total + np.sign(error)
        direction_loss = direction_loss + np.sign(error) * learner.direction.predict()
        learner.update(np.sign(error) + noise)
    bound = theorem_2_bound(horizon, sigma, 1, 2, distance)
    bound += distance * (direction_loss + abs(total))
    assert (regret <= bound).all()
    assert bound.max() < distance * horizon


def test_it_moves_where_the_papers_constants_do_not():
    noise = np.random.default_rng(0).normal(size=(10_000, 8, 10)) / math.sqrt(10)
    learner = HeavyTailCertified((8, 10), horizon=10_000, sigma=1, p=2, lipschitz=1)
    assert regret_on_absolute(learner, noise, 10).max() < 8000  # never moving costs 100,000


@pytest.mark.parametrize("wrong", [{"delta": 1}, {"delta": 0}, {"p": 1}, {"epsilon": 0}], ids=str)
def test_values_outside_the_theorem_are_refused(wrong):
    with pytest.raises(olbench.InputError, match=next(iter(wrong))):
        make("heavy-tail-certified", **wrong)
