import sys

import pytest

from olbench.running.store.parts import Store


@pytest.fixture
def project(tmp_path, monkeypatch):
    """An empty working folder, and a Python that afterwards has imported nothing from it."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [str(tmp_path / "lab"), *sys.path])
    yield tmp_path
    for name, module in list(sys.modules.items()):
        if str(tmp_path) in str(getattr(module, "__dict__", {}).get("__spec__")):
            del sys.modules[name]


@pytest.fixture
def played(monkeypatch):
    """Return a function that gives the number of new runs since it was last called."""
    counts, add = [], Store.add

    def counting(store, outcomes, seeds, versions=None):
        add(store, outcomes, seeds, versions or {})
        counts.append(len(outcomes) * len(seeds) if versions else 0)

    def since_last_call():
        total = sum(counts)
        counts.clear()
        return total

    monkeypatch.setattr(Store, "add", counting)
    return since_last_call
