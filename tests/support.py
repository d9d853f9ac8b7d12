"""Helpers for tests in more than one folder."""

from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


def shared(name):
    """Return a path in the folder of outside material beside the checkout, or skip the test."""
    path = ROOT.parent / "shared" / name
    if not path.exists():
        pytest.skip(f"{name} is not beside this checkout")
    return path
