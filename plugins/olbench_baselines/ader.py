"""Ader: exponential weights over gradient descents, to follow a moving comparator.

This is the form that asks for one gradient a round. With D = 2·radius and T = horizon there are
N = ⌈log2(1 + 4T/7)/2⌉ + 1 experts. Expert i starts at e_i = 0, with weight p_i ∝ 1/(i(i + 1)) and
step η_i = 2^(i−1)·D·√(7/(2T)). The play is Σ p_i·e_i. For x = g/G clipped to length 1:

    p_i ∝ p_i·exp(−⟨x, e_i⟩·√(2/T)/D);  e_i ← e_i − η_i·x, projected onto the ball

Zhang, Lu and Zhou, "Adaptive Online Learning in Dynamic Environments", NeurIPS 2018.
"""

import math

import numpy as np

from olbench.kernels import add_scaled, dots, kernel
from olbench.types import Array, Count, Positive, Shape
from olbench_baselines.base import Baseline
from olbench_baselines.geometry import project, unit_clipped


class Ader(Baseline):
    """Ader: follows a moving comparator inside a ball."""

    def __init__(
        self, shape: Shape, *, radius: Positive, horizon: Count, lipschitz: Positive = 1.0
    ) -> None:
        super().__init__(shape)
        count = math.ceil(math.log2(1 + 4 * horizon / 7) / 2) + 1
        ranks = np.arange(1.0, count + 1)
        self._experts = np.zeros((count, *self._w.shape))
        self._log_weights = np.outer(-np.log(ranks * (ranks + 1)), np.ones(shape[0]))
        diameter = 2 * radius
        first_step = diameter * math.sqrt(7 / (2 * horizon))
        rate = math.sqrt(2 / horizon) / diameter
        self._settings = first_step, rate, float(radius), float(lipschitz)

    def update(self, gradient: Array) -> None:
        _update(self._w, self._experts, self._log_weights, gradient.T, *self._settings)


@kernel
def _update(
    w: Array,
    experts: Array,
    log_weights: Array,
    gradient: Array,
    step: float,
    rate: float,
    radius: float,
    lipschitz: float,
) -> None:
    x = unit_clipped(gradient, lipschitz)
    for rank in range(len(experts)):
        expert = experts[rank]
        losses = dots(x, expert)
        for run in range(len(losses)):
            log_weights[rank, run] -= rate * losses[run]
        for axis in range(w.shape[0]):
            for run in range(w.shape[1]):
                expert[axis, run] -= step * x[axis, run]
        project(expert, radius)
        step *= 2
    weights = _softmax(log_weights)
    for axis in range(w.shape[0]):
        for run in range(w.shape[1]):
            w[axis, run] = 0.0
    for rank in range(len(experts)):
        add_scaled(w, weights[rank], experts[rank])


@kernel
def _softmax(log_weights: Array) -> Array:
    count, runs = log_weights.shape
    weights = np.empty((count, runs))
    for run in range(runs):
        top, total = -math.inf, 0.0
        for rank in range(count):
            top = max(top, log_weights[rank, run])
        for rank in range(count):
            weights[rank, run] = math.exp(log_weights[rank, run] - top)
            total += weights[rank, run]
        for rank in range(count):
            weights[rank, run] /= total
    return weights
