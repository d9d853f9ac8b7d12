"""A job's form for another process."""

import contextlib
import logging
import os
import sys
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

from olbench.engine.outcome import one_line
from olbench.interface.errors import InputError
from olbench.registry.pickling import by_value, own_modules
from olbench.registry.plugin_file import PluginFile
from olbench.registry.reach import plugins_in_reach
from olbench.registry.user_modules import Settings
from olbench.suite.model import Suite
from olbench.text.spelling import some_of
from olbench.workers.blobs import Blobs, Packed
from olbench.workers.task import Failure, Job

logger = logging.getLogger("olbench")

_until_exit = contextlib.ExitStack()


@dataclass(frozen=True)
class _Plugins:
    """What makes a worker's Python like the user's."""

    directory: str
    files: list[dict[str, Any]]
    loaded: list[str]
    settings: Settings


@cache
def _load_plugins(packed: Packed, folder: Path) -> dict[str, BaseException]:
    """Do so once in a worker. Return the errors of the files that fail, by their module's name."""
    plugins: _Plugins = packed.load(folder)
    _until_exit.enter_context(plugins_in_reach())
    with contextlib.suppress(OSError):  # it may be on another machine
        os.chdir(plugins.directory)
    modules: dict[str, ModuleType] = {}
    files = [PluginFile.unpack(each, modules, folder / "plugins") for each in plugins.files]
    plugins.settings.apply(files, strict=False)  # a file may read one as it loads, or change one
    broken: dict[str, BaseException] = {}
    for file in files:
        try:
            file.run(plugins.loaded)
        except (Exception, SystemExit) as error:
            broken[file.module_name] = error
    plugins.settings.apply(files, strict=True)
    return broken


@dataclass(frozen=True)
class PackedJob:
    """A job with all that it needs from this machine: plugin files, and data within the game."""

    plugins: Packed
    job: Packed
    """The job without its recipes, so that one which cannot be loaded fails alone."""
    recipes: dict[str, Packed]
    timeout: float | None
    folder: Path | None
    """Where its blobs are, unless it is on its way to another machine."""

    @property
    def blobs(self) -> frozenset[str]:
        return self.plugins.blobs.union(
            *(each.blobs for each in (self.job, *self.recipes.values()))
        )

    def unpack(self) -> tuple[Job[Any] | None, dict[str, Failure]]:
        """Return the job, and the failures of the recipes that cannot be loaded here."""
        folder, job = self.folder or Path(), None
        recipes, failures, broken = {}, {}, dict[str, BaseException]()
        for key, recipe in self.recipes.items():
            try:
                broken = _load_plugins(self.plugins, folder)
                job = job or self.job.load(folder)
                recipes[key] = recipe.load(folder)
            except (Exception, SystemExit) as error:
                cause = broken.get(getattr(error, "name", ""), error)
                failures[key] = Failure.of(cause, "a worker cannot load it: ")
        return replace(job, recipes=recipes) if job and recipes else None, failures


class Packer:
    """Packs a suite's jobs, which can be used until its blobs are closed."""

    def __init__(self, suite: Suite, timeout: float | None) -> None:
        self._registry, self.timeout = (registry := suite.registry), timeout
        copied = suite.copied_modules()
        theirs = [
            each for each in suite.user_modules() if each.__name__.split(".")[0] not in copied
        ]
        self._copies = own_modules(registry.importable) if copied else []
        with self._pickling([each for each in self._copies if each not in theirs]):
            settings = Settings.of(theirs)
        if settings.unsent:
            logger.warning(
                "%s cannot be sent to workers, which make it anew; if you have changed it since "
                "its import, use jobs=1.",
                some_of([f"`{name}`" for name in settings.unsent]),
            )
        files = [file.packed() for file in registry.files]
        self.blobs = Blobs()
        self._plugins = self.blobs.pack(
            _Plugins(str(registry.directory), files, list(registry.modules), settings)
        )

    def pack(self, job: Job[Any]) -> PackedJob:
        try:
            with self._pickling(self._copies):
                recipes = {key: self.blobs.pack(recipe) for key, recipe in job.recipes.items()}
                bare = self.blobs.pack(replace(job, recipes={}))  # type: ignore[type-var]
        except OSError:
            raise
        except Exception as error:
            raise InputError(
                f"a class or a value in the suite cannot be sent to a worker ({one_line(error)}); "
                "put the class in a plugin file, and keep open files and locks out of environments"
            ) from error
        return PackedJob(self._plugins, bare, recipes, self.timeout, self.blobs.folder)

    @contextlib.contextmanager
    def _pickling(self, copies: list[ModuleType]) -> Iterator[None]:
        with by_value(copies):
            sys.modules.update(self._registry.modules)  # another thread's run may have its own
            yield
