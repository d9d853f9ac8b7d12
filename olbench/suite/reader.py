"""From a file or a dict to a validated `Suite`."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import olbench
from olbench.measures.description import column_of
from olbench.registry.registry import Registry
from olbench.suite import limits
from olbench.suite.cells import build_cells, build_instances
from olbench.suite.entries import EntryReader, set_once
from olbench.suite.instances import draw_instances
from olbench.suite.keys import ENTRY_LISTS, EXTENDS, KEYS, MEASURE_KEY, OPTIONAL_LISTS, SETTINGS
from olbench.suite.laws import Law, is_law, read_law
from olbench.suite.measures import choose_measure, require_measured
from olbench.suite.model import NO_NOISE, Cell, Entry, Space, Suite
from olbench.suite.nodes import Mistakes, Node, from_python
from olbench.suite.yaml_file import read_yaml
from olbench.text.spelling import find_name, nearest, quote, suggest
from olbench.text.value_types import ValueType
from olbench.text.values import convert

SuiteSource = str | os.PathLike[str] | Mapping[str, Any] | None

_DEFAULT_FILE = "benchmarks.yaml"
_CEILINGS = {"horizon": limits.HORIZON, "seeds": limits.SEEDS, "tune_seeds": limits.SEEDS}
_SMALLEST_SUITE = """The smallest valid suite is:

    horizon: 1000
    environments: [absolute]
    learners: [ogd]"""


def read_suite(source: SuiteSource, name: str | None, registry: Registry, **defaults: str) -> Suite:
    """Read one suite: the named one, or else the first. Raises `InputError` with all its errors.

    `defaults` stand in for keys that it leaves out.
    """
    path = None
    if isinstance(source, Mapping):
        mistakes = Mistakes("the suite")
        root = from_python(source, mistakes)
    else:
        path = registry.anchored(default_file() if source is None else Path(source))
        mistakes = Mistakes(str(path))
        root = read_yaml(path, mistakes)
    name, node, keys = _choose(root, name, path.stem if path else "suite", mistakes)
    keys = from_python(defaults, mistakes).value | _extended(keys, mistakes)
    folder = path.parent if path else registry.anchored(Path())
    settings = _settings(keys, folder, mistakes)
    errors_before = mistakes.count
    for plugin in settings.pop("plugins"):
        with mistakes.at(keys["plugins"]):
            registry.add_file(plugin)
    if mistakes.count > errors_before:  # or each name from the plugin would be an error too
        mistakes.raise_if_any()
    folder = registry.anchored(folder)
    reader = EntryReader(registry, folder, mistakes, drawing=_is_given(keys, "instances"))
    entries = _entries(keys, node, reader, mistakes)
    learners = _with_yardsticks(entries["learners"], entries["yardsticks"], mistakes)
    ranking, measures = choose_measure(keys.get(MEASURE_KEY), entries["measures"], reader, mistakes)
    space = Space(entries["environments"], entries["noise"], settings.pop("horizon"))
    _check_size(space, learners, settings, node, mistakes)
    cells, tuning_cells = _cells(space, settings, keys, mistakes)
    mistakes.raise_if_any()
    if ranking:
        require_measured(ranking, cells, mistakes)
    return Suite(
        name=name,
        cells=cells,
        tuning_cells=tuning_cells,
        learners=learners,
        yardsticks=entries["yardsticks"],
        measure=column_of(ranking.label) if ranking else "regret",
        measures=measures,
        registry=registry,
        source=path and registry.anchored(path),
        space=space,
        **settings,
    )


def default_file() -> Path:
    """Return `./benchmarks.yaml` if there is one, else the bundled file."""
    return Path(_DEFAULT_FILE) if Path(_DEFAULT_FILE).is_file() else bundled_file()


def bundled_file() -> Path:
    """A wheel has the file inside the package; a checkout has it at its root."""
    package = Path(olbench.__file__).parent
    inside = package / _DEFAULT_FILE
    return inside if inside.is_file() else package.parent / _DEFAULT_FILE


def bundled_names() -> list[str]:
    """Return the names of the bundled suites."""
    return list(read_yaml(bundled_file(), Mistakes("")).value["suites"].value)


def _extended(keys: dict[str, Node], mistakes: Mistakes) -> dict[str, Node]:
    """Fill in the keys that a suite leaves out from the bundled suite that it extends."""
    if (parent := keys.pop(EXTENDS, None)) is None:
        return keys
    names = bundled_names()
    name = find_name(parent.value, names) if isinstance(parent.value, str) else None
    if name is None:
        hint = suggest(str(parent.plain()), names, "bundled suites")
        raise mistakes.fatal(parent, f"there is no bundled suite {quote(parent.plain())}; {hint}")
    inherited = _choose(read_yaml(bundled_file(), mistakes), name, name, mistakes)[2]
    place = f"{parent.place} (in the bundled suite `{name}`)"
    return {key: node.moved(place, parent.line) for key, node in inherited.items()} | keys


def _choose(
    root: Node, wanted: str | None, own_name: str, mistakes: Mistakes
) -> tuple[str, Node, dict[str, Node]]:
    """Return a suite's name, node and keys. Keys beside `suites` are defaults for all of them."""
    shared = _keys(root, [*KEYS, "suites"], mistakes)
    listing = shared.pop("suites", None)
    if listing and not (isinstance(listing.value, dict) and listing.value):
        raise mistakes.fatal(listing, "`suites` takes suites by name, as in `suites: {mine: ...}`")
    suites: dict[str, Node] = listing.value if listing else {own_name: root}
    name = next(iter(suites)) if wanted is None else find_name(wanted, suites)
    if name is None:
        hint = suggest(str(wanted), suites, "suites")
        raise mistakes.fatal(Node(None, ""), f"there is no suite {quote(wanted)}; {hint}")
    return name, suites[name], shared | (_keys(suites[name], KEYS, mistakes) if listing else {})


