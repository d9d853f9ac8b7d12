"""Pickling for workers, which cannot import a class from a script or notebook."""

import site
import sys
import sysconfig
import threading
from collections.abc import Iterable
from pathlib import Path

import cloudpickle

_lock = threading.Lock()  # cloudpickle's list of modules to copy is global


def is_installed(module_name: str) -> bool:
    """Tell whether a module lies where packages are installed."""
    file = getattr(sys.modules.get(module_name), "__file__", None)
    homes = [*site.getsitepackages(), site.getusersitepackages(), sysconfig.get_path("stdlib")]
    return bool(file) and any(Path(str(file)).is_relative_to(home) for home in homes)


def dumps(value: object, loose_classes: Iterable[type]) -> bytes:
    """Pickle a value, with the code of the loose classes in it rather than their names."""
    names = {cls.__module__ for cls in loose_classes}
    modules = [
        sys.modules[name] for name in names if name in sys.modules and not is_installed(name)
    ]
    with _lock:
        modules = [
            m for m in modules if m.__name__ not in cloudpickle.list_registry_pickle_by_value()
        ]
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        try:
            return bytes(cloudpickle.dumps(value))
        finally:
            for module in modules:
                cloudpickle.unregister_pickle_by_value(module)
