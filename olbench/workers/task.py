"""Units of work: what any job must offer, and the job that plays scored runs."""

import contextlib
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from olbench.engine.game import Game
from olbench.engine.outcome import Outcome, full_traceback, one_line
from olbench.engine.recipe import Recipe
from olbench.engine.simulate import Turn, simulate

Result = TypeVar("Result")


@dataclass(frozen=True)
class Failure:
    """Stands for the result of a recipe that gave none."""

    reason: str
    trace: str | None

    @classmethod
    def of(cls, error: BaseException, culprit: str = "") -> "Failure":
        return cls(culprit + one_line(error), full_traceback(error))


class Job(ABC, Generic[Result]):
    """Work that gives a result for each of some recipes, by a key.

    A kind of job is a frozen dataclass whose fields can be pickled. A pool may perform a copy with
    only some of the recipes, as it does after one of them has ended its process.
    """

    recipes: Mapping[str, Any]

    @abstractmethod
    def perform(
        self, turn: Turn = contextlib.nullcontext, debug: bool = False
    ) -> dict[str, Result]:
        """Return a result for each key. Run the code of the i-th recipe inside `with turn(i)`.

        A crash or a timeout inside a turn is put down to that recipe, and any other to all.
        """

    @abstractmethod
    def failed(self, reason: str, trace: str | None) -> Result:
        """Return the result of a recipe that could not be loaded, crashed or timed out."""


@dataclass(frozen=True)
class Task(Job[Outcome]):
    """One cell, one block of seeds, and the learners that still need it, by their runs' key."""

    game: Game
    seeds: Sequence[int]
    recipes: dict[str, Recipe]

    @property
    def runs(self) -> int:
        return len(self.seeds) * len(self.recipes)

    def perform(
        self, turn: Turn = contextlib.nullcontext, debug: bool = False
    ) -> dict[str, Outcome]:
        outcomes = simulate(self.game, self.seeds, list(self.recipes.values()), turn, debug)
        return dict(zip(self.recipes, outcomes, strict=True))

    def failed(self, reason: str, trace: str | None) -> Outcome:
        return Outcome.unplayed(len(self.seeds), "failed", reason, trace)