def _keys(node: Node, allowed: list[str], mistakes: Mistakes) -> dict[str, Node]:
    if node.empty:
        what = "this suite" if node.place else "the file"
        raise mistakes.fatal(node, f"{what} is empty. {_SMALLEST_SUITE}")
    if not isinstance(node.value, dict):
        raise mistakes.fatal(node, f"a suite is a set of `key: value` lines. {_SMALLEST_SUITE}")
    keys: dict[str, Node] = {}
    for typed, value in node.value.items():
        if key := find_name(typed, allowed):
            set_once(keys, key, value, mistakes)
        elif not typed.startswith("x-") and (nearest(typed, allowed) or not _holds_anchor(value)):
            hint = suggest(typed, allowed, "keys")
            own = "; start a key of your own with `x-`" * _holds_anchor(value)
            mistakes.add(value, f"a suite has no key {quote(typed)}; {hint}{own}")
    return keys


def _holds_anchor(node: Node) -> bool:
    """A key of the user's own may hold values that aliases refer to."""
    children = node.value.values() if isinstance(node.value, dict) else node.items()
    return node.aliased or any(child.aliased for child in children)


def _settings(keys: dict[str, Node], folder: Path, mistakes: Mistakes) -> dict[str, Any]:
    settings = {key: setting.default for key, setting in SETTINGS.items()}
    drawing = _is_given(keys, "instances")
    for key in keys.keys() & SETTINGS.keys():
        if key in ("plugins", "description") and keys[key].empty:
            continue
        with mistakes.at(keys[key], f"`{key}`"):
            settings[key] = _setting(key, keys[key].plain(), folder, drawing=drawing)
    settings["tune_seeds"] = settings["tune_seeds"] or settings["seeds"]
    # `instances: null` may undo those of a bundled suite.
    if settings["tune_instances"] and "instances" not in keys:
        mistakes.add(keys["tune_instances"], "`tune_instances` needs `instances`; add that key")
    settings["tune_instances"] = settings["instances"] and (
        settings["tune_instances"] or settings["instances"]
    )
    return settings


