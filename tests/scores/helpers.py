"""Results made from figures that a test states."""

import math
from dataclasses import asdict

import numpy as np
import polars as pl

import olbench
from olbench.measures import ALWAYS_RECORDED
from olbench.results.tables import CURVES, RUNS, TUNING, Tables

INF = math.inf


def tables_of(regrets, quantile=0.95, floor=1.0, horizons=None, own_floors=None):
    """Make results from {learner: [regrets over seeds, for each cell]}; None is a failed run."""
    rows = [
        {
            "family": "stochastic",
            "environment": "problem" if horizons else f"cell {at}",
            "noise": "none",
            "horizon": horizons[at] if horizons else 10,
            "learner": learner,
            "seed": seed,
            "regret": regret,
            "status": "failed" if regret is None else "diverged" if regret == INF else "ok",
            "oracle": learner.startswith("oracle"),
            "tail": INF,
            "floor": own_floors and own_floors[at],
        }
        for learner, cells in regrets.items()
        for at, cell in enumerate(cells)
        for seed, regret in enumerate(np.atleast_1d(cell).tolist())
    ]
    manifest = {"name": "made-up", "suite": {"quantile": quantile, "floor": floor}, "notices": []}
    manifest["measures"] = list(map(asdict, ALWAYS_RECORDED))
    return Tables(
        pl.DataFrame(rows, RUNS), pl.LazyFrame(schema=CURVES), pl.DataFrame(schema=TUNING), manifest
    )


def board_of(regrets, **options):
    board = olbench.Results(tables_of(regrets)).leaderboard(**options)
    return {row["learner"]: row for row in board.to_dicts()}
