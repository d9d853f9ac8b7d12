"""What the textbook learners share."""

from collections import deque
from typing import Generic, TypeVar

import numpy as np

import olbench
from olbench.domains import Domain
from olbench.types import Array, Shape

Item = TypeVar("Item")


class Textbook(olbench.Learner):
    """Keeps the plays in `_play`, a row for each run, from the domain's centre or the origin."""

    batched = True

    def __init__(self, shape: Shape, domain: Domain | None) -> None:
        self._domain = domain
        self._play = np.zeros(shape, order="F")
        if domain is not None:
            self._play += domain.centre(shape[1])

    def predict(self) -> Array:
        return self._play

    def _project(self, points: Array) -> Array:
        return points if self._domain is None else self._domain.project(points)

    def _tangent(self, gradient: Array) -> Array:
        return gradient if self._domain is None else self._domain.tangent(gradient)


class Awaiting(Generic[Item]):
    """What a learner noted of each play whose feedback has not come yet, oldest first.

    Nothing changes before the first feedback, so the first `delay` + 1 plays are alike.
    """

    def __init__(self, first: Item, delay: int) -> None:
        self._notes, self._repeats = deque([first]), delay

    def add(self, note: Item) -> None:
        self._notes.append(note)

    def answered(self) -> Item:
        """Take out the note on the play that the present feedback is about."""
        if not self._repeats:
            return self._notes.popleft()
        self._repeats -= 1
        return self._notes[0]


def known(horizon: int | None, parameters: str) -> int:
    """Return the horizon that a default depends on."""
    if horizon is None:
        raise olbench.Skip(f"it must be told `horizon`, or be given {parameters}")
    return horizon
