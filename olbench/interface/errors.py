"""The two exceptions that cross the plugin boundary."""


class InputError(ValueError):
    """A user's mistake. The message names the place and the fix; the command line exits with 2."""


class Skip(Exception):
    """Raised by a learner's constructor for a cell that it cannot play. The runs are `skipped`."""
