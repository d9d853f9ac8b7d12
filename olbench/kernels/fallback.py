"""Tells the user, once, what is lost where numba's internals are not as we know them."""

import logging
from collections.abc import Mapping

import numba

logger = logging.getLogger("olbench.kernels")

NO_CACHE = "kernels are compiled without olbench's cache. Results are the same, but start later"
STALE = "a function with `cache=True` may run code from before your last edit"
TIMED = "compiling counts towards a learner's timeout"

losses: dict[str, str] = {}
"""The notice for each thing that was lost. A worker stays silent, and sends these to its host."""


def lose(what: str, error: Exception) -> None:
    cause = f"{type(error).__name__}: {error}".splitlines()[0]
    notice = f"numba {numba.__version__} is not as olbench expects ({cause}), so {what}."
    announce({what: f"{notice} Upgrade olbench, or install an older numba."})


def announce(notices: Mapping[str, str]) -> None:
    for what, notice in notices.items():
        if what not in losses:
            losses[what] = notice
            logger.warning("%s", notice)
