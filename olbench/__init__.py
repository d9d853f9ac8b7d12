"""olbench: a benchmark for online learning.

Names load on first use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from olbench import domains as domains
    from olbench.api.attack import attack as attack
    from olbench.api.check import check as check
    from olbench.api.learners import make_learner as make_learner
    from olbench.api.rank import rank as rank
    from olbench.api.results import Results as Results
    from olbench.api.results import load as load
    from olbench.api.running import run as run
    from olbench.interface.draws import Draws as Draws
    from olbench.interface.environment import Environment as Environment
    from olbench.interface.errors import InputError as InputError
    from olbench.interface.errors import Skip as Skip
    from olbench.interface.hooks import hookimpl as hookimpl
    from olbench.interface.learner import Learner as Learner
    from olbench.interface.measure import Measure as Measure
    from olbench.interface.noise import NoiseModel as NoiseModel
    from olbench.interface.working import working as working
    from olbench.text.decoding import decode_text as decode_text

__version__ = "0.1.0"

_HOMES = {
    "Draws": "interface.draws",
    "Environment": "interface.environment",
    "InputError": "interface.errors",
    "Learner": "interface.learner",
    "Measure": "interface.measure",
    "NoiseModel": "interface.noise",
    "Results": "api.results",
    "Skip": "interface.errors",
    "attack": "api.attack",
    "check": "api.check",
    "decode_text": "text.decoding",
    "hookimpl": "interface.hooks",
    "load": "api.results",
    "make_learner": "api.learners",
    "rank": "api.rank",
    "run": "api.running",
    "working": "interface.working",
}
__all__ = list(_HOMES)


def __dir__() -> list[str]:
    return sorted({*globals(), *_HOMES})


if not TYPE_CHECKING:  # or type checkers would accept any name

    def __getattr__(name):
        if name == "domains":
            return import_module("olbench.domains")
        if name not in _HOMES:
            raise AttributeError(f"module 'olbench' has no attribute {name!r}")
        globals()[name] = getattr(import_module(f"olbench.{_HOMES[name]}"), name)
        return globals()[name]
