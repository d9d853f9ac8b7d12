"""The limit on a data set's size in memory."""

import math
import os

_VARIABLE = "OLBENCH_MAX_DATA_MB"
_DEFAULT_MB = 2000
_BYTES_PER_CELL = 8


def max_bytes() -> float:
    """Return the limit in force."""
    setting = os.environ.get(_VARIABLE, "").strip() or _DEFAULT_MB
    try:
        megabytes = float(setting)
    except ValueError:
        megabytes = math.nan
    if not megabytes > 0:
        raise ValueError(f"{_VARIABLE} is `{setting}`; set it to a number of megabytes, like 8000")
    return megabytes * 1e6


def check_bytes(size: int, what: str) -> None:
    """Refuse `what` if it would take more than the limit. Call this before allocating."""
    if size > max_bytes():
        raise ValueError(
            f"{what} would take {math.ceil(size / 1e6):,} MB or more, past the limit of "
            f"{max_bytes() / 1e6:,g} MB; to raise it, set the environment variable {_VARIABLE}"
        )


def check_cells(cells: int, what: str) -> None:
    """Refuse a table with too many cells."""
    check_bytes(cells * _BYTES_PER_CELL, what)
