"""Reads what `olbench.check` finds."""

from olbench.api.check import verdicts


def failures(cls, **params):
    """Return the advice for each failed check, by the check's name."""
    [(_, verdict)] = verdicts(cls, (), params)
    assert verdict.passed or verdict.failures
    return verdict.failures
