"""Finds a stored run's comparator again, with no learner."""

import math
from dataclasses import replace

import numpy as np

from olbench.engine.game import EnvironmentDealer
from olbench.engine.reference import Reference
from olbench.interface.environment import has, overrides, whole_model
from olbench.interface.errors import InputError
from olbench.running.replay.choice import StoredRun
from olbench.running.replay.rebuilding import pairer_of
from olbench.suite.model import Suite
from olbench.types import Array

_ROUNDING = 1e-5  # the shipped runs keep six digits


def comparator_of(run: StoredRun, suite: Suite) -> Array:
    """Return the comparator at the end of the run, as the whole model."""
    [stage], label = pairer_of(run, suite).stages, run.shown["environment"]
    game = replace(stage.game, checkpoints=[stage.game.horizon])
    if overrides(game.environment, "react"):
        raise InputError(f"`{label}` reacts to plays, so each learner has a comparator of its own")
    dealer = EnvironmentDealer(game, [run.row["seed"]])
    reference, linear = Reference(dealer.environment, 1), has(dealer.environment, "hindsight")
    with np.errstate(all="ignore"):
        for rounds, last in game.chunks(1):
            dealer.deal(rounds)
            if linear or last:
                reference.advance(dealer.samples)
        reference.record()
        w = reference.final()[0][:, 0]
    stored = run.row["comparator_norm"]
    moved = stored is not None and not math.isclose(math.hypot(*w), stored, rel_tol=_ROUNDING)
    if moved or stage.cell_id != run.row["cell_id"]:
        raise InputError(
            f"the data or the code of `{label}` has changed since it was run, and its comparator "
            "may have too; restore it, or run the suite again"
        )
    return whole_model(dealer.environment, w)
