"""What the environments with a moving optimum share."""

from olbench.types import Array
from olbench_environments.cone import charge_cone
from olbench_environments.synthetic import Synthetic


class MovingOptimum(Synthetic):
    """Charges slope·‖w − u_t‖, against the sequence u_t. A round's sample is u_t, as columns."""

    family = "non-stationary"

    def __init__(self, dim: int, distance: float, slope: float, radius: float | None) -> None:
        super().__init__(dim, distance, radius)
        self.lipschitz = self._slope = float(slope)

    def loss(self, w: Array, sample: Array) -> tuple[Array, Array]:
        charge_cone(w.T, sample, self._slope, self._losses, self._gradient)
        return self._outcome

    def comparator(self, sample: Array) -> Array:
        return sample.T
