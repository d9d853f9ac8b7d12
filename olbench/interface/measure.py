"""What is measured of a run."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

from olbench.types import Array

OBSERVED = ("play", "loss", "gradient", "comparator_loss", "gap", "features", "target", "scores")


class Measure(ABC):
    """Watches a batch of runs, and gives each a figure. Lower is better.

    The constructor takes `shape`, which is `(runs, dim)`, then facts and parameters as a learner's
    does.
    """

    floor: ClassVar[float | None] = None
    """Ratios take a lower figure as this. With None, a figure of 0 or less leaves no ratio."""

    @abstractmethod
    def observe(self, *args: Any, **kwargs: Any) -> None:
        """See a round, before the learner's update. The arrays are the measure's to keep.

        Name what it needs: `play`, `loss`, `gradient`, `comparator_loss`, `gap`, `features`,
        `target` or `scores`, with no noise and no delay. A cell that lacks one lacks the measure.
        """

    @abstractmethod
    def value(self) -> Array:
        """Return each run's figure so far, `(runs,)`, and change nothing."""
