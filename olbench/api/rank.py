"""`rank`: one learner against the built-in ones, whose runs ship with the package."""

import html
import logging
import os
import re
import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import polars as pl

from olbench.api.results import PathLike, Results
from olbench.api.running import run_suite
from olbench.interface.errors import InputError
from olbench.registry.reach import plugins_in_reach
from olbench.registry.registry import Registry
from olbench.report.messages.notices import notices, warn
from olbench.report.render import terminal
from olbench.report.views.own_place import own_place_view
from olbench.results import rivals
from olbench.results.agreement import difference_in_draws, draws_of
from olbench.results.archive import read_archive
from olbench.results.places import cell_places
from olbench.results.scoring import Scoring
from olbench.results.tables import Tables
from olbench.running.estimate import estimate
from olbench.running.runner import Runner
from olbench.suite.entries import EntryReader
from olbench.suite.model import Entry, Suite
from olbench.suite.nodes import Mistakes, from_python
from olbench.suite.reader import bundled_file, read_suite
from olbench.text.counting import counted
from olbench.text.spelling import find_name, quote, suggest
from olbench.workers.opening import open_pool
from olbench.workers.pools import Pool

logger = logging.getLogger("olbench")

ARENA_SETTINGS = 16
_RUN_THEM = "add `--run-rivals` (in Python, `run_rivals=True`) to run them on this machine"
_BATCH_IT = (
    "`{}` plays one seed at a time, so this will take about {}. If its rule can run on arrays of "
    "shape (runs, dim), row by row, set `batched = True` in its class: that is many times faster."
)


class Ranking(Results):
    """What `rank` returns: the results of a learner and its rivals. Print it to see its place."""

    def __init__(self, tables: Tables, learner: str) -> None:
        super().__init__(tables)
        self.learner = learner
        """The label of the learner that was ranked."""

    def standing(self) -> pl.DataFrame:
        """Return its place in each cell and its ratio to the best rival there, best first."""
        return cell_places(Scoring(self._tables), self.learner)

    def __repr__(self) -> str:
        return terminal.as_text(own_place_view(Scoring(self._tables), self.learner))

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"


@plugins_in_reach()
def rank(
    learner: type | PathLike,
    /,
    *,
    suite: str = "standard",
    tune: Mapping[str, Iterable[Any]] | None = None,
    params: Mapping[str, Any] | None = None,
    name: str | None = None,
    label: str | None = None,
    out: PathLike | None = None,
    jobs: int | None = None,
    timeout: float | None = None,
    run_rivals: bool = False,
    reuse: bool = False,
    debug: bool = False,
    report: bool = False,
    progress: bool = True,
) -> Ranking:
    """Play a learner through a bundled suite, and set it beside the suite's own learners.

    Args:
        learner: a class, a plugin file, or the name of an installed learner.
        tune: the values to try for some parameters; one set is picked for the whole suite.
        params: fixed values for others.
        name: which learner, if the file has several.
        label: what to call it in the results.
        run_rivals: run the suite's learners too, in place of the runs that ship with olbench.
        out, jobs, timeout, reuse, debug, report, progress: as for `run`.

    Raises:
        InputError: if an argument is wrong, or no shipped runs fit the suite.
    """
    match = prepare(learner, suite, tune or {}, params or {}, name, label, run_rivals=run_rivals)
    target = None if out is None else Path(out)
    with open_pool(match.suite, jobs, None, timeout, debug=debug, in_process=jobs == 1) as pool:
        tables = match.play(pool, target, reuse=reuse, report=report, progress=progress).tables
    return Ranking(tables, match.label)._remembering(match.field)


@dataclass(frozen=True)
class Match:
    """A learner and its rivals, with their shipped runs unless they are to be run."""

    field: Suite
    """The bundled suite, with the learner that is ranked as its first."""
    shipped: Tables | None

    @property
    def label(self) -> str:
        return self.field.learners[0].label

    @property
    def suite(self) -> Suite:
        """What is to be run."""
        return replace(self.field, learners=self.field.learners[:1]) if self.shipped else self.field

    def play(
        self, pool: Pool, out: Path | None, *, reuse: bool, report: bool, progress: bool
    ) -> Scoring:
        """Run it, write the folder, and warn of what concerns the learner that is ranked."""
        if progress and not getattr(self.suite.learners[0].component.cls, "batched", False):
            self._say_how_slow(pool, out and self.suite.registry.anchored(out), reuse)
        scoring = run_suite(
            self.suite,
            pool,
            out,
            reuse=reuse,
            report=report,
            progress=progress,
            complete=self._add_rivals,
        )
        warn(notices(scoring, None, [out] if out else [], self.label))
        return scoring

    def _say_how_slow(self, pool: Pool, out: Path | None, reuse: bool) -> None:
        if tasks := Runner(self.suite, out, reuse=reuse, read_only=True).tasks_left():
            seconds = max(estimate(self.suite, tasks, pool, pool.workers), 1)
            size, unit = (1, "second") if seconds < 100 else (60, "minute")
            duration = counted(round(seconds / size), unit)
            print(_BATCH_IT.format(self.label, duration), file=sys.stderr)

    def _add_rivals(self, tables: Tables) -> Tables:
        """Return the new runs with the shipped ones, once it is sure that the draws agree."""
        if self.shipped is None:
            return tables
        if difference := difference_in_draws(draws_of(tables.runs), draws_of(self.shipped.runs)):
            raise InputError(
                f"the shipped rivals were run on other draws {difference}; {_RUN_THEM}"
            )
        labels = self.shipped.runs["learner"].unique(maintain_order=True)
        return rivals.joined(tables, self.shipped, [each for each in labels if each != self.label])


