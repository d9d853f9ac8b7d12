"""Random numbers for a batch of runs that each have a generator of their own."""

from collections.abc import Callable, Sequence

import numpy as np

from olbench.types import Array

_BLOCK_VALUES = 512  # for each run: calling every generator every round would cost more than a step


class Variates:
    """Deals `width` numbers a round to each run, from a method of `Generator` that takes a size."""

    def __init__(
        self, generators: Sequence[np.random.Generator], law: Callable[..., Array], width: int
    ) -> None:
        self._generators, self._law = generators, law
        self._size = (max(_BLOCK_VALUES // width, 1), width)
        self._drawn: list[Array] = []

    def next(self) -> Array:
        """Return the next `(runs, width)` numbers."""
        if not self._drawn:
            blocks = [self._law(rng, self._size) for rng in self._generators]
            self._drawn = list(np.stack(blocks, axis=1)[::-1])
        return self._drawn.pop()
