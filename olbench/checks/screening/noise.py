"""Screens a noise model."""

from collections.abc import Sequence

import numpy as np

from olbench.checks.screening.generators import Visit
from olbench.checks.screening.problems import Problem, Rounds
from olbench.checks.screening.recordings import snapshot
from olbench.interface.draws import Draws


class NoiseSubject(Problem):
    """A noise model, in one dimension and for one horizon."""

    def play(self, seeds: Sequence[int], chunks: list[range], visit: Visit = id) -> Rounds:
        model, draws = self.copy(), Draws(seeds, scope="noise")
        visit(model)
        for rounds in chunks:
            noise = model.draw(draws, rounds)
            shape = (len(rounds), len(seeds), self.facts["dim"])
            if noise is not None and np.shape(noise) != shape:
                raise ValueError(f"the noise has shape {np.shape(noise)}, not {shape}")
            # It may use its buffer again, so the whole chunk is copied before another object draws.
            rows = np.zeros(shape) if noise is None else noise
            yield from [[snapshot(each, len(seeds))] for each in rows]
