"""`make_learner`: any registered learner, for one stream of the caller's own gradients."""

import os
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from olbench.engine.batches import checked_play
from olbench.engine.recipe import Recipe
from olbench.interface.errors import InputError, Skip
from olbench.interface.learner import Learner
from olbench.registry.component import FACT_TYPES, Component
from olbench.registry.registry import Registry
from olbench.registry.value_types import ValueType, type_of_annotation
from olbench.registry.values import convert
from olbench.types import Array, Count


def make_learner(name: str | type, /, *, dim: int, **keywords: Any) -> Learner:
    """Return a learner, by its name or class, whose plays and gradients have shape `(dim,)`.

    The facts `horizon`, `lipschitz`, `sigma`, `p`, `radius` and `rng` may be given for any
    learner; it receives those that it asks for. `radius` bounds any learner's plays and `clip_at`
    its gradients. Other keywords are the learner's parameters.
    """
    if isinstance(name, str):
        component = _installed(os.environ.get("OLBENCH_PLUGINS")).find("learner", name)
    else:
        component = Component("learner", getattr(name, "__name__", str(name)), name, "")
    generators: Sequence[np.random.Generator] = [np.random.default_rng(keywords.pop("rng", None))]
    try:
        if fault := component.fault():
            raise ValueError(f"it {fault}")
        dim = _read("dim", dim, type_of_annotation(Count))
        facts = {
            fact: _read(fact, value, component.settable.get(fact, expected))
            for fact, expected in FACT_TYPES.items()
            if (value := keywords.pop(fact, None)) is not None
        }
        params = {}
        for typed, value in keywords.items():
            key, expected = component.find_key(typed)
            params[key] = _read(key, value, expected)
        component.validate(params)
        learner = Recipe.of(component, params, facts).build((1, dim), lambda: generators)
    except (Skip, ValueError) as error:
        raise InputError(f"cannot make `{component.name}`: {error}") from None
    return _SingleRun(learner, dim)


@cache
def _installed(chosen: str | None) -> Registry:
    """Load the installed plugins once for each value of `OLBENCH_PLUGINS`."""
    return Registry()


def _read(key: str, value: Any, expected: ValueType) -> Any:
    try:
        return convert(value, expected)
    except ValueError as error:
        raise ValueError(f"`{key}` {error}") from None


class _SingleRun(Learner):
    """A batch of one, which checks each gradient before its learner sees it."""

    def __init__(self, batch: Learner, dim: int) -> None:
        self._batch, self._dim = batch, dim

    def predict(self) -> Array:
        return checked_play(self._batch.predict(), (1, self._dim)).flatten()

    def update(self, gradient: ArrayLike) -> None:
        try:
            row = np.asarray(gradient).astype(np.float64, casting="same_kind")
        except (TypeError, ValueError):
            raise InputError("the gradient must be an array of real numbers") from None
        if row.shape != (self._dim,):
            raise InputError(f"the gradient has shape {row.shape}; it must have ({self._dim},)")
        if not np.isfinite(row).all():
            at = int(np.argmin(np.isfinite(row)))
            raise InputError(f"the gradient must be finite, but entry {at} is {row[at]}")
        self._batch.update(row.reshape(1, -1))