def _setting(key: str, given: Any, folder: Path, *, drawing: bool) -> Any:
    expected, value = SETTINGS[key].type, given
    if key == "horizon" and is_law(given, expected.members[0], drawing=drawing):
        value = read_law(given, key, expected.members[0], drawing=drawing)
        largest = value.high
    else:
        largest = value = convert(given, expected, folder)
        if key == "horizon":
            if not value or len(set(value)) < len(value):
                raise ValueError("must list one or more different numbers")
            largest = max(value)
    if key == "cap" and value is not None and not (len(value) == 2 and value[0] <= 1 < value[1]):
        raise ValueError("must be `[low, high]` with low ≤ 1 < high, such as `[0.1, 100]`")
    if key in _CEILINGS and largest > _CEILINGS[key].most:
        raise ValueError(f"is too large: {_CEILINGS[key].refusal()}")
    return value


def _is_given(keys: dict[str, Node], key: str) -> bool:
    """False if the key is missing, null or an empty list."""
    return key in keys and convert(keys[key].plain(), ValueType()) not in (None, [])


def _entries(
    keys: dict[str, Node], suite: Node, reader: EntryReader, mistakes: Mistakes
) -> dict[str, list[Entry]]:
    keys = {"noise": Node(NO_NOISE, suite.place, suite.line)} | keys
    entries: dict[str, list[Entry]] = {}
    for key, kind in ENTRY_LISTS.items():
        entries[key] = []
        if key in OPTIONAL_LISTS and not _is_given(keys, key):
            continue
        if key not in keys:
            mistakes.add(suite, f"the suite needs the key `{key}`, with a list of them")
        elif keys[key].empty or keys[key].value == []:
            mistakes.add(keys[key], f"`{key}` is empty; list at least one")
        else:
            entries[key] = reader.read(kind, keys[key])
    return entries


def _with_yardsticks(
    learners: list[Entry], yardsticks: list[Entry], mistakes: Mistakes
) -> list[Entry]:
    """Return every entry that is played. One that stands in both lists is played once."""
    played = {entry.label: entry for entry in learners}
    for entry in yardsticks:
        namesake = played.setdefault(entry.label, replace(entry, ranked=False))
        if namesake.describe() != entry.describe():
            mistakes.add(
                namesake.node,
                f"the label {quote(entry.label)} is also that of another entry among the "
                f"`yardsticks` ({entry.node.place}); give one of them another `label`",
            )
    return list(played.values())


def _cells(
    space: Space, settings: dict[str, Any], keys: dict[str, Node], mistakes: Mistakes
) -> tuple[list[Cell], list[Cell]]:
    """Return the scored cells, and those of the tuning instances."""
    listed = [] if isinstance(space.horizon, Law) else space.horizon
    # A value that could not be read is no reason to complain of a missing one.
    horizons: Sequence[int | None] = listed or [1000 if "horizon" in keys else None]
    if not _is_given(keys, "instances"):
        return build_cells(space.environments, space.noise, horizons, mistakes), []
    scored = draw_instances(space, settings["seed"], settings["instances"] or 1)
    tuning = draw_instances(space, settings["seed"], settings["tune_instances"] or 1, "tune-")
    return build_instances(scored, horizons, mistakes), build_instances(tuning, horizons, mistakes)


def _check_size(
    space: Space, learners: list[Entry], settings: dict[str, Any], suite: Node, mistakes: Mistakes
) -> None:
    horizons = 1 if isinstance(space.horizon, Law) else len(space.horizon) or 1
    kinds = len(space.environments) * len(space.noise) * horizons
    scored, tuning = (kinds * (settings[key] or 1) for key in ("instances", "tune_instances"))
    trials = sum(len(each.candidates) * (scored if each.oracle else tuning) for each in learners)
    runs = scored * len(learners) * settings["seeds"] + trials * settings["tune_seeds"]
    cells = max(scored, tuning)
    for limit, amount in ((limits.CELLS, cells), (limits.RUNS, runs)):
        if amount > limit.most:
            raise mistakes.fatal(suite, f"the suite has {amount:,} {limit.what}: {limit.refusal()}")
