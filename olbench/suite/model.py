"""A validated suite."""

import contextlib
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from types import ModuleType
from typing import Any

from olbench.domains import Ball
from olbench.engine.recipe import MeasureRecipe
from olbench.interface.environment import (
    Environment,
    domain_of,
    has,
    overrides,
    start_of,
    stated_domain,
)
from olbench.interface.errors import Skip
from olbench.interface.feedback import FEEDBACK, OFFERED
from olbench.interface.noise import NoiseModel
from olbench.measures import ALWAYS_RECORDED
from olbench.measures.description import Description
from olbench.registry.code import Code
from olbench.registry.component import RULE_TYPES, Component
from olbench.registry.pickling import Survey
from olbench.registry.registry import Registry
from olbench.registry.user_modules import imported_by_user
from olbench.suite.keys import SETTINGS
from olbench.suite.laws import Law
from olbench.suite.nodes import Node
from olbench.text.spelling import spell
from olbench.text.value_types import ValueType

NO_NOISE = "none"


@dataclass(frozen=True)
class Entry:
    """One learner, environment, noise model or measure, with the values that the suite gives it."""

    component: Component
    params: dict[str, Any]
    label: str
    node: Node
    candidates: tuple[dict[str, Any], ...] = ()
    """Each point of a learner's tuning grid."""
    tune_per: str = "suite"
    """What one pick from the grid serves: the suite, an environment or a cell."""
    ranked: bool = True
    """False for a learner that is only a yardstick."""
    drawn: dict[str, float] = field(default_factory=dict)
    """The values that were drawn, by the names of `laws`."""

    @property
    def oracle(self) -> bool:
        """True if a learner is tuned more finely than the ranked ones, and so is a reference."""
        return self.tune_per != "suite"

    @property
    def settings(self) -> list[dict[str, Any]]:
        """Its parameters at each point of its grid."""
        return [self.params | candidate for candidate in self.candidates or [{}]]

    @property
    def notices(self) -> list[str]:
        """What a learner's class says of these parameters."""
        lines = (line for params in self.settings for line in self.component.notices(params))
        return [f"`{self.label}`: {line}" for line in dict.fromkeys(lines)]

    @cached_property
    def description(self) -> Description:
        """What a folder keeps of a measure."""
        component = self.component
        code = "" if self.label == component.name else component.name
        code = code if component.built_in else Survey.of((component.cls, self.params)).fingerprint
        described = Description.of(component.cls, self.label, code)
        needs = " and ".join(f"`{name}`" for name, needed in component.observes.items() if needed)
        return replace(described, needs=described.needs or needs)

    @property
    def arguments(self) -> dict[str, Any]:
        """The values that an environment's or noise model's constructor takes."""
        host_keys = self.component.host_keys
        return {key: value for key, value in self.params.items() if key not in host_keys}

    @property
    def assumed(self) -> dict[str, float]:
        """The facts that an environment or noise entry states in place of its class."""
        stated = (key for key in self.component.host_keys if key not in RULE_TYPES)
        return {key: self.params[key] for key in stated if key in self.params}

    @property
    def rules(self) -> dict[str, Any]:
        """An environment entry's `feedback` and `delay`, or a noise entry's `independent`."""
        stated = (key for key in self.component.host_keys if key in RULE_TYPES)
        return {key: self.params[key] for key in stated if key in self.params}

    @property
    def departures(self) -> dict[str, Any]:
        """Those of its rules that make it another game."""
        return {key: value for key, value in self.rules.items() if value not in ("full", 0)}

    @property
    def laws(self) -> dict[str, Law]:
        """What is still to be drawn. A nested entry's parameters are named as in `second.tail`."""
        laws: dict[str, Law] = {}
        for key, value in self.params.items():
            if isinstance(value, Entry):
                laws |= {f"{key}.{name}": law for name, law in value.laws.items()}
            elif isinstance(value, Law):
                laws[key] = value
        return laws

    def at(self, shares: Mapping[str, float], prefix: str = "") -> "Entry":
        """Return the entry with a value in place of each law, at that law's share in [0, 1]."""
        drawn = {name: law.at(shares[prefix + name]) for name, law in self.laws.items()}
        params = {
            key: each.at(shares, f"{prefix}{key}.")
            if isinstance(each, Entry)
            else drawn.get(key, each)
            for key, each in self.params.items()
        }
        return replace(self, params=params, drawn=drawn)

    def with_nested(self) -> Iterator["Entry"]:
        """Yield this entry and those in its parameters."""
        yield self
        for value in self.params.values():
            if isinstance(value, Entry):
                yield from value.with_nested()

    def describe(self) -> dict[str, Any]:
        """Return the entry as plain data."""
        described: dict[str, Any] = {
            "name": self.component.name,
            "label": self.label,
        }
        for key, value in plain(self.params).items():
            # A list for a parameter of unknown type would be read as several values.
            expected = self.component.settable.get(key, ValueType())
            described[key] = [value] if isinstance(value, list) and not expected.depth else value
        if self.candidates:
            described["tune"] = {
                key: [plain(value) for value in grid_values(self.candidates, key)]
                for key in self.candidates[0]
            }
            described["tune_per"] = self.tune_per
        return described


