"""Pickling code that a worker could not import, or might import in another version."""

import site
import sys
import sysconfig
import threading
from collections.abc import Collection
from functools import cache
from pathlib import Path

import cloudpickle

_lock = threading.Lock()  # cloudpickle's list of modules to copy is global


def is_installed(module_name: str) -> bool:
    """Tell whether a module lies where packages are installed."""
    file = _file_of(module_name)
    return bool(file) and _in_installation(file)


def dumps_with_code(value: object, importable: Collection[str]) -> bytes:
    """Pickle a value, with the code of whatever it uses from the user's own modules.

    `importable` names top-level modules that are not installed, yet need no copying.
    """
    own = [
        module
        for name, module in list(sys.modules.items())
        if _file_of(name).endswith(".py")
        and not is_installed(name)
        and name.split(".")[0] not in importable
        and getattr(module, "__name__", None) == name
    ]
    with _lock:
        already = cloudpickle.list_registry_pickle_by_value()
        own = [module for module in own if module.__name__ not in already]
        for module in own:
            cloudpickle.register_pickle_by_value(module)
        try:
            return bytes(cloudpickle.dumps(value))
        finally:
            for module in own:
                cloudpickle.unregister_pickle_by_value(module)


def _file_of(module_name: str) -> str:
    # Not `getattr`, which would wake a lazy module.
    file = getattr(sys.modules.get(module_name), "__dict__", {}).get("__file__")
    return file if isinstance(file, str) else ""


@cache
def _in_installation(file: str) -> bool:
    homes = [*site.getsitepackages(), site.getusersitepackages(), sysconfig.get_path("stdlib")]
    path = Path(file)
    return "site-packages" in path.parts or any(path.is_relative_to(home) for home in homes)
