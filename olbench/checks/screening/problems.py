"""What the screening of all but learners has in common."""

import copy
import itertools
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

from olbench.checks.screening.copies import Twins
from olbench.checks.screening.generators import Visit, require_no_fixed_generator
from olbench.checks.screening.recordings import (
    ROUNDED_DRAWS,
    Recording,
    by_quantity,
    only_run,
    require_same,
)
from olbench.checks.screening.subject import FIRST_CHUNK, SEEDS, Check, Pause, Subject
from olbench.suite.cells import construct
from olbench.suite.model import Entry
from olbench.types import Array

Rounds = Iterator[list[Array]]
"""Each round's snapshots."""

_CHUNKS = (
    "the draws change with how rounds are chunked; give each quantity a name of its own, draw it "
    "with rounds as its first axis, and take each round's number from `rounds`"
)
_BATCH = (
    "a run changes with the other runs in its batch; take norms, sums and maxima along axis=-1 "
    "only, and every random number from "
)
_FIXED = (
    "it draws from a generator of its own with a fixed seed, so the suite's seeds do not decide "
    "its draws; take every random number from "
)


@dataclass(frozen=True)
class Problem(Subject):
    """An environment, a noise model or a measure."""

    source = "`draws`"
    first_check, gives = "same draws", "draws"
    made_by_the_suite = True

    entry: Entry
    facts: dict[str, Any]
    """What the host gives its constructor."""
    length: int
    built: Any = None
    """The object that the runs will copy, if the suite has made it."""

    @property
    def cls(self) -> type:
        cls: type = self.entry.component.cls
        return cls

    @property
    def horizon(self) -> int:
        return self.length

    def among(self, twins: Twins) -> Self:
        component = replace(self.entry.component, cls=twins[self.cls])
        return replace(self, entry=replace(self.entry, component=component), built=None)

    def record(self, rounds: int, seeds: Sequence[int] = SEEDS, pause: Pause = tuple) -> Recording:
        played = self.play(seeds, chunks_of(rounds))
        first = list(itertools.islice(played, FIRST_CHUNK))
        pause()
        return by_quantity([*first, *played])

    def copy(self) -> Any:
        """Return an object for one block of seeds."""
        built = construct(self.entry, **self.facts) if self.built is None else self.built
        return copy.deepcopy(built)

    @abstractmethod
    def play(self, seeds: Sequence[int], chunks: list[range], visit: Visit = id) -> Rounds:
        """Play a copy through the chunks."""

    def own_checks(self, usual: Recording, rounds: int) -> Iterator[Check]:
        """Yield the checks for this kind alone."""
        yield from ()

    def checks(self, usual: Recording, rounds: int) -> Iterator[Check]:
        def repeats() -> None:
            again = replace(self, built=None).record
            self.require_repeats(
                usual, lambda: again(rounds), f"the same seeds gave other {self.gives}"
            )

        def seeding() -> None:
            require_no_fixed_generator(
                lambda seeds, visit: by_quantity(self.play(seeds, chunks_of(rounds), visit)),
                SEEDS,
                _FIXED + self.source,
            )

        def chunks() -> None:
            chunked = by_quantity(self.play(SEEDS, chunks_of(rounds, (1, 2, 9, rounds - 9))))
            require_same(usual, chunked, ROUNDED_DRAWS, _CHUNKS)

        def batch() -> None:
            # Two runs first, since a batch of one may only raise, which shows nothing.
            for seeds in (SEEDS[:0:-1], SEEDS[-1:]):
                other = self.record(rounds, seeds)
                require_same(
                    only_run(usual, -1), only_run(other, 0), ROUNDED_DRAWS, _BATCH + self.source
                )

        yield self.first_check, repeats
        yield from self.own_checks(usual, rounds)
        if not getattr(self.built, "same_stream", False):
            yield "own generator", seeding
        yield "shared state", lambda: self.require_isolation(usual)
        yield "chunks", chunks
        yield "independent runs", batch


def chunks_of(rounds: int, cuts: Sequence[int] = (FIRST_CHUNK,)) -> list[range]:
    edges = sorted({0, rounds, *(cut for cut in cuts if 0 < cut < rounds)})
    return list(itertools.starmap(range, itertools.pairwise(edges)))
