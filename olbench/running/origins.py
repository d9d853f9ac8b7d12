"""What stored runs rest on beyond their key: all that their plugins imported and read."""

import json
import os
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from olbench.registry.component import Component
from olbench.registry.reads.sources import WRITTEN, Reads, Source, is_unchanged, merged
from olbench.registry.reads.trails import ENGINE, Root, reads_of
from olbench.running.pairing import Pairing
from olbench.suite.model import Entry, Suite
from olbench.workers.receipt import Receipt

EVERYTHING = ("", "")
"""In place of a component's kind and name, for olbench's own libraries."""


@dataclass(frozen=True)
class Record:
    """What one learner, environment or noise model had read when some runs were made."""

    kind: str
    name: str
    reads: tuple[tuple[Source, str], ...]
    folders: tuple[str, ...] = ()
    """The working folder, then the plugin file's: those from which it may have built a path."""

    def __hash__(self) -> int:
        return hash((self.name, self.reads[:1]))  # a large suite asks for it very often

    @classmethod
    def from_json(cls, text: str) -> "Record":
        kind, name, reads, folders = json.loads(text)
        sources = tuple((Source(*source), state) for source, state in reads)
        return cls(kind, name, sources, tuple(folders))

    def to_json(self) -> str:
        return json.dumps([self.kind, self.name, self.reads, self.folders])

    @cached_property
    def versions(self) -> dict[str, str]:
        """Those of the libraries that it used."""
        libraries = (
            (source.name, state) for source, state in self.reads if source.kind == "library"
        )
        return {
            name: state.split()[0] for name, state in libraries if not name.startswith("olbench_")
        }


@dataclass(frozen=True)
class Origin:
    """Where the runs of one key in one task came from."""

    records: tuple[Record, ...]
    versions: str
    """As JSON."""


def entries_in(suite: Suite) -> list[Entry]:
    cells = (
        each
        for cell in suite.cells + suite.tuning_cells
        for each in (cell.environment_entry, cell.noise_entry)
    )
    return [nested for entry in (*suite.learners, *cells) for nested in entry.with_nested()]


def entries_of(pairing: Pairing) -> list[Entry]:
    """Return a pairing's learner, then its environment and noise model, and those inside them."""
    cell = pairing.stage.cell
    entries = pairing.learner, cell.environment_entry, cell.noise_entry
    return [nested for entry in entries for nested in entry.with_nested()]


class Origins:
    """Makes the records of a suite's new runs, and checks those of stored ones."""

    def __init__(self, suite: Suite) -> None:
        self._registry = suite.registry
        entries = {id(entry): entry for entry in entries_in(suite)}
        self._roots = {at: self._roots_of(entry) for at, entry in entries.items()}
        self._named = {at: _named_files(entry, entries) for at, entry in entries.items()}
        self.changed = cache(self._changed)
        self._made: dict[Record, None] = {}

    def of(self, pairings: list[Pairing], receipt: Receipt) -> dict[str, Origin]:
        """Return the origins of a task's runs. Constructors run here, and the rest in a worker."""
        entries = {pairing.key: entries_of(pairing) for pairing in pairings}
        distinct = {id(entry): entry for each in entries.values() for entry in each}
        records = {at: self._record(entry, receipt) for at, entry in distinct.items()}
        engine = Record(*EVERYTHING, tuple(sorted(receipt.reads.get(ENGINE, {}).items())))
        self._made |= dict.fromkeys(records.values())
        origins = {}
        for key, each in entries.items():
            own = [records[id(entry)] for entry in each]
            versions = {name: v for record in own for name, v in record.versions.items()}
            origins[key] = Origin((engine, *own), json.dumps(receipt.versions | versions))
        return origins

    def unsteady_notices(self) -> list[str]:
        """Say which new runs rest on something that is not as it is here and now."""
        sources = ((record, self._changed(record)) for record in self._made)
        notices = (
            f"`{record.name}` read {source}, which changed during the run or differs on a worker, "
            "so its runs may not all be of one version. They will not be reused."
            for record, source in sources
            if source and source.kind != "requirement"
        )
        return list(dict.fromkeys(notices))

    def _changed(self, record: Record) -> Source | None:
        """Return something that is no longer as a record has it."""
        component = self._registry.components.get(record.kind, {}).get(record.name)  # type: ignore[call-overload]
        search = self._registry.search_path(component) if component else []
        moves = list(zip(record.folders, self._folders(component), strict=False))
        changed = (s for s, state in record.reads if not is_unchanged(s, state, search, moves))
        return next(changed, None)

    def _record(self, entry: Entry, receipt: Receipt) -> Record:
        roots, named = self._roots[id(entry)], self._named[id(entry)]
        reads: Reads = merged(
            [*reads_of(roots).values(), *(receipt.reads.get(r, {}) for r in roots)]
        )
        kept = sorted(
            (source, state)
            for source, state in reads.items()
            if state != WRITTEN and not _is_within(source, named)
        )
        has_paths = any(source.kind in ("file", "folder", "module") for source, _ in kept)
        folders = self._folders(entry.component) if has_paths else ()
        return Record(entry.component.kind, entry.component.name, tuple(kept), folders)

    def _folders(self, component: Component | None) -> tuple[str, ...]:
        file = component and self._registry.file_of(component)
        return str(Path.cwd()), *([str(file.path.parent)] if file else [])

    def _roots_of(self, entry: Entry) -> list[Root]:
        """A function that is given as a parameter may read something too."""
        given = [value for _, value in _values(entry) if callable(value)]
        modules = {getattr(value, "__module__", None) for value in given}
        roots = [Root(module) for module in modules if isinstance(module, str)]
        roots += self._registry.roots(entry.component)
        # A built-in class has no reads apart from its module's.
        built_in = {top for top, ours in self._registry.packages.items() if ours}
        return [Root(r.module) if r.module.partition(".")[0] in built_in else r for r in roots]


def _values(entry: Entry) -> Iterator[tuple[str, Any]]:
    for params in (entry.params, *entry.candidates):
        for key, value in params.items():
            for item in value if isinstance(value, list | tuple) else [value]:
                yield key, item


def _named_files(entry: Entry, entries: dict[int, Entry]) -> set[Path]:
    """Return the files that keys already cover: this entry's, and its siblings' in their place."""
    keys = {key for key, value in _values(entry) if isinstance(value, Path)}
    return {
        Path(os.path.realpath(value))
        for other in (entries.values() if keys else ())
        if other.component is entry.component
        for key, value in _values(other)
        if key in keys and isinstance(value, Path) and value.exists()
    }


def _is_within(source: Source, named: set[Path]) -> bool:
    if not named or source.kind not in ("file", "folder"):
        return False
    path = Path(os.path.realpath(source.name))
    return path in named or not named.isdisjoint(path.parents)
