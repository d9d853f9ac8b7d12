"""The pluggy host: loads plugins and keeps their classes by name."""

import importlib.metadata
import logging
import os
import sys
import traceback
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

import pluggy

from olbench.interface import hooks
from olbench.interface.errors import InputError
from olbench.registry.component import NOUNS, Component, Kind
from olbench.registry.digests import digest
from olbench.registry.fingerprints import (
    fingerprint_as_imported,
    value_fingerprint,
    was_edited,
)
from olbench.registry.plugin_file import PluginFile
from olbench.registry.reads import trails
from olbench.registry.reads.homes import home_of
from olbench.registry.reads.importing import refresh, start_afresh
from olbench.registry.reads.libraries import Owner, declare_plugin_packages, owner_of
from olbench.registry.reads.trails import Root
from olbench.text.spelling import find_name, quote, suggest

logger = logging.getLogger("olbench")

_HOOKS: dict[str, Kind] = {
    "olbench_learners": "learner",
    "olbench_environments": "environment",
    "olbench_noise_models": "noise",
}
_NO_PLUGINS = {"olbench", "abc", "builtins", "typing"}


class Registry:
    """The learners, environments and noise models that one run or listing can use.

    It starts with the installed plugins: all of them, or those of the distributions that the
    environment variable `OLBENCH_PLUGINS` lists, separated by commas.
    """

    def __init__(self, files: Iterable[str | os.PathLike[str]] = ()) -> None:
        self.components: dict[Kind, dict[str, Component]] = {kind: {} for kind in NOUNS}
        self.files: list[PluginFile] = []
        self.has_loose_classes = False
        """True if classes were given from Python, which workers may be unable to import."""
        self.versions: dict[str, str] = {}
        self.packages: dict[str, bool] = {}
        """The top-level modules of the installed plugins, and whether each is built in."""
        self._manager = pluggy.PluginManager("olbench")
        self._manager.add_hookspecs(hooks)
        self._plugins: dict[tuple[Kind, str], str] = {}
        """The module that registered each component, unless it was given from Python."""
        self._fingerprints: dict[tuple[Kind, str], str] = {}
        self._was_edited = cache(was_edited)
        start_afresh()
        self._add_installed()
        for file in files:
            self.add_file(Path(file))

    def find(self, kind: Kind, typed: str) -> Component:
        """Return a component by name, or raise `InputError` with the nearest spelling."""
        known = self.components[kind]
        if name := find_name(typed, known):
            return known[name]
        hint = suggest(typed, sorted(known), f"{NOUNS[kind]}s")
        raise InputError(f"there is no {NOUNS[kind]} {quote(typed)}; {hint}")

    def add_file(self, path: Path) -> None:
        """Load a plugin from a Python file."""
        try:
            file = PluginFile.read(path)
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", None) or error
            raise InputError(f"cannot read the plugin {path}: {reason}") from None
        if any(file.path == other.path for other in self.files):
            return
        try:
            offered = self._ask(file.load(), str(path))
        except InputError:
            raise
        except (Exception, SystemExit) as error:
            raise InputError(f"the plugin {_explain(error, file.path, path)}") from error
        if not offered:
            raise InputError(
                f"the plugin {path} registers nothing; mark a function named "
                f"{' or '.join(_HOOKS)} with @olbench.hookimpl, and return a dict of classes"
            )
        self.files.append(file)
        self._claim(offered, file.module_name)

    def add_classes(self, kind: Kind, classes: Mapping[str, type]) -> None:
        """Register classes from a script or notebook."""
        self._claim(_components(kind, classes, "the call to olbench"), None)
        for name in {base.__module__ for cls in classes.values() for base in cls.__mro__}:
            module = sys.modules.get(name)
            if module and owner_of(vars(module)) is Owner.USER:
                libraries = trails.libraries_in(module, Owner.LIBRARY, Owner.BUILT_IN)
                trails.trail_of(name).imports.update(map(trails.library_trail, libraries))
        self.has_loose_classes |= bool(classes)

    @property
    def importable(self) -> set[str]:
        """The top-level modules that every worker has, wherever they lie."""
        return {"olbench", *self.packages, *(file.module_name for file in self.files)}

    def fingerprint(self, component: Component) -> str:
        """Return a hash of the file, package or class that a component comes from."""
        key = component.kind, component.name
        if key not in self._fingerprints:
            self._fingerprints[key] = digest(component.cls.__qualname__, self._code(component))
        return self._fingerprints[key]

    def roots(self, component: Component) -> list[Root]:
        """Return the code whose imports and reads count for a component."""
        classes = [Root(base.__module__, base.__qualname__) for base in component.cls.__mro__]
        plugin = self._plugins.get((component.kind, component.name))
        ours = [root for root in classes if root.module.partition(".")[0] not in _NO_PLUGINS]
        return ours + ([Root(plugin)] if plugin else [])

    def file_of(self, component: Component) -> PluginFile | None:
        plugin = self._plugins.get((component.kind, component.name))
        return next((file for file in self.files if file.module_name == plugin), None)

    def search_path(self, component: Component) -> list[str]:
        """Return the folders in which a component's plugin file looks first for a module."""
        home = home_of(self._plugins.get((component.kind, component.name), ""))
        return home.search if home else []

    def _code(self, component: Component) -> str:
        tops = {root.module.partition(".")[0] for root in self.roots(component)}
        for top in tops & self.packages.keys():
            if self._was_edited(top):
                raise InputError(
                    f"the package `{top}` has changed since it was imported; restart Python"
                )
        plugin = self._plugins.get((component.kind, component.name))
        if plugin is None:
            return value_fingerprint(component.cls, self.importable)
        file = self.file_of(component)
        return file.fingerprint if file else fingerprint_as_imported(plugin.partition(".")[0])

    def _add_installed(self) -> None:
        chosen = os.environ.get("OLBENCH_PLUGINS")
        identify = cache(_name_and_version)
        points = importlib.metadata.entry_points(group="olbench")
        for point in sorted(points, key=lambda point: point.value):
            package, version = identify(point.dist) if point.dist else (point.module, "")
            if chosen and not find_name(package, chosen.split(",")):
                continue
            top = point.module.partition(".")[0]
            declare_plugin_packages({top: package == "olbench"})
            try:
                # One whose own code was edited is refused when it is used.
                if package != "olbench" and not was_edited(top):
                    refresh(top)
                offered = self._ask(point.load(), package)
            except _MisdeclaredHook:
                raise
            except (Exception, SystemExit) as error:
                logger.warning(
                    "The plugin `%s` of the package %s is broken and was left out: %s: %s",
                    *(point.name, package, type(error).__name__, error),
                )
                continue
            self._claim(offered, point.module)
            self.packages[top] = package == "olbench"
            fingerprint_as_imported(top)
            self.versions[package] = version

    def _ask(self, plugin: object, package: str) -> list[Component]:
        """Call one plugin's hooks on their own, so that each class is known by its package."""
        try:
            self._manager.register(plugin, name=package)
            self._manager.check_pending()
            return [
                component
                for hook, kind in _HOOKS.items()
                for classes in getattr(self._manager.hook, hook)()
                for component in _components(kind, classes, package)
            ]
        except pluggy.PluginValidationError as error:
            unknown = [
                caller.name
                for caller in self._manager.get_hookcallers(plugin) or []
                if caller.name not in _HOOKS
            ]
            fault = (
                f"there is no hook `{unknown[0]}`; {suggest(unknown[0], _HOOKS, 'hooks')}"
                if unknown
                else f"hooks take no arguments. {error}"
            )
            raise _MisdeclaredHook(f"in the plugin {package}: {fault}") from None
        finally:
            self._manager.unregister(name=package)

    def _claim(self, offered: list[Component], plugin: str | None) -> None:
        for component in offered:
            known = self.components[component.kind]
            if taken := find_name(component.name, known):
                raise InputError(
                    f"the {NOUNS[component.kind]} name `{component.name}` is claimed by both "
                    f"{known[taken].package} and {component.package}; rename one, or remove it"
                )
            known[component.name] = component
            if plugin:
                self._plugins[component.kind, component.name] = plugin
            if component.package != "olbench":
                trails.declare_roots(self.roots(component))


class _MisdeclaredHook(InputError):
    """A plugin that loads, but would silently offer nothing."""


def _name_and_version(distribution: importlib.metadata.Distribution) -> tuple[str, str]:
    metadata = distribution.metadata
    return metadata["Name"], metadata["Version"]


def _components(kind: Kind, classes: Any, package: str) -> list[Component]:
    if not isinstance(classes, Mapping) or not all(isinstance(name, str) for name in classes):
        raise InputError(f"{package} must give its {NOUNS[kind]}s as a dict from name to class")
    components = [Component(kind, name, cls, package) for name, cls in classes.items()]
    for component in components:
        if fault := component.fault():
            raise InputError(f"in {package}, the {NOUNS[kind]} `{component.name}` {fault}")
    return components


def _explain(error: BaseException, file: Path, shown: Path) -> str:
    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.lineno for frame in frames if frame.filename == str(file)]
    if isinstance(error, SyntaxError) and error.filename == str(file):
        lines.append(error.lineno)
    place = f"{shown}, line {lines[-1]}," if lines else str(shown)
    return f"{place} does not load: {type(error).__name__}: {error}"