def prepare(
    learner: type | PathLike,
    suite: str,
    tune: Mapping[str, Iterable[Any]],
    params: Mapping[str, Any],
    name: str | None,
    label: str | None,
    *,
    run_rivals: bool,
) -> Match:
    """Check everything that can be checked before a run. Raises `InputError`."""
    registry = Registry()
    name = register_learner(registry, learner, name)
    bundled = read_suite(bundled_file(), suite, registry)
    entry = learner_entry(registry, name, tune, params, label)
    # A suite's own learner takes its rival's place. Any other must not share a label with one.
    while any(
        each.label == entry.label and each.describe() != entry.describe()
        for each in bundled.learners
    ):
        entry = replace(entry, label=f"{entry.label} [new]")
    if bundled.instances and len(entry.candidates) > ARENA_SETTINGS:
        logger.warning(
            "This grid has %d points and the rules of `%s` allow %d, so its score cannot be quoted "
            "beside the rivals'.",
            *(len(entry.candidates), bundled.name, ARENA_SETTINGS),
        )
    others = [each for each in bundled.learners if each.label != entry.label]
    shipped = None if run_rivals else _shipped(bundled)
    return Match(replace(bundled, learners=[entry, *others]), shipped)


def register_learner(registry: Registry, learner: type | PathLike, name: str | None) -> str:
    """Load the learner, and return its name."""
    known = registry.components["learner"]
    if isinstance(learner, type):
        if names := [each.name for each in known.values() if each.cls is learner]:
            return names[0]
        name = name or re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "-", learner.__name__).lower()
        while find_name(name, known):
            name = f"my-{name}"
        registry.add_classes("learner", {name: learner})
        return name
    if not isinstance(learner, str | os.PathLike):
        raise InputError("give a learner's class (not an instance), its file, or its name")
    if isinstance(learner, str) and not learner.lower().endswith(".py"):
        if name is not None:
            raise InputError(
                "`name` picks one of a file's learners; give the file, or leave it out"
            )
        return registry.find("learner", learner).name
    file = registry.add_file(Path(learner))
    offered = [each.name for each in known.values() if each.plugin == file.module_name]
    if not offered:
        raise InputError(f"{learner} registers no learner; return one from `olbench_learners`")
    if name is None and len(offered) > 1:
        raise InputError(
            f"{learner} has {len(offered)} learners ({', '.join(offered)}); choose one, as in "
            f"`--learner {offered[0]}` (in Python, `name=`)"
        )
    if (found := find_name(name or offered[0], offered)) is None:
        hint = suggest(str(name), offered, "learners")
        raise InputError(f"{learner} has no learner {quote(name)}; {hint}")
    return found


def learner_entry(
    registry: Registry,
    name: str,
    tune: Mapping[str, Iterable[Any]],
    params: Mapping[str, Any],
    label: str | None,
) -> Entry:
    mistakes = Mistakes(f"the learner `{name}`")
    own = {"name": name} | ({"tune": tune} if tune else {}) | ({"label": label} if label else {})
    reader = EntryReader(registry, registry.anchored(Path()), mistakes)
    entries = reader.read("learner", from_python({**params, **own}, mistakes))
    mistakes.raise_if_any()
    if len(entries) > 1:
        raise InputError("a fixed parameter takes one value; to try several, tune it")
    return entries[0]


def _shipped(suite: Suite) -> Tables:
    if suite.name not in (shipped := rivals.shipped_suites()):
        others = f", or choose a suite that has them: {', '.join(shipped)}" * bool(shipped)
        raise InputError(
            f"no runs of the rivals ship for the suite `{suite.name}`; {_RUN_THEM}{others}"
        )
    tables, resolved = read_archive(rivals.archive_of(suite.name)), suite.describe()
    if keys := rivals.changed_keys(resolved, tables.manifest["suite"]):
        raise InputError(
            f"`{keys[0]}` of the suite `{suite.name}` in {bundled_file()} has changed since the "
            f"shipped rivals were run; {_RUN_THEM}"
        )
    if resolved["learners"] != tables.manifest["suite"]["learners"]:
        logger.warning(
            "The learners of `%s` have changed since the shipped rivals were run, and these are "
            "the earlier ones. For today's, %s.",
            *(suite.name, _RUN_THEM),
        )
    return tables
