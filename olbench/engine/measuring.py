"""Takes a batch's measures, in such a way that none of them can change a run."""

import contextlib
import copy
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from olbench.engine.outcome import one_line
from olbench.engine.recipe import MeasureRecipe
from olbench.engine.tally import LOSS, summed_plays
from olbench.interface.environment import Environment, centre_of, has, whole_model
from olbench.interface.errors import Skip
from olbench.interface.measure import Measure
from olbench.measures import FROM_TOTALS
from olbench.types import Array


class MeasureError(Exception):
    """A measure raised, or gave something that is no figure."""


class Measures:
    """A batch's measures by their columns, with their figures at each checkpoint so far."""

    def __init__(self, environment: Environment, tally: Array) -> None:
        self.environment, self._tally = environment, tally
        self.rounds, self._last = 0, centre_of(environment, tally.shape[1])
        self._of_totals = {}
        for name, cls in FROM_TOTALS.items():
            if cls.method is None or has(environment, cls.method):
                self._of_totals[name] = cls(self._last.shape)
                self._of_totals[name].totals = self
        self.needs_last_point = any(each.method for each in self._of_totals.values())
        self._observers: dict[str, tuple[Measure, Sequence[str]]] = {}
        self._observed: dict[str, Array] = {}
        self._figures: dict[str, list[Array]] = {}

    def add(self, recipes: Mapping[str, MeasureRecipe], generators: Callable[[str], Any]) -> None:
        """Build the suite's further measures."""
        wants_gap = any("gap" in each.asks for each in recipes.values())
        lacks_gap = wants_gap and self.environment.expected_gap(self._last) is None
        for name, recipe in recipes.items():
            if lacks_gap and recipe.asks.get("gap"):
                continue
            keywords = copy.deepcopy(recipe.keywords)
            keywords |= {"rng": generators(name)} if recipe.wants_rng else {}
            asks = [each for each in recipe.asks if not (lacks_gap and each == "gap")]
            with self._guarded(name):
                self._observers[name] = recipe.cls(self._last.shape, **keywords), asks
                self._observed[name] = np.full(len(self._last), np.nan)

    def observe(self, w: Array, sample: Any) -> None:
        """Show a round. The environment is asked apart, since it may reuse its buffers."""
        w = self._finite(w)
        wanted = {name for _, asks in self._observers.values() for name in asks}
        truth = {name: np.array(self._truth(name, w, sample), float) for name in sorted(wanted)}
        for name, (measure, asks) in list(self._observers.items()):
            with self._guarded(name):
                measure.observe(**{each: truth[each].copy() for each in asks})

    def keep(self, point: Array) -> None:
        self._last[:] = point

    def ask(self) -> None:
        """Take the figures of those that observe. It is apart from `record`, to be on the clock."""
        for name, (measure, _) in list(self._observers.items()):
            with self._guarded(name):
                self._observed[name] = self._checked(measure.value(), "value")

    def record(self, *, whole: bool) -> None:
        """Add a point to the curves; unless `whole`, not to those that ask the environment."""
        figures = {name: self._observed[name] for name in self._observers}
        for name, measure in self._of_totals.items():
            if (whole or not measure.method) and (values := measure.value()) is not None:
                values = self._checked(values, measure.method or "value")
                figures[name] = np.where(np.isnan(values), np.inf, values)
                if measure.method and measure.point == "last_point":
                    figures[name][~np.isfinite(self._last).all(axis=1)] = np.inf
        diverged = self.diverged
        for name, values in figures.items():
            self._figures.setdefault(name, []).append(np.where(diverged, np.inf, values))

    def curves(self) -> dict[str, Array]:
        """Return `(runs, points)` for each measure that the cell has. A diverged run's is +inf."""
        for name in self._observers:
            if np.isnan(self._figures[name][-1]).any():
                raise MeasureError(f"the measure `{name}` came to NaN; guard each division")
        kept = (name for name in self._figures if name in self._observers or name in FROM_TOTALS)
        return {name: np.stack(self._figures[name], axis=1) for name in kept}

    def loss(self) -> Array:
        return np.asarray(self._tally[LOSS])

    def last_point(self) -> Array:
        return self._finite(self._last)

    def mean_play(self) -> Array:
        return self._finite(summed_plays(self._tally).T / max(self.rounds, 1))

    @property
    def diverged(self) -> Any:
        return np.isnan(self._tally[LOSS])

    def _finite(self, points: Array) -> Array:
        lost = self.diverged | ~np.isfinite(points).all(axis=1)
        return np.where(lost, 0.0, points.T).T if lost.any() else points

    def _truth(self, name: str, w: Array, sample: Any) -> Any:
        environment = self.environment
        match name:
            case "play":
                return whole_model(environment, w)
            case "loss" | "gradient":
                return environment.loss(w, sample)[name == "gradient"]
            case "comparator_loss":
                return environment.loss(environment.comparator(sample), sample)[0]
            case "gap":
                return environment.expected_gap(w)
            case "scores":
                x = np.asarray(environment.features(sample))[:, None]
                return (whole_model(environment, w).reshape(len(w), -1, x.shape[2]) * x).sum(axis=2)
        return getattr(environment, name)(sample)

    def _checked(self, values: Any, method: str) -> Array:
        if np.shape(values) != self._last.shape[:1]:
            raise ValueError(f"`{method}` must return shape (runs,), not {np.shape(values)}")
        return np.array(values, float)

    @contextlib.contextmanager
    def _guarded(self, name: str) -> Iterator[None]:
        """A measure that raises `Skip` is lacking in this cell."""
        try:
            yield
        except Skip:
            self._observers.pop(name, None)
        except (Exception, SystemExit) as error:
            raise MeasureError(f"the measure `{name}` raised {one_line(error)}") from error
