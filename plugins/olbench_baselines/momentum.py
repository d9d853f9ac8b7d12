"""Heavy-ball momentum, as PyTorch and optax define it: from m = 0, m ← momentum·m + g."""

from typing import Annotated, TypeAlias

from annotated_types import Interval

from olbench.kernels import zeros
from olbench.types import Array, Shape

Decay: TypeAlias = Annotated[float, Interval(ge=0, lt=1)]


class Momentum:
    def __init__(self, shape: Shape, momentum: float) -> None:
        self._total, self._kept = zeros(shape[::-1]), momentum

    def add(self, gradient: Array) -> Array:
        """Return m. It and the gradient have a column for each run."""
        self._total *= self._kept
        self._total += gradient
        return self._total
