"""Fixed share: Hedge that spreads a share α of the weight evenly, so that no expert is written off.

    v ∝ w·exp(−η·g);  w ← (1 − α)·v + α/K

To follow a best expert that changes m times in T rounds, take α = m/(T − 1). The default α is that
for m = 1. The default η is √(8·C/T), for C = (m + 1)·ln K + (T − 1)·H(α) and the binary entropy H.
With losses in [0, 1], the regret against any such sequence of experts is then at most √(T·C/2).

Herbster and Warmuth, "Tracking the Best Expert", 1998, in the form of Cesa-Bianchi and Lugosi,
"Prediction, Learning, and Games", section 5.2.
"""

import math
from typing import Annotated

import numpy as np
from annotated_types import Interval

from olbench.domains import Simplex
from olbench.types import Array, NonNegative, Shape
from olbench_baselines.textbook.base import Textbook, known
from olbench_baselines.textbook.rows import least
from olbench_baselines.textbook.softmin import softmin


class FixedShare(Textbook):
    """Exponential weights that can follow a best expert who changes."""

    def __init__(
        self,
        shape: Shape,
        *,
        domain: Simplex,
        eta: NonNegative | None = None,
        alpha: Annotated[float, Interval(ge=0, le=1)] | None = None,
        horizon: int | None = None,
    ) -> None:
        super().__init__(shape, domain)
        if alpha is None:
            alpha = 1 / max(known(horizon, "`eta` and `alpha`") - 1, 1)
        if eta is None:
            rounds = known(horizon, "`eta`")
            entropy = -sum(share * math.log(share) for share in (alpha, 1 - alpha) if share)
            cost = (alpha * (rounds - 1) + 1) * math.log(shape[1]) + (rounds - 1) * entropy
            eta = math.sqrt(8 * cost / rounds)
        self._eta, self._alpha = eta, alpha
        self._costs = np.zeros_like(self._play)  # −ln w, up to a constant

    def update(self, gradient: Array) -> None:
        costs = self._costs + self._eta * gradient
        self._play = (1 - self._alpha) * softmin(costs) + self._alpha / costs.shape[1]
        # With no share, a weight may underflow, and only its cost can bring it back.
        self._costs = -np.log(self._play) if self._alpha else costs - least(costs)
