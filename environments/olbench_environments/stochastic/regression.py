"""The `regression` environment."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

import olbench
from olbench.kernels import kernel
from olbench.types import Array, Count, NonNegative, Positive
from olbench_environments.losses import loss_and_slope
from olbench_environments.stochastic.linear_model import Example, LinearModel


class Regression(LinearModel):
    """Linear regression on Gaussian features.

    The loss is that of the error ⟨x, w − u⟩. Squared loss has no G and no σ.
    """

    def __init__(
        self,
        *,
        dim: Count = 10,
        distance: NonNegative = 10.0,
        loss: Literal["absolute", "huber", "squared"] = "absolute",
        radius: Positive | None = None,
    ) -> None:
        super().__init__(dim, distance, loss, radius)

    def draw(self, draws: olbench.Draws, rounds: range) -> list[Example]:
        return list(zip(*self._features_and_scores(draws, rounds), strict=True))

    def reference_losses(self, samples: Sequence[Example]) -> tuple[Array, Array]:
        """The comparator predicts every target exactly, and the origin predicts 0."""
        losses = np.array([targets for _, targets in samples])
        _charge_zero(self._code, losses.reshape(-1))
        return np.zeros(losses.shape), losses


@kernel
def _charge_zero(code: int, targets: Array) -> None:
    for index in range(len(targets)):
        targets[index] = loss_and_slope(code, 0.0, targets[index])[0]
