"""Points of a suite's laws: spread over all of them, or near one another."""

import itertools
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.stats import qmc

from olbench.suite.cells import build_instances
from olbench.suite.laws import Law
from olbench.suite.model import Cell, Entry, Instance, Space
from olbench.suite.nodes import Mistakes
from olbench.types import Array

# Learners tend to be at their worst at the ends of a range, so draws overshoot and are held there.
_OVERSHOOT = 0.15
_CHANCE_OF_STEP = 0.6
# Values that are hard in one environment are often harder in another.
_CHANCE_OF_SWAP = {"environment": 0.3, "noise": 0.15, "horizon": 0.15}


@dataclass(frozen=True)
class Point:
    """One cell, with random streams of its own."""

    environment: Entry
    noise: Entry
    horizon: Law | int | None
    shares: dict[str, float]
    """Its place in each law, by name. One name serves all entries, so a swap keeps the values."""
    seed: int

    @property
    def kind(self) -> tuple[str, str]:
        return self.environment.label, self.noise.label

    def cell(self, number: int) -> Cell | None:
        """Return None if an entry refuses these values together."""
        drawn = replace(self.environment.at(self.shares), label=f"{self.kind[0]}#{number}")
        horizon = self.horizon
        if isinstance(horizon, Law):
            horizon = int(horizon.at(self.shares["horizon"]))
        noise = self.noise.at(self.shares, "noise.")
        instance = Instance(number, drawn, [noise], horizon, self.seed)
        return next(iter(build_instances([instance], [None], Mistakes(""))), None)


class Sampler:
    """Draws points. The same seed and calls give the same ones."""

    def __init__(self, space: Space, seed: int) -> None:
        self._rng = np.random.default_rng(seed)
        horizons = space.horizon if isinstance(space.horizon, list) else [space.horizon]
        self._choices: dict[str, list[Any]] = {
            "environment": space.environments,
            "noise": space.noise,
            "horizon": horizons or [None],
        }
        names = [name for entry in space.environments for name in entry.laws]
        names += [f"noise.{name}" for entry in space.noise for name in entry.laws]
        self._names = sorted({"horizon", *names})

    def spread(self, count: int) -> list[Point]:
        """Return a Latin hypercube, dealt out evenly to the environments and regimes."""
        kinds = list(itertools.product(*self._choices.values()))
        order = itertools.cycle(self._rng.permutation(len(kinds)))
        cube = qmc.LatinHypercube(len(self._names), seed=self._rng).random(count)
        return [
            Point(environment, noise, horizon, self._held(shares), self._new_seed())
            for shares in cube * (1 + 2 * _OVERSHOOT) - _OVERSHOOT
            for environment, noise, horizon in [kinds[next(order)]]
        ]

    def near(self, point: Point, step: float) -> Point:
        """Move some values, and now and then swap the environment or the regime."""
        rng, size = self._rng, len(self._names)
        moves = rng.normal(0, step, size) * (rng.random(size) < _CHANCE_OF_STEP)
        swaps = {
            part: choices[rng.integers(len(choices))]
            for part, choices in self._choices.items()
            if rng.random() < _CHANCE_OF_SWAP[part]
        }
        shares = self._held(moves + list(point.shares.values()))
        return self.afresh(replace(point, shares=shares, **swaps))

    def afresh(self, point: Point) -> Point:
        """Return the same cell with other streams."""
        return replace(point, seed=self._new_seed())

    def _held(self, shares: Array) -> dict[str, float]:
        return dict(zip(self._names, shares.clip(0, 1).tolist(), strict=True))

    def _new_seed(self) -> int:
        return int(self._rng.integers(2**48))
