"""A cell's figures against one parameter of its learners, whether that was tuned or listed."""

import json
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import polars as pl

from olbench.interface.errors import InputError
from olbench.results.scoring import CellScores, Scoring
from olbench.results.statistic import Statistic
from olbench.text.spelling import find_name, quote, spell, suggest


@dataclass
class Series:
    """One line. With no points, its learner lacks the parameter."""

    name: str
    points: list[tuple[float, float]] = field(default_factory=list)
    """Each value and its figure, which is NaN if not every run finished."""
    from_tuning: bool = False


def sensitivity(
    scoring: Scoring, cell: CellScores, rows: list[int], parameter: str
) -> dict[int, Series]:
    """Return the lines, by the row of each one's first learner."""
    runs = scoring.tables.runs.filter(**cell.where).unique("learner")
    played = {run["learner"]: run for run in runs.to_dicts()}
    params = {label: json.loads(run["params"]) for label, run in played.items()}
    rows = [row for row in rows if scoring.learners[row] in played]
    known = dict.fromkeys(key for row in rows for key in params[scoring.learners[row]])
    if (key := find_name(str(parameter), known)) is None:
        hint = suggest(str(parameter), known, "parameters that were set")
        raise InputError(f"no learner tunes or lists {quote(parameter)}; {hint}")
    lines: dict[int, Series] = {}
    families: dict[str, list[int]] = {}
    for row in rows:
        label = scoring.learners[row]
        grid = scoring.tables.tuning.filter(learner=label, **cell.where)
        tuned = json.loads(grid["params"][0]) if grid.height else {}
        if key in tuned:
            _require_as_tuned(scoring, label, played[label]["tuned_for"])
            lines[row] = Series(label, _through_the_pick(grid, key, scoring.measure), True)
        elif params[label].get(key) is None:
            lines[row] = Series(label)
        else:
            rest = {k: v for k, v in params[label].items() if k != key and k not in tuned}
            family = json.dumps([played[label]["algorithm"], played[label]["tuned"], rest])
            families.setdefault(family, []).append(row)
    for family, members in families.items():
        labels, (algorithm, _, rest) = [scoring.learners[at] for at in members], json.loads(family)
        values = [_number(params[label][key], key) for label in labels]
        stems = {label.partition("(")[0] for label in labels}
        name = stems.pop() if len(stems) == 1 else algorithm
        if name == algorithm and rest:
            name += f"({', '.join(f'{k}={spell(value)}' for k, value in rest.items())})"
        points = sorted(zip(values, cell.values[members].tolist(), strict=True))
        lines[members[0]] = Series(name if members[1:] else labels[0], points)
    return dict(sorted(lines.items()))


def _through_the_pick(grid: pl.DataFrame, key: str, measure: str) -> list[tuple[float, float]]:
    """Hold any other tuned parameter at its pick."""
    pick = json.loads(grid.filter("picked")["params"][0])
    points = zip(map(json.loads, grid["params"]), grid[measure].fill_null(np.nan), strict=True)
    return sorted(
        (_number(point[key], key), figure)
        for point, figure in points
        if point | {key: pick[key]} == pick
    )


def _require_as_tuned(scoring: Scoring, label: str, tuned_for: str) -> None:
    """Tuning keeps only the figure that it picked by."""
    suites = (each["suite"] for each in scoring.tables.manifests)
    own = (s for s in suites if any(entry["label"] == label for entry in s["learners"]))
    statistic = Statistic(next(own, scoring.tables.manifest["suite"])["quantile"])
    if (tuned_for, statistic) != (scoring.measure, scoring.statistic):
        raise InputError(
            f"tuning kept only the {statistic} of `{tuned_for}` for `{label}`; draw that, leave it "
            "out with `learners`, or list the values in the suite in place of tuning them"
        )


def _number(value: Any, key: str) -> float:
    if type(value) not in (int, float):
        raise InputError(f"`{key}` takes the value {quote(value)}, which has no place on an axis")
    return float(value)
