"""The certified form: Algorithms 4 and 3, with a magnitude that stakes only what it has won.

It plays m·v, for Algorithm 3's v. The magnitude sees the gain x = −⟨g, v⟩. Bettor j clips it at
τ_j, and pays a fee φ_j for the bias of that. Their joint log wealth is evidence of true profit, and
the unit U doubles when the account A covers the reserve N of the next rung:

    c_p = (p − 1)^(p−1)/p^p,    a = σ·(2·c·c_p/(1 − c))^(1/p),    j = 0 … ⌈log2(T)/p⌉
    τ_j = (G + a)·2^j,    λ_j = c/τ_j,    φ_j = λ_j·c_p·σ^p/(τ_j − G)^(p−1)
    π_j ∝ 1/((j + 2)(j + 3)),    N_k = ln(k(k + 1)/δ) + ln 2 + β

    start:   q_j = π_j/2,  cash = 1/2,  k = 1,  U = ε/N_1,  A = ε
    play:    m = U·Σ q_j·λ_j
    update:  F_j = 1 + clip(λ_j·x, ±c) − φ_j·|v|,    F = cash + Σ q_j·F_j
             q_j ← q_j·F_j/F,    cash ← cash/F,    A ← A + U·ln F
             if A ≥ 2U·N_(k+1):  k ← k + 1,  U ← 2U,  q_j ← q_j/2,  cash ← (1 + cash)/2

The construction is this project's own, and docs/certified.md has its two theorems.
"""

import math
from typing import Annotated

import numpy as np
from annotated_types import Interval

import olbench
from olbench.domains import Domain
from olbench.kernels import kernel, scale, set_scaled
from olbench.types import Array, Count, Moment, NonNegative, Positive, Shape
from olbench_heavy_tail.ball import HeavyTailBall
from olbench_heavy_tail.layer import VectorLearner, clip

LARGEST_STAKE = 0.75  # c
MARGIN = 0.1  # β


def rates_and_fees(horizon: int, sigma: float, lipschitz: float, p: float) -> tuple[Array, Array]:
    """Return each bettor's λ_j and φ_j."""
    c, c_p = LARGEST_STAKE, (p - 1) ** (p - 1) / p**p
    a = sigma * (2 * c * c_p / (1 - c)) ** (1 / p)
    doublings = 2.0 ** np.arange(math.ceil(math.log2(horizon) / p) + 1)
    rates = c / (lipschitz + a) / doublings
    if sigma == 0:
        return rates, np.zeros(len(rates))
    # This is (τ_j − G)/σ, summed so that a tiny σ is not rounded away, and no power overflows.
    with np.errstate(over="ignore"):
        headroom = lipschitz * (doublings - 1) / sigma + a / sigma * doublings
    return rates, rates * sigma * c_p / headroom ** (p - 1)


@kernel
def reserve(rung: float, delta: float) -> float:
    """Return N_k: how many units the account must hold to play on rung k."""
    return math.log(2 * rung * (rung + 1)) - math.log(delta) + MARGIN


class CertifiedMagnitude:
    """Plays m ≥ 0 for each run."""

    def __init__(self, runs: int, rates: Array, fees: Array, epsilon: float, delta: float) -> None:
        self.rates, self.fees, self._delta = rates, fees, float(delta)
        index = np.arange(len(rates))
        prior = 1 / ((index + 2) * (index + 3))
        self.weights = np.outer(prior / prior.sum() / 2, np.ones(runs))
        self.cash, self.rung = np.full(runs, 0.5), np.ones(runs)
        self.unit = np.full(runs, epsilon / reserve(1.0, self._delta))
        self.account = np.full(runs, float(epsilon))
        self.goal = 2 * self.unit * reserve(2.0, self._delta)
        """The account that earns the next rung."""
        self.play = np.zeros(runs)
        _stake(self.play, self.unit, self.weights, rates)

    def learn(self, loss: Array, length: Array) -> None:
        """Learn from each run's ⟨g, v⟩, which is −x, and its |v|."""
        ledger = self.weights, self.cash, self.unit, self.account
        if _settle(*ledger, self.goal, self.rates, self.fees, loss, length):
            _promote(*ledger, self.goal, self.rung, self._delta)
        _stake(self.play, self.unit, self.weights, self.rates)


