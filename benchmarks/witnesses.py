"""Short replays that show whether shipped runs are still what the code would give.

The shipped runs themselves cannot be replayed on another processor: without noise, one ulp in a
step can move a regret by a tenth. A witness is a small suite, stored with those of its figures that
a nudge far larger than rounding leaves in place. It follows behaviour, so a comment or a
refactoring changes none.
"""

import itertools
import json
import logging
import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import polars as pl

from olbench.interface.errors import InputError
from olbench.interface.learner import Learner
from olbench.measures import ALWAYS_RECORDED
from olbench.registry.registry import Registry
from olbench.results.rivals import changed_keys
from olbench.results.tables import CELL, Tables
from olbench.running.runner import Runner
from olbench.suite.model import Entry
from olbench.suite.reader import bundled_file, read_suite
from olbench.types import Array
from olbench.workers.pools import InProcess

Plain = dict[str, Any]
Figures = dict[str, dict[str, list[Any]]]
"""By learner, and then by cell and seed: what is compared of each run."""

_SHORT, _SHORTEST, _LONG = 100, 10, 2000
_NUDGE, _STEADY, _TOLERANCE = 1e-11, 1e-8, 1e-7
_WORDS = ("status", "params", "told", "saw")
_NUMBERS = (
    *(each.column for each in ALWAYS_RECORDED),
    "origin_regret",
    "max_norm",
    "comparator_norm",
    "draw_check",
    "floor",
)
_LISTENER = {"name": "listener", "label": "(the cells)"}


class Listener(Learner):
    """Stands still, and in the last round plays by the mean of all the gradients.

    Its figures are those of the cell and its noise, and are steady at any horizon.
    """

    batched = True

    def __init__(self, shape: tuple[int, ...], *, horizon: int) -> None:
        self._mean, self._horizon, self._round = np.zeros(shape), horizon, 1

    def predict(self) -> Array:
        return (self._mean + 0.1) * (self._round == self._horizon)

    def update(self, gradient: Array) -> None:
        self._mean += gradient / self._horizon
        self._round += 1


@dataclass
class Staleness:
    """Why shipped runs are out of date. With no reasons, they are not."""

    reasons: list[str] = field(default_factory=list)
    learners: set[str] = field(default_factory=set)
    """The labels to run again."""
    cells: bool = False
    """True if the cells have changed, so that every learner must run again."""


def make_witnesses(tables: Tables) -> list[Plain]:
    """Return small suites that cover every learner, environment and noise model, with figures."""
    registry, witnesses = _registry(), []
    for suite in _suites(tables):
        figures, nudged = _play(suite, registry), _play(_nudged(suite), registry)
        steady = {
            label: {run: row for run, row in runs.items() if _is_steady(row, nudged[label][run])}
            for label, runs in figures.items()
            if label != _LISTENER["label"]
        }
        witnesses.append({"suite": suite, "figures": figures | steady})
    for label in tables.runs.filter(status="ok")["learner"].unique():
        rows = (row for each in witnesses for row in each["figures"].get(label, {}).values())
        if not any(row[0] == "ok" for row in rows):
            raise SystemExit(f"no replay of `{label}` is steady enough to show when it changes")
    return witnesses


def staleness(name: str, manifest: Plain) -> Staleness:
    """Compare a suite's shipped runs with today's suite and code."""
    registry, found, then = _registry(), Staleness(), manifest["suite"]
    now = read_suite(bundled_file(), name, registry).describe()
    if keys := changed_keys(now, then):
        return Staleness([f"the suite's `{key}` has changed" for key in keys], cells=True)
    before, after = ({entry["label"]: entry for entry in each["learners"]} for each in (then, now))
    edited = {label for label in before | after if before.get(label) != after.get(label)}
    found.reasons += [f"the suite's entry `{label}` has changed" for label in sorted(edited)]
    found.learners |= edited & after.keys()
    for witness in manifest["witnesses"]:
        entries = [each for each in witness["suite"]["learners"] if each["label"] not in edited]
        try:
            figures = _play(witness["suite"] | {"learners": entries}, registry) if entries else {}
        except InputError as error:
            return Staleness([f"a replay can no longer be read: {error}"], cells=True)
        for label, runs in figures.items():
            stored = witness["figures"][label]
            moved = [run for run, row in stored.items() if not _agree(row, runs[run], _TOLERANCE)]
            if moved and label not in found.learners:
                run = moved[0]
                found.reasons.append(f"`{label}` in {run} gave {stored[run]}, and now {runs[run]}")
                found.learners.add(label)
    found.cells = _LISTENER["label"] in found.learners
    return found


