"""Algorithm 3: follow the regularised leader on a ball, with clipped gradients.

    τ = (T·(σ^p + G^p))^(1/p),    θ = Σ past gradients, each clipped to length τ
    play −radius·θ/max(τ, |θ|)

Zhang and Cutkosky, "Parameter-free Regret in High Probability with Heavy Tails", NeurIPS 2022.
"""

import numpy as np

from olbench.kernels import add_scaled, dots, kernel, norms, set_scaled, zeros
from olbench.types import Array, Count, Moment, NonNegative, Positive, Shape
from olbench_heavy_tail.clipped import clipping_threshold
from olbench_heavy_tail.layer import VectorLearner


class HeavyTailBall(VectorLearner):
    """Algorithm 3: clipped follow-the-leader on a ball."""

    def __init__(
        self,
        shape: Shape,
        *,
        horizon: Count,
        sigma: NonNegative,
        p: Moment,
        lipschitz: NonNegative,
        radius: Positive = 1.0,
    ) -> None:
        super().__init__(shape)
        self.threshold = clipping_threshold(horizon, sigma, lipschitz, p)
        self._radius = float(radius)
        self._theta, self.play = zeros(shape[::-1]), self._w
        self.length, self.loss = np.zeros(shape[0]), np.zeros(shape[0])
        """Each run's |v| for the coming round, and its ⟨g, v⟩ at the last call of `learn`."""

    def update(self, gradient: Array) -> None:
        _update(self.play, self.length, self._theta, gradient.T, self.threshold, self._radius)

    def learn(self, gradient: Array) -> None:
        """Update, and keep the loss for a magnitude to learn from."""
        state = self.play, self.length, self._theta
        _charge_and_update(self.loss, *state, gradient.T, self.threshold, self._radius)


@kernel
def _update(
    play: Array, length: Array, theta: Array, gradient: Array, threshold: float, radius: float
) -> None:
    factors = norms(gradient)
    for run in range(len(factors)):
        factors[run] = threshold / factors[run] if factors[run] > threshold else 1.0
    add_scaled(theta, factors, gradient)
    sizes = norms(theta)
    for run in range(len(factors)):
        factors[run] = -radius / (sizes[run] if sizes[run] > threshold else threshold)
        length[run] = -factors[run] * sizes[run]
    set_scaled(play, factors, theta)


@kernel
def _charge_and_update(
    loss: Array,
    play: Array,
    length: Array,
    theta: Array,
    gradient: Array,
    threshold: float,
    radius: float,
) -> None:
    products = dots(gradient, play)
    for run in range(len(loss)):
        loss[run] = products[run]
    _update(play, length, theta, gradient, threshold, radius)
