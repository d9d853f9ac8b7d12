"""What is added to a gradient before the learner sees it."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

from olbench.types import Array

if TYPE_CHECKING:
    from olbench.interface.draws import Draws


class NoiseModel(ABC):
    """Zero-mean noise for a batch of runs.

    The constructor takes keywords (the host fills `dim` and `horizon`, if they are among them) and
    raises `ValueError` for values that it cannot use. A keyword annotated `NoiseModel` takes
    another noise entry.
    """

    tail: float = math.inf
    """The tail index: moments below it are finite."""

    @abstractmethod
    def sigma(self, p: float) -> float | None:
        """Return σ with E‖ξ‖^p ≤ σ^p, or None if unknown. It is asked only for p < `tail`."""

    @abstractmethod
    def draw(self, draws: Draws, rounds: range) -> Array | None:
        """Return the next rounds' noise, `(len(rounds), runs, dim)`, or None if it is all zero.

        It must not depend on how rounds are chunked.
        """
