"""What a plugin file may leave in Python for as long as one call to olbench lasts."""

import contextlib
import os
import sys
from collections.abc import Iterator
from contextvars import ContextVar
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import FrameType, ModuleType
from typing import Any

PLUGIN = "__olbench_plugin__"
"""In the builtins of a plugin file and of its helpers, the `PluginFile`."""

_undo: ContextVar[contextlib.ExitStack] = ContextVar("undo")


@contextlib.contextmanager
def plugins_in_reach() -> Iterator[None]:
    """Let libraries find a plugin's helpers, and put all back at the end."""
    with contextlib.ExitStack() as undo:
        undo.callback(_undo.reset, _undo.set(undo))
        sys.meta_path.append(finder := _HelperFinder(undo))
        undo.callback(sys.meta_path.remove, finder)
        yield


@contextlib.contextmanager
def put_back_directory() -> Iterator[None]:
    """If the block changes the working directory, change it back when the call ends."""
    before = Path.cwd()
    try:
        yield
    finally:
        if Path.cwd() != before and (undo := _undo.get(None)):
            undo.callback(os.chdir, before)


class _HelperFinder:
    """For a library that imports a helper by name, as pickle does, when a plugin has called it.

    It comes last, so it answers only imports that would have failed.
    """

    def __init__(self, undo: contextlib.ExitStack) -> None:
        self._undo = undo

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        frame: FrameType | None = sys._getframe()
        while frame and PLUGIN not in frame.f_builtins:
            frame = frame.f_back
        if not frame or path:
            return None
        plugin = frame.f_builtins[PLUGIN]
        if plugin.helper(name):
            return ModuleSpec(name, self, loader_state=plugin)  # type: ignore[arg-type]
        return PathFinder.find_spec(name, list(map(str, plugin.folders)))

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        spec: Any = module.__spec__
        self._undo.callback(_forget, spec.name)
        sys.modules[spec.name] = spec.loader_state.import_module(spec.name)


def _forget(top: str) -> None:
    for name in [name for name in list(sys.modules) if name.partition(".")[0] == top]:
        del sys.modules[name]
