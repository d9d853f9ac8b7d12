"""Runs an optimizer from `river.optim`, one object for each run."""

import inspect
from typing import Any, ClassVar

import numpy as np

from olbench.types import Array, Shape
from olbench_baselines.adapters.base import Adapter, choose, import_extra, subclasses_in


class River(Adapter):
    """Any river optimizer, such as `optimizer: AdaGrad`."""

    example: ClassVar[dict[str, Any]] = {"optimizer": "AdaGrad"}

    def __init__(self, shape: Shape, *, optimizer: str, **options: Any) -> None:
        self._optimizer = _find(optimizer)(**options)
        # NumPy's floats overflow to inf, which is divergence. Python's would raise.
        self._weights = dict(enumerate(np.zeros(shape)))
        self._optimizer.look_ahead(self._weights)

    def predict(self) -> Array:
        return np.fromiter(self._weights.values(), np.float64, len(self._weights))

    def update(self, gradient: Array) -> None:
        self._optimizer.step(self._weights, dict(enumerate(gradient)))
        # This moves the weights to where the next gradient is taken, as river's own models do.
        self._optimizer.look_ahead(self._weights)

    @classmethod
    def _keywords(cls, optimizer: str) -> list[inspect.Parameter]:
        return list(inspect.signature(_find(optimizer)).parameters.values())

    @classmethod
    def _rehearse(cls, optimizer: str, options: dict[str, Any]) -> None:
        cls((2,), optimizer=optimizer, **options).update(np.ones(2))


def _find(name: str) -> Any:
    optim = import_extra("river.optim")
    bare = name.removeprefix("river.").removeprefix("optim.")
    return choose(bare, subclasses_in(optim, optim.base.Optimizer), "river.optim")
