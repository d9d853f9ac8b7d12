"""From a file or a dict to a validated `Suite`."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import olbench
from olbench.interface.environment import has
from olbench.registry.registry import Registry
from olbench.suite import limits
from olbench.suite.cells import build_cells
from olbench.suite.entries import EntryReader, set_once
from olbench.suite.keys import ENTRY_LISTS, EXTENDS, KEYS, SETTINGS, WHERE_MEASURED
from olbench.suite.model import NO_NOISE, Entry, Suite
from olbench.suite.nodes import Mistakes, Node, from_python
from olbench.suite.yaml_file import read_yaml
from olbench.text.spelling import find_name, nearest, quote, suggest
from olbench.text.values import convert

SuiteSource = str | os.PathLike[str] | Mapping[str, Any] | None

_DEFAULT_FILE = "benchmarks.yaml"
_SMALLEST_SUITE = """The smallest valid suite is:

    horizon: 1000
    environments: [absolute]
    learners: [ogd]"""


def read_suite(source: SuiteSource, name: str | None, registry: Registry) -> Suite:
    """Read one suite: the named one, or else the first. Raises `InputError` with all its errors."""
    path = None
    if isinstance(source, Mapping):
        mistakes = Mistakes("the suite")
        root = from_python(source, mistakes)
    else:
        path = default_file() if source is None else Path(source)
        mistakes = Mistakes(str(path))
        root = read_yaml(path, mistakes)
    name, node, keys = _choose(root, name, path.stem if path else "suite", mistakes)
    keys = _extended(keys, mistakes)
    folder = path.parent if path else Path()
    settings = _settings(keys, folder, mistakes)
    errors_before = mistakes.count
    for plugin in settings.pop("plugins"):
        with mistakes.at(keys["plugins"]):
            registry.add_file(plugin)
    if mistakes.count > errors_before:  # or each name from the plugin would be an error too
        mistakes.raise_if_any()
    entries = _entries(keys, node, EntryReader(registry, folder, mistakes), mistakes)
    horizons = settings.pop("horizon")
    _check_size(entries, len(horizons) or 1, settings, node, mistakes)
    # A horizon that could not be read is no reason to complain of a missing one.
    trial_horizons = horizons or [1000 if "horizon" in keys else None]
    cells = build_cells(entries["environments"], entries["noise"], trial_horizons, mistakes)
    mistakes.raise_if_any()
    if (measure := settings["measure"]) in WHERE_MEASURED:
        method = "held_out_loss" if measure == "test_loss" else "expected_gap"
        if not any(has(cell.environment, method) for cell in cells):
            needs = f"`{measure}`, which needs {WHERE_MEASURED[measure]}"
            raise mistakes.fatal(keys["measure"], f"no cell of this suite has {needs}")
    return Suite(
        name=name,
        cells=cells,
        learners=entries["learners"],
        registry=registry,
        source=path,
        horizons=horizons,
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
    ceilings = {"horizon": limits.HORIZON, "seeds": limits.SEEDS, "tune_seeds": limits.SEEDS}
    for key in keys.keys() & SETTINGS.keys():
        if key in ("plugins", "description") and keys[key].empty:
            continue
        with mistakes.at(keys[key], f"`{key}`"):
            value = convert(keys[key].plain(), SETTINGS[key].type, folder)
            if key == "horizon" and (not value or len(set(value)) < len(value)):
                raise ValueError("must list one or more different numbers")
            if key in ceilings and max(value if key == "horizon" else [value]) > ceilings[key].most:
                raise ValueError(f"is too large: {ceilings[key].refusal()}")
            settings[key] = value
    settings["tune_seeds"] = settings["tune_seeds"] or settings["seeds"]
    return settings


def _entries(
    keys: dict[str, Node], suite: Node, reader: EntryReader, mistakes: Mistakes
) -> dict[str, list[Entry]]:
    keys = {"noise": Node(NO_NOISE, suite.place, suite.line)} | keys
    entries: dict[str, list[Entry]] = {}
    for key, kind in ENTRY_LISTS.items():
        entries[key] = []
        if key not in keys:
            mistakes.add(suite, f"the suite needs the key `{key}`, with a list of them")
        elif keys[key].empty or keys[key].value == []:
            mistakes.add(keys[key], f"`{key}` is empty; list at least one")
        else:
            entries[key] = reader.read(kind, keys[key])
    return entries


def _check_size(
    entries: dict[str, list[Entry]],
    horizons: int,
    settings: dict[str, Any],
    suite: Node,
    mistakes: Mistakes,
) -> None:
    cells = len(entries["environments"]) * len(entries["noise"]) * horizons
    candidates = sum(len(learner.candidates) for learner in entries["learners"])
    runs = cells * (
        len(entries["learners"]) * settings["seeds"] + candidates * settings["tune_seeds"]
    )
    for limit, amount in ((limits.CELLS, cells), (limits.RUNS, runs)):
        if amount > limit.most:
            raise mistakes.fatal(suite, f"the suite has {amount:,} {limit.what}: {limit.refusal()}")
