"""The `regression` environment."""

from typing import Literal

import olbench
from olbench.types import Count, NonNegative, Positive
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
