"""A stored run, played again: its table, and what a user must know to read it."""

import math
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

import olbench
from olbench.engine.replay import Trace
from olbench.running.replay.choice import StoredRun
from olbench.running.replay.playing import first_to_fail, play_again
from olbench.running.replay.rebuilding import pairing_of
from olbench.suite.model import Suite
from olbench.suite.pairing import Pairing
from olbench.workers.opening import open_pool
from olbench.workers.pools import InProcess, Pool

_ROUNDING = 1e-9


@dataclass(frozen=True)
class Replay:
    """What happened in each round of one run."""

    run: StoredRun
    table: pl.DataFrame
    status: str
    ending: str
    """Where and why it stopped, if it diverged or failed."""
    traceback: str | None
    largest: list[int]
    """The rounds of the largest gradients, from the largest down."""
    thinning: str
    """Which rounds the table has, if not all."""
    difference: str
    """How it differs from the stored run, if it does."""


def replay(run: StoredRun, suite: Suite, *, any_seed: bool, debug: bool) -> Replay:
    """With `any_seed`, a run that only failed with its batch gives way to the one at fault."""
    pairing = pairing_of(run, suite)
    game, recipe = pairing.stage.game, pairing.recipe
    assert recipe
    with _pool(run, suite, debug) as pool:
        trace = play_again(game, run.row["seed"], recipe, pool)
        culprit = None
        if run.row["status"] == "failed" and trace.outcome.status[0] != "failed":
            searching = InProcess(False) if debug else pool
            culprit = first_to_fail(game, run.failed_with_it(), recipe, searching)
        if any_seed and culprit is not None:
            seed = {"seed": culprit}
            run = StoredRun(run.shown | seed, run.row | seed, run.source)
            trace, culprit = play_again(game, culprit, recipe, pool), None
    table = _table(trace, game.environment.dim, game.horizon)
    difference = _difference(run, trace, pairing)
    if culprit is not None:
        difference = (
            f"Alone, this run does not fail. It was stored as failed since seed {culprit} stopped "
            f"its batch; replay that with `--seed {culprit}`."
        )
    return Replay(
        run,
        table,
        trace.outcome.status[0],
        _ending(trace),
        trace.outcome.traceback[0],
        [each for each in trace.largest if each in trace.rows],
        _thinning(trace),
        difference,
    )


def _pool(run: StoredRun, suite: Suite, debug: bool) -> AbstractContextManager[Pool]:
    """A run that failed on a worker may have ended its process or hung, and will do so again."""
    workers = run.source.manifest.get("workers") if run.row["status"] == "failed" else None
    timeout = workers and workers["timeout"]
    return open_pool(suite, 1, None, timeout, debug=debug, in_process=not workers)


def _table(trace: Trace, dim: int, horizon: int) -> pl.DataFrame:
    rows = dict(trace.rows)
    if trace.outcome.status[0] == "diverged" and not trace.overflowed and trace.played < horizon:
        # It raised OverflowError in place of making its next play.
        rows[trace.played + 1] = np.full(dim, np.nan), np.full(dim, np.nan), math.nan
    plays, gradients, losses = zip(*rows.values(), strict=True) if rows else ((), (), ())
    return pl.DataFrame(
        {
            "round": np.array(list(rows), np.int64),
            "play": np.reshape(plays, (len(rows), dim)),
            "gradient": np.reshape(gradients, (len(rows), dim)),
            "loss": np.array(losses, float),
            **{
                name: np.array([curve.get(each, math.inf) for each in rows], float)
                for name, curve in trace.curves.items()
            },
        }
    )


def _ending(trace: Trace) -> str:
    status, reason = trace.outcome.status[0], trace.outcome.reason[0]
    if status != "failed":
        return "" if status == "ok" else f"It {status}: {reason}."
    where = f"after its play in round {trace.played:,}" if trace.played else "before its first play"
    return f"It failed {where}: {reason}"


def _thinning(trace: Trace) -> str:
    if len(trace.rows) in (0, trace.played):
        return ""
    return (
        f"The table is thinned to {len(trace.rows):,} of {trace.played:,} rounds: evenly spaced "
        "ones, the last ones, and those of the largest gradients. Regret counts every round."
    )


def _difference(run: StoredRun, trace: Trace, pairing: Pairing) -> str:
    stored, status = run.row, trace.outcome.status[0]
    now = {name: float(trace.outcome.figures(name)[0]) for name in trace.curves}
    if status != stored["status"]:
        found = f"The replay differs from the stored run: it is {status}, not {stored['status']}."
    elif (
        status == "diverged" and trace.outcome.reason[0] != stored["reason"] and not run.is_shipped
    ):
        found = f"The replay differs from the stored run, where {stored['reason']}."
    elif status == "ok" and (name := next((k for k in now if not _same(run, k, now[k])), "")):
        found = (
            f"The {name} differs from the stored one: {now[name]:.10g}, not {stored[name]:.10g}."
        )
    else:
        return ""
    return f"{found} {_likely_cause(run, pairing)}"


def _same(run: StoredRun, measure: str, figure: float) -> bool:
    """Regret is a difference of two totals, so its rounding goes with their size."""
    share = run.source.rounding if run.is_shipped else _ROUNDING
    slack, stored = _ROUNDING * abs(run.row["loss"] or 0.0), run.row.get(measure)
    return stored is None or math.isclose(figure, stored, rel_tol=share, abs_tol=slack)


def _likely_cause(run: StoredRun, pairing: Pairing) -> str:
    if pairing.stage.cell_id != run.row["cell_id"]:
        return "Its data or its parameters have changed since."
    if run.is_shipped:
        return (
            "The stored run was played on another computer, and where there is no noise, a "
            "difference in the last digit can grow."
        )
    directory = run.source.manifest.get("directory")
    if not pairing.learner.component.built_in and directory not in (None, str(Path.cwd())):
        return f"Its code may have changed, or it may read files in {directory}, where it ran."
    then = run.source.manifest.get("versions", {}).get("olbench", olbench.__version__)
    version = f", as olbench has from {then}" if then != olbench.__version__ else ""
    return (
        f"Its code or a library may have changed since{version}; or it rounds otherwise alone than "
        "in a batch, and the difference has grown. Run the suite again to tell which."
    )
