"""From a learner's entry and what a cell offers to a learner that is ready to play."""

import copy
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from olbench.domains import Ball, Box, Domain
from olbench.engine.batches import ByKeyword, OnePerRun, checked_play
from olbench.engine.clipping import Clipped
from olbench.engine.constraint import Constrained, projected
from olbench.engine.delay import Delayed
from olbench.interface.environment import Environment, has
from olbench.interface.errors import Skip
from olbench.registry.asks import Asks
from olbench.registry.component import FACT_TYPES, REQUIRED, Component
from olbench.text.values import convert
from olbench.types import Array, Shape

Offers = Mapping[str, str | None]
"""For each kind of feedback, why a cell withholds it, or None if it is offered."""


@dataclass(frozen=True)
class MeasureRecipe:
    """A measure's class, its constructor's keywords, and what it is shown."""

    cls: Any
    keywords: dict[str, Any]
    wants_rng: bool
    asks: dict[str, bool]
    """Whether it needs each."""

    @classmethod
    def of(
        cls,
        component: Component,
        params: Mapping[str, Any],
        facts: Mapping[str, Any],
        environment: Environment,
    ) -> "MeasureRecipe":
        """Raise `Skip` if the cell lacks something that the measure needs."""
        lacking = {name for name in ("features", "target") if not has(environment, name)}
        if "features" in lacking and not getattr(environment, "olbench_softmax", False):
            lacking.add("scores")
        lacking |= set() if has(environment, "expected_gap") else {"gap"}
        lacking |= {"comparator_loss"} if has(environment, "hindsight") else set()
        if any(component.observes.get(name) for name in lacking):
            raise Skip(f"it needs {' and '.join(sorted(lacking))}")
        asks = {name: needed for name, needed in component.observes.items() if name not in lacking}
        keywords = {**params, **filled_facts(component, params, facts)}
        return cls(component.cls, keywords, "rng" in component.facts, asks)


@dataclass(frozen=True)
class Recipe:
    """A learner class, its constructor's keywords, and the wrappers that go around it."""

    cls: Any
    keywords: dict[str, Any]
    wants_rng: bool
    asks: Asks
    """The feedback that it is given."""
    told: list[str]
    """The facts that it is given."""
    domains: tuple[Domain, ...] = ()
    """Those that wrappers hold it to, from the inside out."""
    clip_at: float | None = None
    delay: int = 0
    measures: Mapping[str, MeasureRecipe] = field(default_factory=dict)
    """By column, those that the suite adds and the cell has."""

    @classmethod
    def of(
        cls,
        component: Component,
        params: Mapping[str, Any],
        facts: Mapping[str, Any],
        offers: Offers | None = None,
    ) -> "Recipe":
        """Give the learner what it asks for, or raise `Skip` for something that is lacking.

        With no `offers`, every kind of feedback is on offer.
        """
        offers = offers or dict.fromkeys(component.asks.names)
        for name in component.asks.required:
            if offers[name]:
                raise Skip(f"it must see `{name}`, but {offers[name]}")
        asks = component.asks.granted([name for name, lacking in offers.items() if not lacking])
        keywords = dict(params)
        clip_at = None if "clip_at" in component.keywords else keywords.pop("clip_at", None)
        bounds, domains = _bounds(component, params, facts)
        if "radius" not in component.keywords:
            keywords.pop("radius", None)
        if "box" in component.host_keys or component.box(params):
            keywords.pop("box", None)
        if domains and "gradient" not in asks.update:
            raise Skip("it sees no gradient, so it must take `domain` and keep inside by itself")
        known = {**facts, **bounds}
        if domains and facts.get("tangent_lipschitz") is not None:
            known["lipschitz"] = facts["tangent_lipschitz"]
        if (domains or clip_at) and "sigma" in component.facts:
            known |= _after_wrapping(known, params)
        keywords |= filled_facts(component, params, known)
        told = [
            name
            for name in component.facts
            if keywords.get(name) is not None and (name in FACT_TYPES or name not in params)
        ]
        if "radius" in told and "domain" in told and isinstance(keywords["domain"], Ball):
            told.remove("domain")  # it says no more
        delay = facts.get("delay") or 0
        wants_rng = "rng" in component.facts
        return cls(component.cls, keywords, wants_rng, asks, told, domains, clip_at, delay)

    @property
    def batched(self) -> bool:
        return bool(getattr(self.cls, "batched", False))

    @property
    def sees(self) -> list[str]:
        return self.asks.names

    def build(
        self,
        shape: Shape,
        generators: Callable[[], Sequence[np.random.Generator]],
        errors: dict[int, BaseException] | None = None,
    ) -> Any:
        """Return a learner of shape `(runs, dim)`. For `errors`, see `OnePerRun`.

        Its `update` takes a gradient first, seen or not; other feedback goes by keyword.
        """

        def make(run: int | None) -> Any:
            keywords = copy.deepcopy(self.keywords)  # a list that one run changes stays its own
            if self.wants_rng:
                keywords["rng"] = generators() if run is None else generators()[run]
            learner = self.cls(shape if run is None else shape[1:], **keywords)
            if self.asks.gradient_first:
                return learner
            return ByKeyword(learner, "gradient" in self.asks.update)

        learner = make(None) if self.batched else OnePerRun(make, shape, errors)
        inner, output = learner, getattr(learner, "olbench_output", None)
        if self.delay:
            learner = Delayed(learner, self.delay)
        if self.clip_at is not None:
            learner = Clipped(learner, shape, self.clip_at)
        for domain in self.domains:
            learner = Constrained(learner, shape, domain)
        if callable(output) and learner is not inner:
            learner.olbench_output = lambda: self._held(
                checked_play(output(), shape, "olbench_output")
            )
        return learner

    def _held(self, points: Array) -> Array:
        """A wrapped learner's point, like its play, is a step from the domain's centre."""
        for domain in self.domains:
            points = projected(domain.centre(points.shape[1]) + points, domain)
        return points


