"""What the adversaries with linear losses share."""

import numpy as np

from olbench.kernels import dots, kernel, norms, set_scaled
from olbench.types import Array, Count, NonNegative, Positive
from olbench_environments.synthetic import Synthetic

# Unit vectors that cancel leave rounding error, whose direction means nothing.
_CANCELLED = 1e-9


class LinearAdversary(Synthetic):
    """Charges ⟨a_t, w⟩ with ‖a_t‖ ≤ 1, against the best point within `distance` in hindsight.

    That point is −distance·A/‖A‖ for A = Σ a_t, and the origin where A is 0.
    """

    family = "adversarial"

    def __init__(
        self, *, dim: Count = 10, distance: NonNegative = 10.0, radius: Positive | None = None
    ) -> None:
        super().__init__(dim, distance, radius)

    def hindsight(self, total_gradient: Array) -> Array:
        best = np.empty(total_gradient.shape[::-1])
        find_best_point(np.ascontiguousarray(total_gradient.T), self.distance, best)
        return best.T

    def _charge(self, w: Array, factors: Array, directions: Array) -> tuple[Array, Array]:
        """Charge with a_t = factor·direction."""
        _charge_linear(w.T, factors, directions, self._losses, self._gradient)
        return self._outcome


@kernel
def find_best_point(total: Array, distance: float, best: Array) -> None:
    """Set `best` to each run's point within `distance` whose product with `total` is least."""
    factors = norms(total)
    for run in range(len(factors)):
        factors[run] = 0.0 if factors[run] < _CANCELLED else -distance / factors[run]
    set_scaled(best, factors, total)


@kernel
def _charge_linear(
    w: Array, factors: Array, directions: Array, losses: Array, gradient: Array
) -> None:
    set_scaled(gradient, factors, directions)
    products = dots(gradient, w)
    for run in range(len(losses)):
        losses[run] = products[run]