@dataclass(frozen=True)
class Space:
    """A suite's problems as it states them, laws and all."""

    environments: list[Entry]
    noise: list[Entry]
    horizon: list[int] | Law
    """An empty list for each environment's own."""


@dataclass(frozen=True)
class Instance:
    """One draw of an environment entry, and of every noise entry for it."""

    number: int
    environment: Entry
    noise: list[Entry]
    horizon: int | None
    """None unless it was drawn."""
    seed: int
    """Takes the place of the suite's. An ordinary suite with this `seed` has the same streams."""


@dataclass(frozen=True)
class Cell:
    """One environment, noise model and horizon."""

    environment_entry: Entry
    noise_entry: Entry
    horizon: int
    environment: Environment
    noise: NoiseModel
    instance: Instance | None = None
    # σ may take a numerical integral, and every point of every grid asks for it.
    _sigmas: dict[float, float | None] = field(default_factory=dict, init=False, compare=False)

    @property
    def drawn(self) -> dict[str, float]:
        """Every value that was drawn for it."""
        noise = {f"noise.{name}": value for name, value in self.noise_entry.drawn.items()}
        horizon = {"horizon": self.horizon} if self.instance and self.instance.horizon else {}
        return self.environment_entry.drawn | noise | horizon

    @property
    def entries(self) -> list[Entry]:
        """Its environment and noise model, and those inside them."""
        return [*self.environment_entry.with_nested(), *self.noise_entry.with_nested()]

    @property
    def assumed(self) -> list[str]:
        return sorted({*self.environment_entry.assumed, *self.noise_entry.assumed})

    def facts(self, p: float | None = None) -> dict[str, Any]:
        """Return what learners may be told; σ is for the given p, or else for the cell's own."""
        p = p or self._p()
        if p is not None and p not in self._sigmas:
            self._sigmas[p] = self._sigma(p)
        environment = self.environment
        return {
            "horizon": self.horizon,
            "lipschitz": self.environment_entry.assumed.get("lipschitz", environment.lipschitz),
            "sigma": None if p is None else self._sigmas[p],
            "p": p,
            "delay": self.environment_entry.rules.get("delay"),
            **self._extent,
        }

    def measure_recipes(self, measures: list[Entry]) -> dict[str, MeasureRecipe]:
        """Return, by column, those of some measures that this cell has."""
        recipes = {}
        for entry in measures:
            with contextlib.suppress(Skip):
                facts = self.facts(entry.params.get("p"))
                recipe = MeasureRecipe.of(entry.component, entry.params, facts, self.environment)
                recipes[entry.description.column] = recipe
        return recipes

    @cached_property
    def offers(self) -> dict[str, str | None]:
        """For each kind of feedback, why this cell withholds it, or None if it is offered."""
        environment, name = self.environment, self.environment_entry.component.name
        lacking: dict[str, str | None] = dict.fromkeys(FEEDBACK)
        for kind in OFFERED:
            if not has(environment, kind):
                lacking[kind] = f"`{name}` offers none"
            elif kind != "hint" and start_of(environment) is not None:
                lacking[kind] = "with `start`, it would fit the wrong model"
        if self.noise_entry.component.name != NO_NOISE and not lacking["target"]:
            lacking["target"] = "that is offered only with noise `none`"
        if overrides(environment, "feedback") and not overrides(environment, "feedback_loss"):
            lacking["loss"] = f"`{name}` has its own `feedback`, and no `feedback_loss`"
        if self.environment_entry.rules.get("feedback") == "bandit":
            withheld = "bandit feedback gives only `loss`"
            lacking |= {kind: withheld for kind in FEEDBACK if kind != "loss"}
        return lacking

    @cached_property
    def _extent(self) -> dict[str, Any]:
        domain = domain_of(self.environment)
        assumed = "lipschitz" in self.environment_entry.assumed
        return {
            "dim": self.environment.dim,
            "domain": stated_domain(self.environment),
            "radius": domain.radius if type(domain) is Ball else None,
            "tangent_lipschitz": None if assumed else self.environment.tangent_lipschitz,
            "reach": (domain.reach(self.environment.dim) or None) if domain else None,
        }

    def _p(self) -> float | None:
        entries = (self.environment_entry, self.noise_entry)
        if stated := [entry.assumed["p"] for entry in entries if "p" in entry.assumed]:
            return min(stated)
        if self.noise.tail <= 1:  # outside the theory
            return None
        # σ grows without bound as p nears the tail index, so the convention stops short of it.
        return min(2.0, self.environment.p, 1 + 0.8 * (self.noise.tail - 1))

    def _sigma(self, p: float) -> float | None:
        own = self.environment_entry.assumed.get("sigma", self.environment.sigma(p))
        added = self.noise.sigma(p) if p < self.noise.tail else None
        added = self.noise_entry.assumed.get("sigma", added)
        if own is None or added is None or not math.isfinite(own + added):
            return None
        return float(own + self.environment.max_noise_scale * added)


