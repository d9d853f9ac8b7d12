"""How a measure changes with the horizon."""

import numpy as np
import polars as pl

from olbench.results.scoring import CellScores, Scoring
from olbench.results.statistic import central_interval

_SCHEMA = {
    **dict.fromkeys(("environment", "noise", "learner"), pl.String()),
    **dict.fromkeys(("exponent", "exponent_low", "exponent_high", "worst_case"), pl.Float64()),
    "floored": pl.Boolean(),
}


def rate_table(scoring: Scoring) -> pl.DataFrame:
    """Fit measure ∝ horizon^exponent wherever a problem was run at more than one horizon.

    The fit is to the true figures, so there is none where one of them is 0 or less.
    """
    problems: dict[tuple[str, str], list[CellScores]] = {}
    for cell in scoring.cells:
        problems.setdefault((cell.labels["environment"], cell.labels["noise"]), []).append(cell)
    rows, rate = [], scoring.description.rate
    for problem, cells in problems.items():
        if len(cells) < 2:
            continue
        centred = np.log([cell.labels["horizon"] for cell in cells])
        centred -= centred.mean()
        weights = centred / (centred @ centred)  # least squares
        with np.errstate(invalid="ignore", divide="ignore"):
            exponents = weights @ np.log([cell.values for cell in cells])
            resampled = np.tensordot(weights, np.log([cell.resampled() for cell in cells]), 1)
        figures = np.array([exponents, *central_interval(resampled)])
        figures[:, ~np.isfinite(exponents)] = np.nan
        worst_case = 1 / np.clip(cells[0].labels["tail"], 1, 2) + (np.nan if rate is None else rate)
        floored = np.any([cell.floored for cell in cells], axis=0)
        rows += [
            (*problem, learner, *figures[:, at].tolist(), float(worst_case), bool(floored[at]))
            for at, learner in enumerate(scoring.learners)
        ]
    return pl.DataFrame(rows, _SCHEMA, orient="row").fill_nan(None)
