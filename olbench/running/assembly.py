"""Puts the suite's labels on finished runs, and describes where they came from."""

import datetime
import inspect
import json
import os
import platform
import re
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import polars as pl

from olbench.engine.outcome import curve_rounds
from olbench.interface.environment import rounds_per_epoch
from olbench.registry.digests import digest
from olbench.results.tables import CELL, FORMAT_VERSION, RUNS, Tables, conformed, schema_of
from olbench.running.provenance import versions_behind
from olbench.running.tuning.picks import Picks
from olbench.suite.model import Entry, Suite, plain
from olbench.suite.pairing import Pairing
from olbench.suite.reader import bundled_file

_NOT_PLUGINS = ("olbench", "abc", "builtins", "typing")


def assemble(
    suite: Suite, pairings: list[Pairing], finished: pl.DataFrame, picks: Picks, notices: list[str]
) -> Tables:
    """Return the tables, with rows in the suite's order: cell, learner, seed."""
    labels = [_labels(suite, pairing) for pairing in pairings]
    schema = {name: RUNS.get(name, pl.String()) for name in labels[0]} | {"wealth": pl.Boolean()}
    rows = pl.DataFrame(labels, schema).join(finished, on="key", maintain_order="left_right")
    horizons = sorted({cell.horizon for cell in suite.cells})
    rounds = pl.LazyFrame(
        {
            "horizon": horizons,
            "round": [curve_rounds(horizon, suite.checkpoints or 0) for horizon in horizons],
        },
        {"horizon": pl.Int64(), "round": pl.List(pl.Int64())},
    )
    measures = [measure.column for measure in suite.recorded]
    curves = (
        rows.lazy()
        .filter(pl.col("regret_curve").is_not_null())
        .join(rounds, on="horizon", maintain_order="left")
        .with_columns(_curve(name) for name in measures)
        .select(schema_of("curves", suite.recorded).names())
        .explode("round", *measures)
    )
    # The first seed's, so that neither the learners nor the number of seeds can affect it.
    floors = rows.group_by(CELL).agg(pl.col("floor").sort_by("seed").drop_nulls().first())
    rows = rows.drop("floor").join(floors, on=CELL, how="left", maintain_order="left")
    rows = rows.with_columns(wealth=pl.when("wealth").then((-pl.col("loss")).exp()))
    runs = conformed(rows.lazy(), schema_of("runs", suite.recorded)).collect()
    tuning = conformed(picks.table.lazy(), schema_of("tuning", suite.recorded)).collect()
    manifest = _manifest(suite, notices) | {"learner_code": _learner_code(suite, pairings)}
    return Tables(runs, curves, tuning, manifest)


def _curve(measure: str) -> pl.Expr:
    """A cell with no such measure has a null at each round."""
    nulls = pl.col("round").list.eval(pl.when(pl.element() < 0).then(0.0))
    return pl.coalesce(f"{measure}_curve", nulls).alias(measure)


def _labels(suite: Suite, pairing: Pairing) -> dict[str, Any]:
    cell, learner = pairing.stage.cell, pairing.learner
    told = pairing.recipe.told if pairing.recipe else []
    stated = {*cell.assumed, *learner.params}
    stated |= {"radius", "domain"} if learner.component.box(learner.params) else set()
    tuned = ", ".join(learner.candidates[0]) if learner.candidates else ""
    own_tail = cell.environment.p if cell.environment.p < 2 else float("inf")
    return {
        "key": pairing.key,
        "suite": suite.name,
        "family": cell.environment.family,
        "environment": cell.environment_entry.label,
        "noise": cell.noise_entry.label,
        "learner": learner.label,
        "params": json.dumps(plain(pairing.params), sort_keys=True),
        "horizon": cell.horizon,
        "dim": cell.environment.dim,
        "tail": float(min(cell.noise.tail, own_tail)),
        "algorithm": learner.component.name,
        "told": ", ".join(told),
        "assumed": ", ".join(f for f in told if f in stated),
        "tuned": tuned and f"{tuned} per {learner.tune_per}",
        "tuned_for": tuned and suite.measure,
        "tune_per": tuned and learner.tune_per,
        "rounds_per_epoch": rounds_per_epoch(cell.environment),
        "saw": ", ".join(pairing.recipe.sees) if pairing.recipe else "",
        "wealth": cell.environment.log_wealth is True,
        "oracle": learner.oracle,
        "in_sample": bool(tuned) and cell.environment.same_stream,
        "cell_id": pairing.stage.cell_id,
        "instance": cell.instance and cell.instance.number,
        "instance_seed": cell.instance and cell.instance.seed,
        "drawn": cell.instance and json.dumps(cell.drawn),
    }


def _learner_code(suite: Suite, pairings: list[Pairing]) -> dict[str, str]:
    """Hash what `params` cannot show of each learner: its code, and any files or objects."""
    parts = {each.label: {suite.code(each).fingerprint} for each in suite.learners}
    for pairing in pairings:
        try:
            json.dumps(pairing.params)
        except (TypeError, ValueError):
            parts[pairing.learner.label].add(pairing.variant)
    return {label: digest(sorted(hashes)) for label, hashes in parts.items()}


def _manifest(suite: Suite, notices: list[str]) -> dict[str, Any]:
    bundled = suite.source is not None and suite.source.resolve() == bundled_file().resolve()
    return {
        "format_version": FORMAT_VERSION,
        "name": suite.name,
        "source": "bundled" if bundled else suite.source and str(suite.source),
        "created": datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds"),
        "suite": suite.describe(),
        "measures": list(map(asdict, suite.recorded)),
        "directory": str(suite.registry.directory),
        "descriptions": {
            "learner": _descriptions(suite.learners),
            "environment": _descriptions(suite.space.environments),
            "noise": _descriptions(suite.space.noise),
        },
        "notices": notices,
        "versions": versions_behind(suite, suite.entries),
        "plugins": suite.registry.versions
        | {str(file.path): file.fingerprint for file in suite.registry.files},
        "machine": machine(),
    }


def _descriptions(entries: Iterable[Entry]) -> dict[str, str]:
    """Return each class's docstring, or that of its nearest base outside the host."""

    def described(cls: type) -> str:
        own = (base for base in cls.__mro__ if base.__module__.split(".")[0] not in _NOT_PLUGINS)
        return inspect.cleandoc(next((base.__doc__ for base in own if base.__doc__), ""))

    return {entry.label: described(entry.component.cls) for entry in entries}


def machine() -> dict[str, Any]:
    """Describe this computer."""
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    return {
        "system": f"{platform.system()} {platform.machine()}",
        "processor": model[1] if model else platform.processor(),
        "cores": os.cpu_count(),
    }
