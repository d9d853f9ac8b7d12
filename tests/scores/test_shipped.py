"""The rivals' runs that ship with the package."""

import pytest

from olbench.results import rivals
from olbench.results.archive import read_archive


def test_the_main_suites_ship_and_all_fit(maker):
    assert set(maker.ALWAYS) <= set(rivals.shipped_suites())
    assert sum(path.stat().st_size for path in rivals.FOLDER.iterdir()) < maker.MOST_BYTES


@pytest.mark.slow
@pytest.mark.parametrize("suite", rivals.shipped_suites())
def test_they_are_not_stale(maker, suite):
    manifest = read_archive(rivals.archive_of(suite)).manifest
    reasons = maker.staleness(suite, manifest).reasons
    assert not reasons, "make them again with `python benchmarks/rivals.py`"
