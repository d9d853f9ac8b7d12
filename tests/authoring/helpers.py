"""Reads what `olbench.check` finds."""

from olbench.authoring.check import findings


def failures(cls, **params):
    """Return the advice for each failed check, by the check's name."""
    [finding] = findings(cls, (), params)
    assert finding.passed or finding.failures
    return finding.failures