@kernel
def _settle(
    weights: Array,
    cash: Array,
    unit: Array,
    account: Array,
    goal: Array,
    rates: Array,
    fees: Array,
    loss: Array,
    length: Array,
) -> int:
    """Pay each bettor, and return the number of runs that have earned the next rung."""
    bettors, runs = weights.shape
    growth = cash.copy()  # F
    for j in range(bettors):
        rate, fee = rates[j], fees[j]
        for run in range(runs):
            weights[j, run] *= 1 + clip(-rate * loss[run], LARGEST_STAKE) - fee * length[run]
            growth[run] += weights[j, run]
    shrink = 1 / growth
    scale(weights, shrink)
    earned = 0
    for run in range(runs):
        cash[run] *= shrink[run]
        account[run] += unit[run] * math.log(growth[run])
        earned += account[run] >= goal[run]
    return earned


@kernel
def _promote(
    weights: Array, cash: Array, unit: Array, account: Array, goal: Array, rung: Array, delta: float
) -> None:
    for run in range(len(rung)):
        if account[run] >= goal[run]:
            rung[run], unit[run], cash[run] = rung[run] + 1, 2 * unit[run], (1 + cash[run]) / 2
            goal[run] = 2 * unit[run] * reserve(rung[run] + 1, delta)
            for j in range(len(weights)):
                weights[j, run] /= 2


@kernel
def _stake(play: Array, unit: Array, weights: Array, rates: Array) -> None:
    for run in range(len(play)):
        play[run] = 0.0
    for j in range(len(rates)):
        rate = rates[j]
        for run in range(len(play)):
            play[run] += weights[j, run] * rate
    for run in range(len(play)):
        play[run] *= unit[run]


class HeavyTailCertified(VectorLearner):
    """The paper's rate, proved, with constants small enough to move."""

    def __init__(
        self,
        shape: Shape,
        *,
        horizon: Count,
        sigma: NonNegative,
        p: Moment,
        lipschitz: NonNegative,
        epsilon: Positive = 1.0,
        delta: Annotated[float, Interval(gt=0, lt=1)] = 0.05,
    ) -> None:
        super().__init__(shape)
        self.direction = HeavyTailBall(
            shape, horizon=horizon, sigma=sigma, p=p, lipschitz=lipschitz
        )
        rates, fees = rates_and_fees(horizon, sigma, lipschitz, p)
        self.magnitude = CertifiedMagnitude(shape[0], rates, fees, epsilon, delta)

    def update(self, gradient: Array) -> None:
        length = self.direction.length.copy()  # that of the v just played
        self.direction.learn(gradient)
        self.magnitude.learn(self.direction.loss, length)
        set_scaled(self._w, self.magnitude.play, self.direction.play)

    @classmethod
    def olbench_bound(
        cls,
        *,
        comparator_norm: float,
        risk: float,
        epsilon: float = 1.0,
        delta: float = 0.05,
        domain: Domain | None = None,
        delay: int | None = None,
    ) -> float:
        """Theorem 1: the regret against the origin is at most ε, except with chance δ."""
        premises = {
            "its own rule, which a subclass may change": cls is HeavyTailCertified,
            "the origin as the comparator": comparator_norm == 0,
            "a risk of at least `delta`": risk >= delta or math.isclose(risk, delta),
            "no domain, whose wrapper would bias the noise": domain is None,
            "feedback without delay": not delay,
        }
        for premise, holds in premises.items():
            if not holds:
                raise olbench.Skip(f"its theorem needs {premise}")
        return epsilon
