"""The adaptive form: it is told no σ, p, G or horizon, and carries no proof.

Each gradient is trimmed (`trimming.py`) as far as a test for skew allows (`skew.py`). A descent
that learns its step sizes proposes a play (`descent.py`), and a guard limits its length
(`guard.py`). Unlike the proved forms', this rule may change between releases.
"""

from olbench.kernels import kernel
from olbench.types import Array, Positive, Shape
from olbench_heavy_tail.adaptive.blocks import Blocks
from olbench_heavy_tail.adaptive.descent import FIRST_STEP, descend
from olbench_heavy_tail.adaptive.guard import admit, first_limit
from olbench_heavy_tail.adaptive.skew import measure_skew
from olbench_heavy_tail.adaptive.state import named, storage
from olbench_heavy_tail.adaptive.trimming import trim
from olbench_heavy_tail.layer import VectorLearner

_RETIRED = ("head_start", "phi", "psi", "debt")


class HeavyTailAdaptive(VectorLearner):
    """Trims outliers, learns its step sizes, and guards against skew; no proof.

    `epsilon` is its unit of length. `trim`, `guard`, `per_coordinate` and `catch_up` each switch
    one piece off. `head_start`, `phi`, `psi` and `debt` do nothing.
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
        free_length = first_limit(epsilon, guard)
        self._vectors, self._numbers = storage(shape)
        state = named(self._vectors, self._numbers)
        state.trimming.total[:] = state.descent.shares[:] = 1
        state.descent.step[:], state.guard.limit[:] = FIRST_STEP * epsilon, free_length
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

    @property
    def skew(self) -> Array:
        """Each run's ω."""
        return named(self._vectors, self._numbers).outliers.skew

    @property
    def limit(self) -> Array:
        """Each run's m."""
        return named(self._vectors, self._numbers).guard.limit

    def update(self, gradient: Array) -> None:
        columns = gradient.T if self._blocks is None else self._blocks.add(gradient.T)
        if columns is not None:
            _update(self._w, columns, self._vectors, self._numbers, *self._settings)


@kernel
def _update(
    play: Array,
    gradient: Array,
    vectors: Array,
    numbers: Array,
    free_length: float,
    trims: bool,
    per_coordinate: bool,
    catch_up: bool,
) -> None:
    trimming, outliers, descent, guard = named(vectors, numbers)
    seen = trim(trimming, gradient, outliers.skew, trims)
    measure_skew(outliers, gradient, seen)
    proposal = descend(descent, play, seen, outliers.skew, guard.limit, per_coordinate, catch_up)
    admit(guard, play, proposal, seen, outliers, free_length)