@dataclass(frozen=True)
class Suite:
    """Everything that is to be run, and how it is scored."""

    name: str
    description: str
    cells: list[Cell]
    learners: list[Entry]
    """All that are played, the yardsticks among them."""
    seeds: int
    tune_seeds: int
    tune_race: bool
    seed: int
    quantile: float | str
    measure: str
    """The column of the one that is tuned for and ranked."""
    measures: list[Entry]
    """Those that are recorded beside what every run has."""
    floor: float | None
    """None for each cell's own."""
    checkpoints: int | None
    registry: Registry = field(repr=False)
    source: Path | None
    space: Space
    instances: int | None
    tune_instances: int | None
    tuning_cells: list[Cell]
    """Those of the instances that serve picks for the whole suite, if it has `instances`."""
    yardsticks: list[Entry]
    cap: list[float] | None
    _codes: dict[int, tuple[Entry, Code]] = field(default_factory=dict, repr=False, compare=False)

    @property
    def entries(self) -> list[Entry]:
        cells = (*self.cells, *self.tuning_cells)
        listed = (
            *self.learners,
            *self.measures,
            *(entry for cell in cells for entry in cell.entries),
        )
        return list({id(entry): entry for entry in listed}.values())

    def code(self, entry: Entry) -> Code:
        """Return the code behind an entry, as it was when first asked for."""
        if id(entry) not in self._codes:
            self._codes[id(entry)] = entry, self.registry.code(entry.component, entry.settings)
        return self._codes[id(entry)][1]

    def copied_modules(self) -> set[str]:
        """Return the user's top-level modules that no worker imports."""
        codes = list(map(self.code, self.entries))
        used = {name for code in codes for name in code.footprint.modules}
        return used.difference(*(code.imported for code in codes))

    def user_modules(self) -> list[ModuleType]:
        """Return the modules behind its entries that the user has imported."""
        footprints = (self.code(entry).footprint for entry in self.entries)
        return imported_by_user({k: v for each in footprints for k, v in each.modules.items()})

    @cached_property
    def recorded(self) -> list[Description]:
        """The measures that its results hold."""
        return [*ALWAYS_RECORDED, *(entry.description for entry in self.measures)]

    def describe(self) -> dict[str, Any]:
        """Return the suite with every list expanded, in the keys of a suite file."""
        described = {key: getattr(self, key, None) for key in SETTINGS} | {
            "horizon": plain(self.space.horizon),
            "plugins": [str(file.path) for file in self.registry.files],
            "measure": next(each.label for each in self.recorded if each.column == self.measure),
            "measures": [entry.describe() for entry in self.measures],
            "environments": [entry.describe() for entry in self.space.environments],
            "noise": [entry.describe() for entry in self.space.noise],
            "learners": [entry.describe() for entry in self.learners if entry.ranked],
            "yardsticks": [entry.describe() for entry in self.yardsticks],
        }
        return {key: value for key, value in described.items() if value not in ("", [], None)}


def grid_values(candidates: tuple[dict[str, Any], ...], key: str) -> list[Any]:
    """Return the distinct values of one tuned parameter, in the suite's order."""
    return distinct([candidate[key] for candidate in candidates])


def distinct(values: list[Any]) -> list[Any]:
    """Drop repeats of a number, a text or a path. Any other object equals only itself."""
    simple = (bool, int, float, str, Path)
    return list(
        {each if isinstance(each, simple) else (id(each),): each for each in values}.values()
    )


def plain(value: Any) -> Any:
    """Return a parameter's value as JSON can hold it."""
    if isinstance(value, Entry):
        return {"name": value.component.name, **plain(value.params)}
    if isinstance(value, Law):
        return value.describe()
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, Path):
        return str(value)
    return value if value is None or isinstance(value, str | int | float) else spell(value)
