"""The four pluggy hooks."""

from collections.abc import Mapping

import pluggy

hookimpl = pluggy.HookimplMarker("olbench")
hookspec = pluggy.HookspecMarker("olbench")


@hookspec
def olbench_learners() -> Mapping[str, type] | None:
    """Return this plugin's `Learner` classes by name."""


@hookspec
def olbench_environments() -> Mapping[str, type] | None:
    """Return this plugin's `Environment` classes by name."""


@hookspec
def olbench_noise_models() -> Mapping[str, type] | None:
    """Return this plugin's `NoiseModel` classes by name."""


@hookspec
def olbench_measures() -> Mapping[str, type] | None:
    """Return this plugin's `Measure` classes by name."""
