"""Makes a stored run's game and learner again, from the suite in its folder's manifest."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

from olbench.interface.errors import InputError
from olbench.registry.registry import Registry
from olbench.running.replay.choice import StoredRun
from olbench.suite.model import Suite, plain
from olbench.suite.pairing import Pairer, Pairing
from olbench.suite.reader import read_suite

_PARTS = {"environments": "environment", "noise": "noise", "learners": "learner"}


class _StandIn:
    """A suite needs a learner, even where none is played."""

    predict = update = staticmethod(lambda *_: None)


def stored_suite(run: StoredRun, registry: Registry, *, learner: bool = True) -> Suite:
    """Read just the entries that one run used. Plugins in `registry` replace the stored ones."""
    described = run.source.manifest["suite"]
    source = {key: described[key] for key in ("seed", "seeds")}
    source |= {"horizon": run.row["horizon"]} if "horizon" in described else {}
    label = run.row["environment"]
    wanted = run.row | {"environment": label.rpartition("#")[0] if run.row["instance"] else label}
    for key, column in _PARTS.items():
        listed = described[key] + (described.get("yardsticks", []) if key == "learners" else [])
        source[key] = [each for each in listed if each["label"] == wanted[column]][:1]
    if run.row["instance"]:
        drawn, [environment], [noise] = (
            json.loads(run.row["drawn"]),
            source["environments"],
            source["noise"],
        )
        source["environments"] = [_filled(environment, drawn, "") | {"label": label}]
        source |= {"noise": [_filled(noise, drawn, "noise.")], "seed": run.row["instance_seed"]}
    if not learner:
        registry.add_classes("learner", {"stand-in": _StandIn})
        source["learners"] = ["stand-in"]
    given = {file.path.name for file in registry.files}
    troubles = []
    for path in map(Path, described.get("plugins", ())):
        try:
            if path.name not in given:
                registry.add_file(path)
        except InputError as error:  # it may be one that this run does not need
            troubles.append(str(error))
    known = registry.components["measure"]  # a run can be replayed without a measure's plugin
    source["measures"] = [each for each in described.get("measures", []) if each["name"] in known]
    try:
        return read_suite(source, None, registry)
    except InputError as error:
        advice = (
            "Replay needs the plugins and the data that the run used. Name a plugin file that has "
            "moved with `--plugin`, and give a class from Python to `Results.replay` as to `run`."
        )
        raise InputError(
            "\n".join([f"cannot replay {run.name}.", *troubles, str(error), advice])
        ) from None


def _filled(entry: dict[str, Any], drawn: dict[str, float], prefix: str) -> dict[str, Any]:
    """Put an instance's values in place of an entry's laws."""
    return {
        key: drawn.get(
            prefix + key,
            _filled(each, drawn, f"{prefix}{key}.") if isinstance(each, dict) else each,
        )
        for key, each in entry.items()
    }


def pairer_of(run: StoredRun, suite: Suite) -> Pairer:
    """Return a pairer whose one stage is the run's cell."""
    row = run.row
    wanted = row["environment"], row["noise"], row["horizon"]
    cells = [
        cell
        for cell in suite.cells
        if (cell.environment_entry.label, cell.noise_entry.label, cell.horizon) == wanted
    ]
    if not cells:
        raise InputError(
            f"cannot replay {run.name}: its data now has {suite.cells[0].horizon:,} rounds; "
            "restore the data, or run the suite again"
        )
    return Pairer(replace(suite, cells=cells))


def pairing_of(run: StoredRun, suite: Suite) -> Pairing:
    """Return the run's learner in its cell, with the point of its grid that tuning picked."""
    row, pairer = run.row, pairer_of(run, suite)
    learner = next(each for each in suite.learners if each.label == row["learner"])
    stored = json.loads(row["params"])
    picks = (each for each in learner.candidates if plain(each).items() <= stored.items())
    pairing = pairer.pair(pairer.stages[0], learner, next(picks, {}))
    if pairing.recipe is None:
        raise InputError(f"cannot replay {run.name}: the learner now skips, as {pairing.skipped}")
    return pairing
