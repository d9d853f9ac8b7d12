"""The pluggy host: loads plugins and keeps their classes by name."""

import importlib.metadata
import logging
import os
import traceback
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import pluggy

from olbench import measures
from olbench.interface import hooks
from olbench.interface.errors import InputError
from olbench.registry.code import Code, code_among, fingerprint_as_imported
from olbench.registry.component import NOUNS, Component, Kind
from olbench.registry.digests import digest
from olbench.registry.footprint import Footprint
from olbench.registry.libraries import place_of
from olbench.registry.pickling import Survey
from olbench.registry.plugin_file import PluginFile
from olbench.registry.user_modules import ignored_settings
from olbench.text.spelling import find_name, quote, suggest

logger = logging.getLogger("olbench")

_HOOKS: dict[str, Kind] = {
    "olbench_learners": "learner",
    "olbench_environments": "environment",
    "olbench_noise_models": "noise",
    "olbench_measures": "measure",
}


class Registry:
    """The learners, environments, noise models and measures that one run or listing can use.

    It starts with the installed plugins: all of them, or those of the distributions that the
    environment variable `OLBENCH_PLUGINS` lists, separated by commas.
    """

    def __init__(
        self,
        files: Iterable[str | os.PathLike[str]] | str | os.PathLike[str] = (),
        **classes: Mapping[str, type] | None,
    ) -> None:
        """`classes` come from a script or notebook, and are given by their kind."""
        self.components: dict[Kind, dict[str, Component]] = {kind: {} for kind in NOUNS}
        self.files: list[PluginFile] = []
        self.modules: dict[str, ModuleType] = {}
        """The plugin files and their helpers, by their private names."""
        self.directory = Path.cwd()
        self.versions: dict[str, str] = {}
        self.packages: set[str] = set()
        """The top-level modules of the installed plugins."""
        self._manager = pluggy.PluginManager("olbench")
        self._manager.add_hookspecs(hooks)
        self._survey = cache(Survey.of)
        self._package = cache(self._read_package)
        self._claim(self._ask(measures, "olbench", "olbench"))
        self._add_installed()
        for file in [files] if isinstance(files, str | os.PathLike) else files:
            self.add_file(Path(file))
        for kind in NOUNS:
            self.add_classes(kind, classes.get(kind) or {})

    def find(self, kind: Kind, typed: str) -> Component:
        """Return a component by name, or raise `InputError` with the nearest spelling."""
        known = self.components[kind]
        if name := find_name(typed, known):
            return known[name]
        hint = suggest(typed, sorted(known), f"{NOUNS[kind]}s")
        raise InputError(f"there is no {NOUNS[kind]} {quote(typed)}; {hint}")

    def anchored(self, path: Path) -> Path:
        """Return a path as the user meant it, even if a plugin has changed the directory."""
        return path if Path.cwd() == self.directory else self.directory / path

    def add_file(self, path: Path) -> PluginFile:
        """Load a plugin from a Python file, unless it is loaded."""
        try:
            file = PluginFile(self.anchored(path), self.modules)
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", None) or error
            raise InputError(f"cannot read the plugin {path}: {reason}") from None
        if loaded := [other for other in self.files if other.path == file.path]:
            return loaded[0]
        try:
            offered = self._ask(module := file.load(), str(path), file.module_name)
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
        for line in ignored_settings(file, module):
            logger.warning("%s", line)
        self._claim(offered)
        return file

    def add_classes(self, kind: Kind, classes: Mapping[str, type]) -> None:
        """Register classes from a script or notebook."""
        self._claim(_components(kind, classes, "the call to olbench", None))

    @property
    def importable(self) -> set[str]:
        """The top-level modules that every worker has, wherever they lie."""
        return {*self.packages, *(name.partition(".")[0] for name in self.modules)}

    def code(self, component: Component, settings: Sequence[Mapping[str, Any]]) -> Code:
        """Return the code behind a component, with each of these sets of parameters."""
        surveys = [Survey.of(each) for each in code_among(list(settings))]
        if component.plugin is None:
            surveys.append(self._survey(component.cls))
            fingerprint, own = surveys[-1].fingerprint, Footprint()
        elif files := [each for each in self.files if each.module_name == component.plugin]:
            fingerprint, own = files[0].fingerprint, files[0].footprint
        else:
            fingerprint, own = self._package(component.plugin.partition(".")[0], component.built_in)
        footprint = Footprint(dict(own.modules), dict(own.sources), dict(own.libraries))
        libraries = {name for params in settings for name in component.libraries(params)}
        footprint.follow(libraries.union(*(each.imports for each in surveys)))
        imported = frozenset(footprint.modules)
        footprint.follow(name for each in surveys for name in each.holds)
        return Code(
            digest(component.cls.__qualname__, fingerprint),
            footprint,
            component.built_in and not surveys and not libraries,
            imported,
        )

    @staticmethod
    def _read_package(top: str, built_in: bool) -> tuple[str, Footprint]:
        footprint = Footprint()
        if not built_in and (place := place_of(top)):
            footprint.add(top, place)
        return fingerprint_as_imported(top, strict=True), footprint

    def _add_installed(self) -> None:
        chosen = os.environ.get("OLBENCH_PLUGINS")
        identify = cache(_name_and_version)
        points = importlib.metadata.entry_points(group="olbench")
        for point in sorted(points, key=lambda point: point.value):
            package, version = identify(point.dist) if point.dist else (point.module, "")
            if chosen and not find_name(package, chosen.split(",")):
                continue
            try:
                offered = self._ask(point.load(), package, point.module)
            except _MisdeclaredHook:
                raise
            except (Exception, SystemExit) as error:
                logger.warning(
                    "The plugin `%s` of the package %s is broken and was left out: %s: %s",
                    *(point.name, package, type(error).__name__, error),
                )
                continue
            self._claim(offered)
            self.packages.add(top := point.module.partition(".")[0])
            fingerprint_as_imported(top)
            self.versions[package] = version

    def _ask(self, plugin: object, package: str, module: str) -> list[Component]:
        """Call one plugin's hooks on their own, so that each class is known by its package."""
        try:
            self._manager.register(plugin, name=package)
            self._manager.check_pending()
            return [
                component
                for hook, kind in _HOOKS.items()
                for classes in getattr(self._manager.hook, hook)()
                for component in _components(kind, classes, package, module)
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

    def _claim(self, offered: list[Component]) -> None:
        for component in offered:
            known = self.components[component.kind]
            if taken := find_name(component.name, known):
                raise InputError(
                    f"the {NOUNS[component.kind]} name `{component.name}` is claimed by both "
                    f"{known[taken].package} and {component.package}; rename one, or remove it"
                )
            known[component.name] = component


class _MisdeclaredHook(InputError):
    """A plugin that loads, but would silently offer nothing."""


def _name_and_version(distribution: importlib.metadata.Distribution) -> tuple[str, str]:
    metadata = distribution.metadata
    return metadata["Name"], metadata["Version"]


def _components(kind: Kind, classes: Any, package: str, plugin: str | None) -> list[Component]:
    if not isinstance(classes, Mapping) or not all(isinstance(name, str) for name in classes):
        raise InputError(f"{package} must give its {NOUNS[kind]}s as a dict from name to class")
    components = [Component(kind, name, cls, package, plugin) for name, cls in classes.items()]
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
