"""`olbench.check`: finds plugins, and tests that they keep to their interface."""

import logging
import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from olbench.checks.conformance.environments import check_environment
from olbench.checks.conformance.learners import check_learner
from olbench.checks.conformance.measures import check_measure
from olbench.checks.conformance.noise import check_noise
from olbench.checks.verdict import Verdict
from olbench.domains import Domain
from olbench.interface.errors import InputError
from olbench.registry.component import BASES, NOUNS, Component, Kind
from olbench.registry.reach import plugins_in_reach
from olbench.registry.registry import Registry
from olbench.suite.entries import EntryReader
from olbench.suite.nodes import Mistakes, from_python
from olbench.text.spelling import find_name, quote, suggest
from olbench.text.value_types import type_of_annotation
from olbench.text.values import convert
from olbench.types import Count

logger = logging.getLogger("olbench")

PathLike = str | os.PathLike[str]


@plugins_in_reach()
def check(
    name_or_class: str | type | None = None,
    *,
    plugins: Iterable[PathLike] | PathLike = (),
    **params: Any,
) -> None:
    """Test a plugin's class, and raise `AssertionError` with what to change.

    With no name, test all that the `plugins` files register; with no files either, all that is
    installed. `params` are read as in a suite's entry, on top of the class attribute `example`.
    `dim` sets the dimension of a learner or noise model, and `domain` a learner's domain.
    """
    __tracebackhide__ = True  # pytest then shows the caller's line
    lines = []
    for heading, verdict in verdicts(name_or_class, plugins, params):
        if counts_as_failure(verdict, named=name_or_class is not None):
            lines += [f"{heading}: {detail}" for detail in verdict.details()]
        else:
            for detail in verdict.details():
                logger.warning("%s: %s", heading, detail)
    if lines:
        raise AssertionError("\n".join(lines))


def counts_as_failure(verdict: Verdict, *, named: bool) -> bool:
    """A class that was asked for by name must not pass by going unchecked."""
    return bool(verdict.failures) or (named and not verdict.passed)


def verdicts(
    name_or_class: str | type | None,
    plugins: Iterable[PathLike] | PathLike,
    params: Mapping[str, Any],
) -> Iterator[tuple[str, Verdict]]:
    """Check each class that is meant, and yield a heading and the verdict."""
    if params and name_or_class is None:
        raise InputError("parameters need a name or a class to go with; give one first")
    files = [plugins] if isinstance(plugins, str | os.PathLike) else list(plugins)
    registry = Registry(files)
    for component in _select(registry, name_or_class, files):
        yield from _examine(registry, component, params)


def _select(
    registry: Registry, wanted: str | type | None, files: list[PathLike]
) -> list[Component]:
    known = [each for by_name in registry.components.values() for each in by_name.values()]
    if wanted is None:
        origins = {str(Path(file)) for file in files}
        return [each for each in known if each.package in origins or not files]
    if isinstance(wanted, str):
        names = [(by_name, find_name(wanted, by_name)) for by_name in registry.components.values()]
        if found := [by_name[name] for by_name, name in names if name]:
            return found
        hint = suggest(wanted, sorted(each.name for each in known), "names")
        raise InputError(
            f"no plugin registers {quote(wanted)}: install its package, or name its file as a "
            f"plugin; {hint}"
        )
    if not isinstance(wanted, type):
        raise InputError(f"give a name or a class to check, not {quote(repr(wanted))}")
    if found := [each for each in known if each.cls is wanted]:
        return found[:1]
    kind: Kind = next((k for k, base in BASES.items() if issubclass(wanted, base)), "learner")
    name = f"{wanted.__module__}.{wanted.__name__}"
    registry.add_classes(kind, {name: wanted})
    return [registry.find(kind, name)]


def _examine(
    registry: Registry, component: Component, params: Mapping[str, Any]
) -> Iterator[tuple[str, Verdict]]:
    example = getattr(component.cls, "example", None)
    given = {**(example if isinstance(example, Mapping) else {}), **params, "name": component.name}
    mistakes, dim = Mistakes("in the parameters to check it with"), None
    if component.kind != "environment" and "dim" in given:
        with mistakes.at(from_python({}, mistakes), "`dim`"):
            dim = convert(given.pop("dim"), type_of_annotation(Count))
    is_trial_domain = component.kind == "learner" and isinstance(given.get("domain"), Domain)
    domain = given.pop("domain") if is_trial_domain else None
    reader = EntryReader(registry, Path(), mistakes)
    entries = reader.read(component.kind, from_python(given, mistakes))
    try:
        mistakes.raise_if_any()
    except InputError as error:
        if params:
            raise
        hint = "" if example else "; give values to check it with in the class attribute `example`"
        yield f"{NOUNS[component.kind]} {component.name}", Verdict(omissions=[f"{error}{hint}"])
        return
    for entry in entries:
        verdict = Verdict.on(component.cls)
        if component.kind == "learner":
            check_learner(entry, verdict, dim, domain)
        elif component.kind == "measure":
            check_measure(entry, verdict, dim)
        elif component.kind == "noise":
            check_noise(entry, verdict, dim)
        else:
            check_environment(entry, verdict)
        yield f"{NOUNS[component.kind]} {entry.label}", verdict
