"""All that the adaptive form remembers, by name.

It is stored in two arrays, since each array that Python passes to a kernel slows the call.
"""

from typing import NamedTuple

from olbench.kernels import kernel, zeros
from olbench.types import Array, Shape
from olbench_heavy_tail.adaptive.descent import DescentState
from olbench_heavy_tail.adaptive.guard import GuardState
from olbench_heavy_tail.adaptive.skew import SkewState
from olbench_heavy_tail.adaptive.trimming import TrimmingState

_VECTORS, _NUMBERS = 9, 13  # as many as `named` takes


class State(NamedTuple):
    trimming: TrimmingState
    outliers: SkewState
    descent: DescentState
    guard: GuardState


def storage(shape: Shape) -> tuple[Array, Array]:
    """Return zeros for the `(dim, runs)` vectors and the `(runs,)` numbers."""
    runs, dim = shape
    return zeros((_VECTORS, dim, runs)), zeros((_NUMBERS, runs))


@kernel
def named(v: Array, n: Array) -> State:
    """Return views of the storage. Unpacking it instead would lose its layout, and SIMD with it."""
    return State(
        TrimmingState(v[0], v[1], v[2], n[0], n[1], n[2], n[3]),
        SkewState(v[3], v[4], v[5], n[4], n[5], n[6], n[7], n[8]),
        DescentState(v[6], v[7], v[8], n[9], n[10]),
        GuardState(n[11], n[12]),
    )
