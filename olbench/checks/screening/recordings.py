"""What a plugin did in a few rounds, and whether two such records differ by more than rounding."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from olbench.checks.verdict import Fault
from olbench.types import Array

Recording = Sequence[Array]
"""For each quantity, its values as `(rounds, runs, values)`."""

_MOST_VALUES = 64


@dataclass(frozen=True)
class Tolerance:
    """How far two records may part, relative to their size.

    Feedback can blow a rounding error up to any size. So only the first round in which they differ
    by more than `ignored` counts: a fault starts with a jump, and rounding starts small.
    """

    jump: float
    ignored: float = 0.0


EXACT = Tolerance(1e-12)
"""For the very same arithmetic."""
SOLVED = Tolerance(1e-7)
"""For the same arithmetic, but for a solver that goes on until a whole batch has converged."""
ROUNDED = Tolerance(1e-4)
"""For arrays of another shape, whose sums may be taken in another order and in single precision."""
ROUNDED_DRAWS = Tolerance(1e-4, ignored=1e-13)
"""The same, where no learner turns a last digit into a jump."""


def snapshot(values: Any, runs: int) -> Array:
    """Copy one round's values as `(runs, values)`. Neighbours in a long row are added up."""
    rows = np.array(values, np.float64, order="C").reshape(runs, -1)
    width = rows.shape[1]
    if width <= _MOST_VALUES:
        return rows
    return np.add.reduceat(rows, np.arange(_MOST_VALUES) * width // _MOST_VALUES, axis=1)


def by_quantity(rounds: Iterable[Sequence[Array]]) -> Recording:
    """Turn each round's snapshots into a record."""
    return [np.array(each) for each in zip(*rounds, strict=True)]


def only_run(record: Recording, run: int) -> Recording:
    return [values[:, [run]] for values in record]


def first_difference(first: Recording, second: Recording, tolerance: Tolerance) -> int | None:
    """Return the round, from 1, in which two records part; None if rounding explains all."""
    partings: dict[int, list[tuple[int, bool]]] = {}
    for a, b in zip(first, second, strict=False):
        for run, at, jumps in _partings(a, b, tolerance):
            partings.setdefault(run, []).append((at, not jumps))
    # Within a run, rounding in one quantity may cause a later jump in another.
    earliest = (min(each) for each in partings.values())
    return min((at for at, is_rounding in earliest if not is_rounding), default=None)


def require_same(first: Recording, second: Recording, tolerance: Tolerance, advice: str) -> None:
    if at := first_difference(first, second, tolerance):
        raise Fault(f"{advice} (seen in round {at})")


def _partings(a: Array, b: Array, tolerance: Tolerance) -> Iterator[tuple[int, int, bool]]:
    """Yield each run that differs, the round in which it starts to, and whether that is a jump.

    A run shows nothing from the round in which it stopped or diverged in either record.
    """
    rounds = min(len(a), len(b))
    a, b = a[:rounds], b[:rounds]
    alive = np.logical_and.accumulate((np.isfinite(a) & np.isfinite(b)).all(axis=2), axis=0)
    gaps = np.where(alive, np.abs(a - b).max(axis=2), 0)
    sizes = np.where(alive, np.maximum(np.abs(a), np.abs(b)).max(axis=2), 0)
    reached = np.maximum.accumulate(sizes, axis=0)
    for run in np.flatnonzero((gaps > tolerance.ignored * reached).any(axis=0)):
        gap, scale = gaps[:, run], reached[:, run]
        onset = int(np.argmax(gap > tolerance.ignored * scale))
        # What is left of terms that cancel is all rounding, and small beside the other rounds.
        residue = tolerance.jump * np.median(sizes[alive[:, run], run])
        jumps = gap[onset] > tolerance.jump * scale[onset] and gap.max() > residue
        yield int(run), onset + 1, bool(jumps)
