"""Asks a learner's `olbench_bound` what it claims in a cell."""

import inspect
import math
import traceback
from numbers import Real
from typing import Any

from olbench.engine.outcome import one_line
from olbench.engine.recipe import Recipe
from olbench.interface.environment import domain_of
from olbench.interface.errors import InputError, Skip
from olbench.registry.component import FACT_TYPES, REQUIRED
from olbench.suite.model import Cell, Entry
from olbench.text.spelling import spell, suggest

_FACTS = ("dim", *FACT_TYPES, "domain", "delay")


class Theorem:
    """One entry's bound. A fault in its statement is an `InputError`."""

    def __init__(self, entry: Entry, quantile: float | str) -> None:
        self._entry, component = entry, entry.component
        self._subject = f"`olbench_bound` of `{component.name}`"
        self._bound: Any = getattr(component.cls, "olbench_bound", None)
        if not callable(self._bound):
            raise InputError(
                f"`{component.name}` states no bound; give its class the classmethod "
                "`olbench_bound`, or leave out `--bound`. `olbench list` shows which have one"
            )
        declared = inspect.signature(self._bound).parameters.values()
        self._takes_all = any(each.kind is each.VAR_KEYWORD for each in declared)
        self._needs = {
            each.name: each.default is REQUIRED
            for each in declared
            if each.kind not in (each.VAR_KEYWORD, each.VAR_POSITIONAL)
        }
        self._own = {name: each.default for name, each in component.parameters.items()}
        self._own |= entry.params
        offered = ["comparator_norm", "risk", *_FACTS, *self._own]
        for name in (name for name in self._needs if self._needs[name] and name not in offered):
            hint = suggest(name, offered, "names that it may ask for")
            hint = "make it a `@classmethod`" if name in ("self", "cls") else hint
            raise InputError(
                f"{self._subject} asks for `{name}`, which olbench cannot give; {hint}"
            )
        self.risk = 0.0
        """The chance that it may fail."""
        if "risk" in self._needs:
            if isinstance(quantile, str):
                raise InputError(f"{self._subject} asks for `risk`; give the suite a `quantile`")
            self.risk = round(1 - quantile, 12)
            if self._own.get("risk", self.risk) != self.risk:
                raise InputError(
                    f"{self._subject} is given 1 less the suite's quantile as `risk`; set the "
                    f"learner's parameter of that name to {self.risk:g} too, or rename it"
                )

    def premises(self, cell: Cell) -> dict[str, Any]:
        """Return the bound's arguments but the norm, or raise `Skip` if it cannot speak here."""
        component, params = self._entry.component, self._entry.params
        facts = cell.facts(params.get("p"))
        recipe = Recipe.of(component, params, facts, cell.offers)
        for key in ("clip_at", "box", "radius"):
            if params.get(key) is not None and key not in component.keywords:
                raise Skip(f"`{key}` wraps the learner, and its theorem is about its own rule")
        if recipe.domains and self._needs.keys().isdisjoint({"domain", "radius"}):
            raise Skip("a wrapper keeps it to the domain, and its bound does not ask for `domain`")
        for key in ("horizon", "lipschitz", "sigma"):
            told = params.get(key) if key in component.facts else None
            if told is not None and (facts[key] is None or told < facts[key]):
                raise Skip(f"it is told `{key}={spell(told)}`, which does not bound the cell's")
        facts |= {"domain": domain_of(cell.environment), "delay": facts["delay"] or 0}
        facts |= {key: value for key, value in recipe.keywords.items() if value is not None}
        known = self._own | {key: facts[key] for key in _FACTS if facts[key] is not None}
        known |= {"comparator_norm": None} | ({"risk": self.risk} if "risk" in self._needs else {})
        for name in (name for name in self._needs if self._needs[name] and name not in known):
            raise Skip(f"its bound needs `{name}`, and none is known")
        return {key: known[key] for key in known if self._takes_all or key in self._needs}

    def at(self, premises: dict[str, Any], norm: float) -> float:
        """Return the bound against points of this norm, or raise `Skip`."""
        given = premises | ({"comparator_norm": norm} if "comparator_norm" in premises else {})
        try:
            bound = self._bound(**given)
        except Skip:
            raise
        except Exception as error:
            frame = traceback.extract_tb(error.__traceback__)[-1]
            fault = f"raised {one_line(error)} ({frame.filename}, line {frame.lineno})"
        else:
            if isinstance(bound, Real) and float(bound) == math.inf:
                raise Skip("its bound is infinite")
            if isinstance(bound, Real) and math.isfinite(bound) and not isinstance(bound, bool):
                return float(bound)
            fault = f"returned {bound!r:.40}"
        raise InputError(
            f"{self._subject} {fault}, given {spell(given)}; return a number, or raise "
            "`olbench.Skip` where the theorem says nothing"
        )
