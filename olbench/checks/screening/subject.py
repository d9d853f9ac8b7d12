"""What screening needs from a learner, an environment or a noise model."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import ClassVar, Self

from olbench.checks.screening.copies import Twins
from olbench.checks.screening.generators import global_generators
from olbench.checks.screening.recordings import EXACT, Recording, first_difference, require_same

Check = tuple[str, Callable[[], None]]
"""A name, and a function that raises `Fault`."""

Pause = Callable[[], object]

SEEDS, OTHER_SEEDS = (0, 1, 2), (7, 8, 9)
FEW_ROUNDS, FIRST_CHUNK = 32, 4
SHARED_STATE = "keep all state on `self`, not shared in the class, a module or a default argument"


class Subject(ABC):
    """One class with one set of parameters, in one cell."""

    source: ClassVar[str]
    """Where its random numbers must come from."""
    first_check: ClassVar[str]
    long_game: ClassVar[int] = 2000
    """The rounds of one more game, for faults that wait for a restart or a switch."""
    made_by_the_suite: ClassVar[bool] = False
    """True if its constructor has run before screening, and may have left state behind."""

    @property
    @abstractmethod
    def cls(self) -> type:
        """The plugin's class."""

    @property
    @abstractmethod
    def horizon(self) -> int:
        """The most rounds that it can play."""

    @abstractmethod
    def record(self, rounds: int, seeds: Sequence[int] = SEEDS, pause: Pause = tuple) -> Recording:
        """Play some seeds as a run would. Call `pause` once, between the first two chunks."""

    @abstractmethod
    def checks(self, usual: Recording, rounds: int) -> Iterator[Check]:
        """Yield the checks against its `usual` record. Each counts on those before it."""

    @abstractmethod
    def among(self, twins: Twins) -> Self:
        """Return the same subject, with its class swapped for a copy."""

    def opening(self, seeds: Sequence[int] = SEEDS, pause: Pause = tuple) -> Recording:
        """Return the record of a short game."""
        return self.record(min(FEW_ROUNDS, self.horizon), seeds, pause)

    def require_isolation(self, usual: Recording) -> None:
        interrupted = self.opening(pause=lambda: self.opening(OTHER_SEEDS))
        advice = f"it changed when another object played beside it; {SHARED_STATE}"
        require_same(usual, interrupted, EXACT, advice)

    def require_repeats(self, usual: Recording, again: Callable[[], Recording], shown: str) -> None:
        """Fail unless a second go gives the usual record. Name a global generator if it drew."""
        before = global_generators()
        second = again()
        if first_difference(usual, second, EXACT):
            used = [name for name, now in global_generators().items() if before.get(name) != now]
            advice = (
                f", and it draws from {' and '.join(used)}; take every random number from "
                f"{self.source}"
                if used
                else f"; take every random number from {self.source}, never from a generator of "
                "your own or the clock, and create all state in __init__: what is in the class, a "
                "module or a default argument is shared between runs"
            )
            require_same(usual, second, EXACT, shown + advice)
