"""The learner's side of the game."""

from abc import ABC, abstractmethod
from typing import ClassVar

from olbench.types import Array


class Learner(ABC):
    """Plays a point each round, then sees a noisy gradient at it.

    The constructor takes `shape`, then keywords. `shape` is `(dim,)`, with one object per run. A
    class that sets `batched = True` gets `(runs, dim)` and must keep its rows independent.

    The host fills the keywords `horizon`, `lipschitz`, `sigma`, `p`, `radius` and `rng` from the
    cell. Any other keyword is a parameter, which a suite may set or tune.
    """

    batched: ClassVar[bool] = False

    @abstractmethod
    def predict(self) -> Array:
        """Return this round's play, of the constructor's shape, and change nothing."""

    @abstractmethod
    def update(self, gradient: Array) -> None:
        """Learn from the gradient at the last play. The array is the learner's to keep."""
