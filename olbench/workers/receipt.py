"""What comes back from a job of any kind."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import olbench
from olbench.engine.outcome import full_traceback, one_line
from olbench.kernels import fallback
from olbench.registry.reads.libraries import versions
from olbench.registry.reads.sources import Reads, merged
from olbench.registry.reads.trails import ENGINE, Root, reads_of, unwatched_roots


@dataclass(frozen=True)
class Fault:
    """Stands for the result of a recipe that gave none."""

    reason: str
    trace: str | None

    @classmethod
    def of(cls, error: BaseException, culprit: str = "") -> "Fault":
        return cls(culprit + one_line(error), full_traceback(error))


@dataclass(frozen=True)
class Receipt:
    """A job's results, with the versions that ran it and what plugins had read in its process."""

    results: dict[str, Any]
    versions: dict[str, str] = field(default_factory=dict)
    reads: dict[Root, Reads] = field(default_factory=dict)
    fallbacks: dict[str, str] = field(default_factory=fallback.losses.copy)

    @classmethod
    def from_here(cls, results: dict[str, Any], roots: Iterable[Root] = ()) -> "Receipt":
        reads = reads_of({ENGINE, *roots, *unwatched_roots()})
        return cls(results, {"olbench": olbench.__version__, **versions()}, reads)

    def __or__(self, other: "Receipt") -> "Receipt":
        reads = {
            root: merged(each.reads.get(root, {}) for each in (self, other))
            for root in self.reads | other.reads
        }
        results, versions = self.results | other.results, self.versions | other.versions
        return Receipt(results, versions, reads, self.fallbacks | other.fallbacks)
