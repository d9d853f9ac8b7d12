"""The `classification` environment."""

import numpy as np

import olbench
from olbench.types import Count, NonNegative, Positive
from olbench_environments.stochastic.linear_model import Example, LinearModel


class Classification(LinearModel):
    """Logistic regression on Gaussian features.

    The loss is log(1 + exp(−y⟨x, w⟩)). The label y is 1 with probability 1/(1 + exp(−⟨x, u⟩)) and
    otherwise −1, so u has the least expected loss.
    """

    def __init__(
        self, *, dim: Count = 10, distance: NonNegative = 10.0, radius: Positive | None = None
    ) -> None:
        super().__init__(dim, distance, "logistic", radius)

    def draw(self, draws: olbench.Draws, rounds: range) -> list[Example]:
        features, scores = self._features_and_scores(draws, rounds)
        chances = 0.5 + 0.5 * np.tanh(0.5 * scores)  # the logistic function, without overflow
        labels = np.where(draws.uniform("coin", len(rounds)) < chances, 1.0, -1.0)
        return list(zip(features, labels, strict=True))
