"""Tells installed code from the user's own, and which version of it is installed."""

import importlib.metadata
import importlib.util
import platform
import site
import sys
import sysconfig
from functools import cache, lru_cache
from pathlib import Path

import numpy as np

from olbench.registry.digests import code_digest

CORE = ("numpy", "numba", "scipy", "polars")
"""The libraries that olbench's own numbers rest on."""
MISSING = "missing"


@cache
def own_packages() -> frozenset[str]:
    """Return the host and the plugin packages that come with it."""
    points = importlib.metadata.distribution("olbench").entry_points.select(group="olbench")
    return frozenset({"olbench", *(point.module for point in points)})


@cache
def is_installed(file: str | Path) -> bool:
    """Tell whether a file lies where Python and its packages are installed."""
    path = Path(file)
    return "site-packages" in path.parts or any(map(path.is_relative_to, _installation()))


@cache
def _installation() -> list[str]:
    own = [sysconfig.get_path("stdlib"), str(Path(sys.base_prefix, "DLLs"))]
    # On Windows the list has the whole environment too. `pip --target` installs anywhere.
    listed = [folder for folder in site.getsitepackages() if folder != sys.prefix]
    return [*listed, site.getusersitepackages(), *own, str(Path(np.__file__).parent.parent)]


def place_of(top: str) -> Path | None:
    """Return a top-level module's file or folder, without importing it."""
    try:
        spec = importlib.util.find_spec(top)
    except (ImportError, ValueError):
        return None
    place = (
        next(iter(spec.submodule_search_locations or [spec.origin or ""]), None) if spec else None
    )
    return Path(place).resolve() if place and Path(place).exists() else None


def package_fingerprint(top: str) -> str:
    """Hash the source of a top-level package or module, as it now is on disk."""
    return code_digest(filter(None, [place_of(top)]))


def library_version(top: str) -> str:
    place = place_of(top)
    # Installing anything changes the time of the folder that it goes into.
    return _version_beside(place, place.parent.stat().st_mtime_ns) if place else MISSING


@cache
def versions() -> dict[str, str]:
    """Return the versions of Python and of the core libraries that this process began with."""
    return {"python": platform.python_version(), **{name: library_version(name) for name in CORE}}


@lru_cache(maxsize=1024)
def _version_beside(place: Path, _stamp: int) -> str:
    for name in (place.stem, None):  # most often the distribution has the package's name
        for each in importlib.metadata.distributions(name=name, path=[str(place.parent)]):
            listed = f"\n{each.read_text('RECORD')}"
            if name or f"\n{place.name}{'/' if place.is_dir() else ','}" in listed:
                return each.version
    return "unknown"
