"""From a learner's entry and a cell's facts to a learner that is ready to play."""

import copy
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from olbench.engine.batches import OnePerRun
from olbench.engine.clipping import Clipped
from olbench.engine.constraint import Constrained
from olbench.interface.errors import Skip
from olbench.interface.learner import Learner
from olbench.registry.component import FACT_TYPES, REQUIRED, Component
from olbench.registry.values import convert
from olbench.types import Shape


@dataclass(frozen=True)
class Recipe:
    """A learner class, its constructor's keywords, and the wrappers that go around it."""

    cls: Any
    keywords: dict[str, Any]
    wants_rng: bool
    radius: float | None
    clip_at: float | None

    @classmethod
    def of(
        cls, component: Component, params: Mapping[str, Any], facts: Mapping[str, float | None]
    ) -> "Recipe":
        """Fill in the facts that the learner asks for, or raise `Skip` for one that is lacking."""
        keywords = dict(params)
        clip_at = None if "clip_at" in component.keywords else keywords.pop("clip_at", None)
        for name in component.facts:
            if name == "rng" or name in keywords:
                continue
            if facts.get(name) is not None:
                try:
                    keywords[name] = convert(facts[name], component.settable[name])
                except ValueError as error:
                    raise Skip(f"its `{name}` {error}") from None
            elif component.keywords[name].default is REQUIRED:
                raise Skip(f"it must be told `{name}`, and none is known")
        radii = [r for r in (facts.get("radius"), keywords.get("radius")) if r is not None]
        radius = min(radii, default=None)
        if "radius" not in component.keywords:
            keywords.pop("radius", None)
        elif keywords.get("radius") == radius:
            radius = None  # it keeps to the ball by itself
        return cls(component.cls, keywords, "rng" in component.facts, radius, clip_at)

    @property
    def batched(self) -> bool:
        return bool(getattr(self.cls, "batched", False))

    @property
    def told(self) -> list[str]:
        """The facts that the learner is given."""
        return [name for name in FACT_TYPES if self.keywords.get(name) is not None]

    def build(
        self,
        shape: Shape,
        generators: Callable[[], Sequence[np.random.Generator]],
        errors: dict[int, BaseException] | None = None,
    ) -> Learner:
        """Return a batched learner of shape `(runs, dim)`. For `errors`, see `OnePerRun`."""

        def make(run: int | None) -> Learner:
            keywords = copy.deepcopy(self.keywords)  # a list that one run changes stays its own
            if self.wants_rng:
                keywords["rng"] = generators() if run is None else generators()[run]
            learner: Learner = self.cls(shape if run is None else shape[1:], **keywords)
            return learner

        learner = make(None) if self.batched else OnePerRun(make, shape, errors)
        if self.clip_at is not None:
            learner = Clipped(learner, shape, self.clip_at)
        if self.radius is not None:
            learner = Constrained(learner, shape, self.radius)
        return learner