def filled_facts(
    component: Component, params: Mapping[str, Any], known: Mapping[str, Any]
) -> dict[str, Any]:
    """Return the facts that a learner asks for and its entry does not set."""
    filled = {}
    for name in component.facts:
        if name == "rng" or name in params:
            continue
        if known.get(name) is not None:
            expected = component.settable.get(name) or component.keywords[name].type
            try:
                filled[name] = convert(known[name], expected)
            except ValueError as error:
                raise Skip(f"its `{name}` {error}") from None
        elif component.keywords[name].default is REQUIRED:
            raise Skip(f"it must be told `{name}`, and none is known")
    return filled


def _bounds(
    component: Component, params: Mapping[str, Any], facts: Mapping[str, Any]
) -> tuple[dict[str, Any], tuple[Domain, ...]]:
    """Return the `radius` and `domain` to tell a learner, and the domains to wrap it in."""
    stated, radius = facts.get("domain"), facts.get("radius")
    cell: Domain | None = stated or (None if radius is None else Ball(radius))
    own, takes_radius = params.get("radius"), "radius" in component.keywords
    inner, outer = cell, None
    if own is not None:
        inner = Ball(own)
        if type(cell) is not Ball or (takes_radius and own > cell.radius):
            outer = cell
        elif own > cell.radius:
            inner = cell
    box, reach = _box(component.box(params), cell), facts.get("reach")
    if box and own is None:
        reach = box.reach(facts["dim"])
        inner, outer = box, None if type(cell) is Ball and reach <= cell.radius else cell
    if inner is None:
        return {}, ()
    takes_domain = (
        "domain" in component.facts
        and "domain" not in params
        and not (takes_radius and "radius" in params and own is None)
        # A bare `domain=None` may be a parameter of its own, where no `Domain` was ever stated.
        and (stated is not None or component.keywords["domain"].is_declared)
    )
    if type(inner) is Ball:
        radius = inner.radius
        keeps = takes_domain or (takes_radius and params.get("radius", radius) == radius)
    else:
        # A wrapped learner's steps from the centre need go no further than this.
        keeps, radius = takes_domain, None if takes_domain else reach
    keeps = keeps and getattr(component.cls, "keeps_to_domain", True)
    bounds = {"radius": radius, "domain": inner if takes_domain else None}
    # A projection on a box stays in a ball about the same centre, and the other way round.
    around = None if keeps else inner, None if box is inner else box, outer
    return bounds, tuple(each for each in around if each is not None)


def _box(width: float | None, cell: Domain | None) -> Box | None:
    """Return the box that a learner's entry asks for, unless the cell's ball lies inside it."""
    if width is None or (type(cell) is Ball and cell.radius <= width):
        return None
    if cell is not None and type(cell) not in (Ball, Box):
        raise Skip(f"its plays would leave its `box` when projected on {cell!r:.80}")
    return Box(-width, width)


def _after_wrapping(facts: Mapping[str, Any], params: Mapping[str, Any]) -> dict[str, float]:
    """Return G and σ for the gradients that a wrapper sends.

    It projects each gradient onto a convex set that holds 0, which is not linear and so moves the
    mean. A projection lengthens neither a vector nor a difference, so the new mean's norm is at
    most E‖g‖ ≤ G + σ, and the new deviations are at most 2σ.
    """
    sigma = params.get("sigma", facts.get("sigma"))
    if sigma is None:
        return {}
    moved = {} if facts.get("lipschitz") is None else {"lipschitz": facts["lipschitz"] + sigma}
    return moved | {"sigma": 2 * sigma}