def _suites(tables: Tables) -> list[Plain]:
    whole = tables.manifest["suite"]
    # A first instance stands for its entry's laws.
    cells = read_suite(whole, None, Registry()).cells
    cells = [each for each in cells if not each.instance or each.instance.number == 1]
    environments = _described(each.environment_entry for each in cells)
    noises = _described(each.noise_entry for each in cells)
    longest = [max(each.horizon for each in cells)] if "horizon" in whole else []
    noisy = [each for each in noises if each["name"] != "none"] or [{"name": "gaussian"}]
    shared = {key: whole[key] for key in ("seed", "quantile") if key in whole} | {"seeds": 2}

    def cell(environment: Plain, noise: Plain, horizon: int | None) -> Plain:
        learners = [_LISTENER]
        if horizon:
            learners += _as_picked(tables, environment["label"], noise.get("label"))
        horizons = horizon or longest
        played = {"environments": [environment], "noise": [noise], "learners": learners}
        return shared | played | ({"horizon": horizons} if horizons else {})

    suites = [cell(*pair, _SHORT) for pair in _diagonal(environments, noisy)]
    # Some learners play only where there is no noise, and some rules come into force late.
    suites += [cell(each, {"name": "none"}, _SHORTEST) for each in environments]
    suites.append(cell(environments[len(environments) // 3], noisy[-1], _LONG))
    suites += [cell(*pair, None) for pair in _diagonal(environments, noises)]
    if tuned := [entry for entry in _played(whole) if "tune" in entry]:
        rules = {
            key: whole[key] for key in ("measure", "floor", "tune_race", "cap") if key in whole
        }
        suites.append(
            cell(environments[0], noisy[0], _SHORTEST)
            | rules
            | {"noise": noisy[:1] + noisy[1:][-1:], "tune_seeds": 3, "learners": tuned}
        )
    return suites


def _described(entries: Iterable[Entry]) -> list[Plain]:
    return list({entry.label: entry.describe() for entry in entries}.values())


def _played(suite: Plain) -> list[Plain]:
    entries = suite["learners"] + suite.get("yardsticks", [])
    return list({entry["label"]: entry for entry in entries}.values())


def _diagonal(environments: list[Plain], noises: list[Plain]) -> list[tuple[Plain, Plain]]:
    """Return the fewest pairs that hold each environment and each noise model."""
    pairs = zip(itertools.cycle(environments), itertools.cycle(noises))
    return list(itertools.islice(pairs, max(len(environments), len(noises))))


def _as_picked(tables: Tables, environment: str, noise: str | None) -> list[Plain]:
    """Return the suite's learners, with what tuning picked for them in or near one cell."""
    nearness = pl.col("environment") == environment, pl.col("noise").eq_missing(noise)
    picked = tables.tuning.filter("picked").sort(nearness, maintain_order=True)
    picks = dict(picked.select("learner", "params").iter_rows())
    return [
        {key: value for key, value in entry.items() if key not in ("tune", "tune_per")}
        | json.loads(picks.get(entry["label"], "{}"))
        for entry in _played(tables.manifest["suite"])
    ]


def _nudged(suite: Plain) -> Plain:
    def nudge(noise: Plain) -> Plain:
        if noise["name"] == "none":
            return {"name": "gaussian", "scale": _NUDGE, "label": "none"}
        label = noise.get("label", noise["name"])
        return noise | {"scale": noise.get("scale", 1) * (1 + _NUDGE), "label": label}

    return suite | {"noise": [nudge(each) for each in suite["noise"]]}


def _registry() -> Registry:
    registry = Registry()
    registry.add_classes("learner", {"listener": Listener})
    return registry


def _play(suite: Plain, registry: Registry) -> Figures:
    runner = Runner(read_suite(suite, None, registry))
    logger = logging.getLogger("olbench")
    level = logger.level
    logger.setLevel(logging.ERROR)  # advice on so small a suite would only mislead
    try:
        runs = runner.run(InProcess(False), show_progress=False).runs
    finally:
        logger.setLevel(level)
    figures: Figures = {}
    for row in runs.iter_rows(named=True):
        run = " / ".join(str(row[name]) for name in (*CELL, "seed"))
        figures.setdefault(row["learner"], {})[run] = [
            *(row[name] for name in _WORDS),
            *(None if row[name] is None else float(f"{row[name]:.10g}") for name in _NUMBERS),
        ]
    return figures


def _is_steady(row: list[Any], nudged: list[Any]) -> bool:
    """A learner that plays only without noise cannot be nudged, and its replay is the shortest."""
    return nudged[0] == "skipped" or _agree(row, nudged, _STEADY)


def _agree(ours: list[Any], theirs: list[Any], tolerance: float) -> bool:
    words, floor = len(_WORDS), ours[-1] or 0.0
    return ours[:words] == theirs[:words] and all(
        a == b
        or (None not in (a, b) and math.isclose(a, b, rel_tol=tolerance, abs_tol=1e-10 * floor))
        for a, b in zip(ours[words:], theirs[words:], strict=True)
    )
