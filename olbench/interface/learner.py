"""The learner's side of the game."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from typing import Any, ClassVar

from olbench.types import Array


class Learner(ABC):
    """Plays a point each round, then sees a noisy gradient at it.

    The constructor takes `shape`, then keywords. `shape` is `(dim,)`, with one object per run. A
    class that sets `batched = True` gets `(runs, dim)` and must keep its rows independent.

    The host fills the keywords `horizon`, `lipschitz`, `sigma`, `p`, `radius`, `domain`, `delay`
    and `rng` from the cell. Any other keyword is a parameter, which a suite may set or tune.

    To see more, name it: `predict` may take `features` and `hint`, and `update` may take `loss`,
    `features` and `target`. One with a default is optional. A bandit learner has no gradient:
    `update(self, *, loss)`.
    """

    batched: ClassVar[bool] = False
    keeps_to_domain: ClassVar[bool] = True
    """False for a learner that takes `domain` only to know its size, and is to be wrapped."""

    # These are optional, and exist only where a class defines them.
    example: ClassVar[Mapping[str, Any]]
    """Parameters for `olbench check` to try it with."""
    olbench_validate: ClassVar[Callable[..., None]]
    """A classmethod that takes an entry's parameters, and raises `ValueError` if they are wrong."""
    olbench_notices: ClassVar[Callable[..., Iterable[str]]]
    """A classmethod that takes them too, and returns lines to show before the run."""
    olbench_bound: ClassVar[Callable[..., float]]
    """A classmethod that returns its theorem's bound on regret, for `olbench attack --bound`."""
    olbench_output: Callable[..., Array]
    """A method that returns the point to score gaps and test loss at, if that is not the play."""

    @abstractmethod
    def predict(self, *args: Any, **kwargs: Any) -> Array:
        """Return this round's play, of the constructor's shape, and change nothing."""

    @abstractmethod
    def update(self, *args: Any, **kwargs: Any) -> None:
        """Learn from the gradient at the last play. The arrays are the learner's to keep."""
