"""Constructs a suite's environments and noise models, and pairs them into cells."""

import math
import numbers
import traceback
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from olbench.domains.domain import UNBOUNDED
from olbench.interface.environment import FAMILIES, Environment, centre_of, domain_of, overrides
from olbench.interface.independent import IndependentCoordinates
from olbench.interface.noise import NoiseModel
from olbench.suite import limits
from olbench.suite.model import Cell, Entry, Instance
from olbench.suite.nodes import Mistakes
from olbench.text.spelling import quote, spell

Result = TypeVar("Result")


def build_cells(
    environments: list[Entry],
    noise_entries: list[Entry],
    horizons: Sequence[int | None],
    mistakes: Mistakes,
) -> list[Cell]:
    """Return every environment with every noise model at every horizon; None is its own."""
    cells = []
    for entry in environments:
        environment = None
        for given in horizons:
            if environment is None or "horizon" in entry.component.facts:
                environment = _guarded(entry, mistakes, partial(_environment, entry, given))
            if environment is None:
                break
            horizon = given or environment.natural_horizon or 0
            for noise_entry in noise_entries:
                make = partial(_cell, entry, environment, noise_entry, horizon)
                if cell := _guarded(noise_entry, mistakes, make):
                    cells.append(cell)
    return cells


def build_instances(
    instances: Iterable[Instance], horizons: Sequence[int | None], mistakes: Mistakes
) -> list[Cell]:
    """Return each instance's cells, at its drawn horizon or else at these."""
    return [
        replace(cell, instance=each)
        for each in instances
        for cell in build_cells(
            [each.environment], each.noise, [each.horizon] if each.horizon else horizons, mistakes
        )
    ]


def construct(entry: Entry, **facts: int | None) -> Any:
    """Call an environment's or noise model's constructor, with the facts that it asks for."""
    dim = facts.get("dim") if entry.rules.get("independent") else None
    if dim:
        facts["dim"] = 1
    arguments = {
        key: construct(value, **facts) if isinstance(value, Entry) else value
        for key, value in entry.arguments.items()
    }
    made = entry.component.cls(**arguments, **{key: facts[key] for key in entry.component.facts})
    return IndependentCoordinates(made, dim) if dim else made


def _guarded(entry: Entry, mistakes: Mistakes, make: Callable[[], Result]) -> Result | None:
    """Run a plugin's code, and record what it raises at the entry's line."""
    subject = f"`{entry.component.name}`" + f", drawn as {spell(entry.drawn)}" * bool(entry.drawn)
    try:
        return make()
    except (ValueError, OSError) as error:
        complaint = f": {error}"
    except Exception as error:
        frame = traceback.extract_tb(error.__traceback__)[-1]
        complaint = (
            f" raised {type(error).__name__}: {error} ({frame.filename}, line {frame.lineno})"
        )
    if not (entry.drawn and mistakes.has(entry.node)):  # one bad draw says enough
        mistakes.add(entry.node, subject + complaint)
    return None


def _environment(entry: Entry, horizon: int | None) -> Environment:
    if isinstance(entry.params.get("dim"), numbers.Real):
        limits.DIMENSION.check(entry.params["dim"])
    needs_horizon = ValueError("the suite needs a `horizon`, such as `horizon: 1000`")
    asked = entry.component.keywords.get("horizon")
    if horizon is None and asked and asked.type.kind == "int" and not asked.type.optional:
        raise needs_horizon
    environment: Environment = construct(entry, horizon=horizon)
    if horizon is None and not environment.natural_horizon:
        raise needs_horizon
    limits.HORIZON.check(horizon or environment.natural_horizon or 0)
    dim = getattr(environment, "dim", None)
    if not isinstance(dim, int) or dim < 1:
        raise ValueError(f"its constructor must set `self.dim` to a positive int, not {quote(dim)}")
    limits.DIMENSION.check(dim)
    if environment.family not in FAMILIES:
        raise ValueError(f"its `family` must be one of {', '.join(FAMILIES)}")
    if not overrides(environment, "comparator") and not overrides(environment, "hindsight"):
        raise ValueError("its class needs the method `comparator` or `hindsight`")
    environment.sigma(environment.p)
    centre_of(environment, 1)
    if (domain := domain_of(environment)) and not math.isfinite(domain.reach(dim)):
        raise ValueError(UNBOUNDED)
    return environment


def _cell(entry: Entry, environment: Environment, noise_entry: Entry, horizon: int) -> Cell:
    noise: NoiseModel = construct(noise_entry, dim=environment.dim, horizon=horizon)
    cell = Cell(entry, noise_entry, horizon, environment, noise)
    cell.facts()
    return cell
