"""Runs an optimizer from `river.optim`, one object for each run."""

from typing import Any, ClassVar

import numpy as np

from olbench.types import Array, Shape
from olbench_baselines.adapters.base import (
    Adapter,
    check_keywords,
    choose,
    import_extra,
    subclasses_in,
)

_CAVEATS = {
    "FTRLProximal": (
        "sets its weights before it adds the newest gradient, so it plays one round behind the "
        "published rule; and with `l1`, a weight never returns to 0"
    ),
}


class River(Adapter):
    """Any river optimizer, such as `optimizer: AdaGrad`."""

    libraries = ("river",)
    example: ClassVar[dict[str, Any]] = {"optimizer": "AdaGrad"}

    def __init__(self, shape: Shape, *, optimizer: str, **options: Any) -> None:
        self._optimizer = _find(optimizer)(**options)
        # NumPy's floats overflow to inf, which is divergence. Python's would raise.
        self._weights = dict(enumerate(np.zeros(shape)))
        self._optimizer.look_ahead(self._weights)
        if type(self._optimizer).__name__ == "NesterovMomentum":
            self.olbench_output = self._before_looking_ahead

    def predict(self) -> Array:
        return np.fromiter(self._weights.values(), np.float64, len(self._weights))

    def update(self, gradient: Array) -> None:
        self._optimizer.step(self._weights, dict(enumerate(gradient)))
        # This moves the weights to where the next gradient is taken, as river's own models do.
        self._optimizer.look_ahead(self._weights)

    def _before_looking_ahead(self) -> Array:
        """Return the weights that river's models predict with."""
        velocity = np.array([self._optimizer.s[axis] for axis in self._weights])
        return np.asarray(self.predict() + self._optimizer.rho * velocity)

    @classmethod
    def _check(cls, optimizer: str, options: dict[str, Any]) -> None:
        check_keywords(optimizer, _find(optimizer), options)

    @classmethod
    def _caveats(cls, optimizer: str, options: dict[str, Any]) -> list[str]:
        name = _find(optimizer).__name__
        return [_CAVEATS[name]] if name in _CAVEATS else []

    @classmethod
    def _rehearse(cls, optimizer: str, options: dict[str, Any]) -> None:
        cls((2,), optimizer=optimizer, **options).update(np.ones(2))


def _find(name: str) -> Any:
    optim = import_extra("river.optim")
    bare = name.removeprefix("river.").removeprefix("optim.")
    return choose(bare, subclasses_in(optim, optim.base.Optimizer), "river.optim")
