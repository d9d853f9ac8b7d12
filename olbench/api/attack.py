"""`attack`: where a learner is at its worst, against a rival or against its own bound."""

import contextlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from olbench.api.rank import learner_entry, register_learner
from olbench.api.results import PathLike, Results
from olbench.interface.errors import InputError
from olbench.registry.reach import plugins_in_reach
from olbench.registry.registry import Registry
from olbench.results import folder
from olbench.searching.bound import AgainstBound
from olbench.searching.findings import FOUND, RUNS, Finding, summary, write_suites
from olbench.searching.rival import AgainstRival
from olbench.searching.search import Search
from olbench.searching.theorem import Theorem
from olbench.suite.model import NO_NOISE, Entry, Suite
from olbench.suite.nodes import Node
from olbench.suite.reader import bundled_file, read_suite
from olbench.text.spelling import find_name
from olbench.text.values import read_option
from olbench.types import Count
from olbench.workers.opening import open_pool
from olbench.workers.pools import Pool

_ARENA, _RIVAL, _BUDGET = "arena-1", "zero", 360


@dataclass(frozen=True)
class Attack:
    """What `attack` returns. Print it to see what was found."""

    findings: list[Finding]
    """Worst first."""
    broken: bool
    """True if the learner's bound was shown to be false."""
    tried: int
    covered: int
    """How many of the cells that were tried could be judged."""
    results: Results
    """The runs of the findings."""
    summary: str

    def __repr__(self) -> str:
        return self.summary


@plugins_in_reach()
def attack(
    learner: type | PathLike,
    /,
    *,
    against: type | PathLike | None = None,
    bound: bool = False,
    suite: PathLike | Mapping[str, Any] | None = None,
    budget: int | None = None,
    params: Mapping[str, Any] | None = None,
    name: str | None = None,
    out: PathLike | None = None,
    jobs: int | None = None,
    timeout: float | None = None,
    progress: bool = True,
) -> Attack:
    """Search a suite's laws for the cells in which a learner is at its worst.

    Args:
        learner, params, name: as for `rank`.
        against: the rival, given likewise or by its label in the suite; by default `zero`.
        bound: attack the learner's own `olbench_bound`, in place of a rival.
        suite: one with `instances`: a bundled name, a file or a dict; by default `arena-1`.
        budget: how many cells to try; by default 360.
        out: a folder for `found.yaml` and the runs of the findings.
        jobs, timeout, progress: as for `run`.

    Raises:
        InputError: if an argument is wrong, or no cell could be judged.
    """
    field = prepare(learner, against, suite, params or {}, name, bound=bound)
    with open_pool(field, jobs, None, timeout, in_process=jobs == 1) as pool:
        return carry_out(field, pool, budget, None if out is None else Path(out), progress=progress)


def prepare(
    learner: type | PathLike,
    against: type | PathLike | None,
    source: PathLike | Mapping[str, Any] | None,
    params: Mapping[str, Any],
    name: str | None,
    *,
    bound: bool,
) -> Suite:
    """Return the suite to search, whose learners are the one that is attacked and any rival."""
    if bound and against is not None:
        raise InputError("give either `--against` or `--bound`, not both")
    registry = Registry()
    # The suite may name a learner from a file, and a name may be of the suite's plugins.
    if not isinstance(learner, str) or learner.lower().endswith(".py"):
        register_learner(registry, learner, name)
    suite = _read(_ARENA if source is None else source, registry)
    entry = learner_entry(registry, register_learner(registry, learner, name), {}, params, None)
    suite = replace(suite, tuning_cells=[], cap=None, description="")
    if bound:
        floor = suite.floor if suite.measure == "regret" else None
        suite = replace(suite, measure="regret", measures=[], floor=floor)
        return replace(suite, learners=[entry], yardsticks=[])
    rival = _rival(suite, _RIVAL if against is None else against)
    if rival.label == entry.label:
        raise InputError(f"`{entry.label}` would be its own rival; name another with `--against`")
    return replace(suite, learners=[entry, rival], yardsticks=[rival])


def carry_out(
    suite: Suite, pool: Pool, budget: int | None, out: Path | None, *, progress: bool
) -> Attack:
    """Search, and write what is found."""
    budget = read_option("budget", _BUDGET if budget is None else budget, Count)
    learner, *rival = suite.learners
    judge = AgainstRival() if rival else AgainstBound(Theorem(learner, suite.quantile))
    search = Search(suite, judge, pool, progress=progress)
    target = out and suite.registry.anchored(out)
    with folder.claimed(target / RUNS) if target else contextlib.nullcontext():
        trials = search.run(budget)
        (played, tables), broken = search.last, trials[0].reading.broken
        guilty = trials if rival else [each for each in trials if each.reading.is_fault]
        # Where a bound stands, the nearest cell is shown, but is not written as a finding.
        nearest = [] if broken else [each for each in trials if each not in guilty][:1]
        findings = [Finding.of(trial, played, out) for trial in guilty + nearest]
        if target:
            folder.write_tables(tables, target / RUNS)
            write_suites(findings[: len(guilty)], target)
    verdict = judge.verdict(played, len(search.trials), search.tried, broken=broken)
    text = summary(search, verdict, findings, out / FOUND if out and guilty else None)
    results = Results(tables)._remembering(played)
    return Attack(findings, broken, search.tried, len(search.trials), results, text)


def _read(source: PathLike | Mapping[str, Any], registry: Registry) -> Suite:
    """Read a suite, which need list no learners. The arena gains a regime with no noise."""
    is_bundled = isinstance(source, str) and not (Path(source).suffix or Path(source).is_file())
    file, name = (bundled_file(), str(source)) if is_bundled else (source, None)
    suite = read_suite(file, name, registry, learners=_RIVAL)
    if not suite.instances:
        raise InputError(
            f"{suite.source or 'the suite'}: `{suite.name}` has no `instances`, and so no laws to "
            "search; add `instances: 1`, and ranges such as `distance: {log-uniform: [0.1, 100]}`"
        )
    if is_bundled and suite.name == _ARENA:
        none = Entry(registry.find("noise", NO_NOISE), {}, NO_NOISE, Node(NO_NOISE, "noise"))
        return replace(suite, space=replace(suite.space, noise=[*suite.space.noise, none]))
    return suite


def _rival(suite: Suite, given: type | PathLike) -> Entry:
    """Take the suite's entry of that label, unless its pick is made over other cells."""
    for entry in suite.learners:
        if entry.label == given and (not entry.candidates or entry.tune_per == "cell"):
            return replace(entry, ranked=True)
        if entry.label == given and find_name(given, suite.registry.components["learner"]) is None:
            raise InputError(
                f"`{given}` is tuned over many cells, and an attack plays each alone; list it in a "
                "suite with fixed parameters, or with `tune_per: cell`"
            )
    name = register_learner(suite.registry, given, None)
    return learner_entry(suite.registry, name, {}, {}, None)
