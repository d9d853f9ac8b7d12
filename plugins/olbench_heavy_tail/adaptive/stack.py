"""The adaptive form: it is told no σ, p, G or horizon, and carries no proof.

Each gradient is trimmed (`trimming.py`) as far as a test for skew allows (`skew.py`). A descent
that learns its step sizes proposes a play (`descent.py`), and a guard limits its length
(`guard.py`). Unlike the proved forms', this rule may change between releases.
"""

import numpy as np

from olbench.kernels import kernel
from olbench.types import Array, Positive, Shape
from olbench_heavy_tail.adaptive.blocks import Blocks
from olbench_heavy_tail.adaptive.descent import descend, new_descent_state
from olbench_heavy_tail.adaptive.guard import admit, first_and_free_length
from olbench_heavy_tail.adaptive.skew import measure_skew, new_skew_state
from olbench_heavy_tail.adaptive.trimming import new_trimming_state, trim
from olbench_heavy_tail.layer import VectorLearner

_RETIRED = ("phi", "psi", "debt")


class HeavyTailAdaptive(VectorLearner):
    """Trims outliers, learns its step sizes, and guards against skew; no proof.

    `epsilon` is its unit of length. `trim`, `guard`, `head_start`, `per_coordinate` and
    `catch_up` each switch one piece off. `phi`, `psi` and `debt` do nothing.
    """

    def __init__(
        self,
        shape: Shape,
        *,
        delay: int | None = None,
        epsilon: Positive = 1.0,
        trim: bool = True,
        guard: bool = True,
        head_start: bool = True,
        per_coordinate: bool = True,
        catch_up: bool = True,
        phi: bool = True,
        psi: bool = True,
        debt: bool = True,
    ) -> None:
        super().__init__(shape)
        runs = shape[0]
        first_limit, free_length = first_and_free_length(epsilon, guard, head_start)
        self.skew, self.limit = np.zeros(runs), np.full(runs, first_limit)
        self._state = (
            *new_trimming_state(shape),
            *new_skew_state(shape),
            *new_descent_state(shape, epsilon),
            np.zeros(runs),
        )
        self._blocks = Blocks(shape, delay) if delay else None
        self._settings = free_length, trim, per_coordinate, catch_up

    @classmethod
    def olbench_notices(cls, **params: object) -> list[str]:
        return [
            f"`{name}` does nothing: the adaptive form no longer has that piece. Remove it; "
            "docs/adaptive.md lists today's switches"
            for name in _RETIRED
            if name in params
        ]

    def update(self, gradient: Array) -> None:
        columns = gradient.T if self._blocks is None else self._blocks.add(gradient.T)
        if columns is not None:
            _update(self._w, columns, self.skew, self.limit, *self._state, *self._settings)


@kernel
def _update(
    play: Array,
    gradient: Array,
    skew: Array,
    limit: Array,
    trim_vectors: Array,
    trim_numbers: Array,
    skew_vectors: Array,
    skew_numbers: Array,
    step_vectors: Array,
    step_numbers: Array,
    evidence: Array,
    free_length: float,
    trimming: bool,
    per_coordinate: bool,
    catch_up: bool,
) -> None:
    """Play one round. Each part's state is packed, as every array slows a call from Python."""
    seen = trim(trim_vectors, trim_numbers, gradient, skew, trimming)
    outliers = measure_skew(skew_vectors, skew_numbers, skew, gradient, seen)
    proposal = descend(
        step_vectors, step_numbers, play, seen, skew, limit, per_coordinate, catch_up
    )
    admit(evidence, limit, play, proposal, seen, outliers, free_length)
