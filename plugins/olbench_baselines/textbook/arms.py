"""What the learners share that draw one arm a round, and see only its loss."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from olbench.domains import Simplex
from olbench.types import Array, Shape
from olbench_baselines.textbook.base import Awaiting, Textbook
from olbench_baselines.textbook.variates import Variates

Pull: TypeAlias = tuple[NDArray[np.intp], NDArray[np.intp]]
"""Each run and its arm: an index into a `(runs, dim)` array."""


def corners(pull: Pull, dim: int) -> Array:
    """Return the plays that put all weight on the pulled arms."""
    plays = np.zeros((len(pull[0]), dim), order="F")
    plays[pull] = 1
    return plays


class RandomArms(Textbook):
    """Plays a corner of the simplex, drawn by chances that start uniform."""

    def __init__(
        self, shape: Shape, domain: Simplex, rng: Sequence[np.random.Generator], delay: int
    ) -> None:
        super().__init__(shape, domain)
        self._uniforms = Variates(rng, np.random.Generator.random, 1)
        self._estimates = np.zeros_like(self._play)
        """Each arm's estimated total loss."""
        self._pulls = Awaiting(self._draw(self._play), delay)

    def _draw(self, chances: Array) -> tuple[Pull, Array]:
        """Set the next play. Return its arms, and the chances that they were drawn by."""
        runs, dim = chances.shape
        edges = np.cumsum(chances, axis=1)
        pull = np.arange(runs), (edges[:, :-1] <= self._uniforms.next() * edges[:, -1:]).sum(axis=1)
        self._play = corners(pull, dim)
        self._play[np.isnan(edges[:, -1])] = np.nan  # its estimates have overflowed
        return pull, chances
