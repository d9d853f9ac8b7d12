"""`make_learner`: any registered learner, for one stream of the caller's own gradients."""

import logging
import os
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from olbench.domains import Ball, Domain
from olbench.engine.batches import checked_play
from olbench.engine.recipe import Recipe
from olbench.interface.errors import InputError, Skip
from olbench.interface.feedback import FEEDBACK, KEYWORDS
from olbench.interface.learner import Learner
from olbench.registry.asks import Asks
from olbench.registry.component import FACT_TYPES, RULE_TYPES, Component
from olbench.registry.registry import Registry
from olbench.text.values import read_option
from olbench.types import Array, Count, Shape

logger = logging.getLogger("olbench")


def make_learner(name: str | type, /, *, dim: int, **keywords: Any) -> Learner:
    """Return a learner, by its name or class, whose plays and gradients have shape `(dim,)`.

    The facts `horizon`, `lipschitz`, `sigma`, `p`, `radius`, `domain`, `delay` and `rng` may be
    given for any learner; it receives those that it asks for. `radius`, `box` or `domain`
    bounds any learner's plays and `clip_at` its gradients. Other keywords are its parameters.

    Its `predict` takes `features` and `hint`, and its `update` takes the gradient, `loss`,
    `features` and `target`. Each passes on those that the learner asks for.
    """
    if isinstance(name, str):
        component = _installed(os.environ.get("OLBENCH_PLUGINS")).find("learner", name)
    else:
        component = Component("learner", getattr(name, "__name__", str(name)), name, "")
    generators: Sequence[np.random.Generator] = [np.random.default_rng(keywords.pop("rng", None))]
    try:
        if fault := component.fault():
            raise ValueError(f"it {fault}")
        dim = read_option("dim", dim, Count)
        facts = {
            fact: read_option(fact, value, component.settable.get(fact, expected))
            for fact, expected in FACT_TYPES.items()
            if (value := keywords.pop(fact, None)) is not None
        }
        game = _game_facts(component, keywords, dim)
        if "domain" in game and facts.get("radius") not in (None, game.get("radius")):
            raise ValueError("give either `radius` or `domain`, not both")
        facts |= game | {"dim": dim}
        params = {}
        for typed, value in keywords.items():
            key, expected = component.find_key(typed)
            params[key] = read_option(key, value, expected)
        component.validate(params)
        recipe = Recipe.of(component, params, facts)
        learner = recipe.build((1, dim), lambda: generators)
        for notice in component.notices(params):
            logger.warning("`%s`: %s", component.name, notice)
    except (Skip, ValueError) as error:
        raise InputError(f"cannot make `{component.name}`: {error}") from None
    return _SingleRun(learner, dim, recipe.asks)


def _game_facts(component: Component, keywords: dict[str, Any], dim: int) -> dict[str, Any]:
    """Take `domain` and `delay` from the keywords, unless they are the learner's own."""
    facts: dict[str, Any] = {}
    if isinstance(domain := keywords.get("domain"), Domain):
        facts |= {"domain": keywords.pop("domain"), "reach": domain.reach(dim) or None}
        if type(domain) is Ball:
            facts["radius"] = domain.radius
    if not component.takes_any_keyword:
        if "domain" not in component.settable and keywords.pop("domain", None) is not None:
            raise ValueError("`domain` must be one of olbench.domains, such as Simplex()")
        if "delay" not in component.settable:
            read_option("delay", keywords.pop("delay", 0), RULE_TYPES["delay"])
    return facts


@cache
def _installed(chosen: str | None) -> Registry:
    """Load the installed plugins once for each value of `OLBENCH_PLUGINS`."""
    return Registry()


class _SingleRun(Learner):
    """A batch of one, which checks all feedback before its learner sees any."""

    def __init__(self, batch: Any, dim: int, asks: Asks) -> None:
        self._batch, self._dim, self._asks = batch, dim, asks
        if output := getattr(batch, "olbench_output", None):
            self.olbench_output = lambda: checked_play(
                output(), (1, dim), "olbench_output"
            ).flatten()

    def predict(self, **shown: ArrayLike) -> Array:
        play = self._batch.predict(**self._wanted("predict", shown))
        return checked_play(play, (1, self._dim)).flatten()

    def update(self, gradient: ArrayLike | None = None, **feedback: ArrayLike) -> None:
        rows = self._wanted("update", feedback | {"gradient": gradient})
        if "gradient" in self._asks.update and "gradient" not in rows:
            raise InputError("`update` needs the gradient")
        self._batch.update(rows.pop("gradient", np.zeros((1, self._dim))), **rows)

    def _wanted(self, method: str, given: Mapping[str, ArrayLike | None]) -> dict[str, Array]:
        if unknown := sorted(given.keys() - set(KEYWORDS[method])):
            raise InputError(f"`{method}` takes {', '.join(KEYWORDS[method])}, not `{unknown[0]}`")
        rows = {}
        for name, needed in getattr(self._asks, method).items():
            if (value := given.get(name)) is not None:
                rows[name] = _row(name, value, FEEDBACK[name].shape((self._dim,)))
            elif needed and name != "gradient":
                raise InputError(f"this learner must see `{name}`: call `{method}({name}=...)`")
        return rows


def _row(name: str, value: ArrayLike, shape: Shape) -> Array:
    try:
        row = np.asarray(value).astype(np.float64, casting="same_kind")
    except (TypeError, ValueError):
        raise InputError(f"the {name} must be an array of real numbers") from None
    if row.shape != shape:
        raise InputError(f"the {name} has shape {row.shape}; it must have {shape}")
    if not np.isfinite(row).all():
        at = int(np.argmin(np.isfinite(row)))
        raise InputError(f"the {name} must be finite, but entry {at} is {row.flat[at]}")
    return row[None]
