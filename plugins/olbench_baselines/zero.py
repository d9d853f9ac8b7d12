"""The learner that never moves."""

from olbench.types import Array
from olbench_baselines.base import Baseline


class Zero(Baseline):
    """Always plays the origin: the cost of not learning."""

    def update(self, gradient: Array) -> None:
        """Ignore the gradient."""
