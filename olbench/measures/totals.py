"""The measures that every run has, since they need only what the engine keeps of it anyway."""

from collections.abc import Callable
from typing import Any, ClassVar, Protocol

from olbench.interface.environment import Environment
from olbench.interface.measure import Measure
from olbench.measures.description import Floor
from olbench.types import Array, Shape

FIXED_LOSS = "an expected loss that is fixed and has a least value"


class Totals(Protocol):
    """A batch of runs so far. In place of a diverged run's points there is the origin."""

    environment: Environment

    def loss(self) -> Array: ...

    def last_point(self) -> Array:
        """Return the point that the learner hands in, or else its last play."""

    def mean_play(self) -> Array: ...


class FromTotals(Measure):
    """Observes nothing, and so costs nothing in a round. The engine sets `totals`."""

    totals: Totals
    method: ClassVar[str | None] = None
    """The environment's method that it needs."""
    point: ClassVar[str] = "last_point"

    def __init__(self, shape: Shape) -> None:
        pass

    def observe(self) -> None:
        pass

    def value(self) -> Array:
        if self.method is None:
            return self.totals.loss()
        at: Callable[[Array], Array] = getattr(self.totals.environment, self.method)
        return at(getattr(self.totals, self.point)())


class Regret(FromTotals):
    """The total loss, less the comparator's."""

    # A comparator in hindsight is known only at the end, when the engine takes its loss off.
    floor: ClassVar[Any] = Floor(of_regret=True)
    olbench_rate = 0


class LastGap(FromTotals):
    """The last point's expected gap."""

    method, olbench_needs, olbench_rate = "expected_gap", FIXED_LOSS, -1
    floor: ClassVar[Any] = Floor(1e-8, of_regret=True, per_round=True)


class AverageGap(LastGap):
    """The mean play's expected gap."""

    point = "mean_play"


class HeldOutLoss(FromTotals):
    """The last point's held-out loss."""

    method, olbench_needs = (
        "held_out_loss",
        "a data set with held-out rows, from `holdout` or `test`",
    )
    floor: ClassVar[Any] = Floor(of_regret=True, per_round=True)


class Loss(FromTotals):
    """The total loss."""

    floor = Regret.floor
