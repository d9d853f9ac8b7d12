"""Runs a subclass of `torch.optim.Optimizer`, one object for each run."""

import importlib
import inspect
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from olbench.types import Array, Shape
from olbench_baselines.adapters.base import (
    SCALES_WITH_THE_PLAY,
    Adapter,
    check_keywords,
    choose,
    import_extra,
    subclasses_in,
    with_tuples,
)

_UNREAD = (
    "is not PyTorch's own. It gets one vector that starts at 0, where a method for matrices may "
    "fall back on another, and a step in proportion to the weights may vanish"
)


class Torch(Adapter):
    """Any PyTorch optimizer, such as `optimizer: Adam`."""

    libraries = ("torch",)
    example: ClassVar[dict[str, Any]] = {"optimizer": "Adam"}

    def __init__(self, shape: Shape, *, optimizer: str, **options: Any) -> None:
        torch = import_extra("torch")
        self._weights = torch.zeros(shape, dtype=torch.float64, device="cpu", requires_grad=True)
        self._optimizer = _find(optimizer)([self._weights], **with_tuples(options))
        if hasattr(self._optimizer, "train") and hasattr(self._optimizer, "eval"):
            self._optimizer.train()
            self.olbench_output = self._in_evaluation_mode
        elif isinstance(self._optimizer, torch.optim.ASGD):
            self.olbench_output = self._average

    def predict(self) -> Array:
        return np.asarray(self._weights.detach().numpy())

    def update(self, gradient: Array) -> None:
        import torch

        self._weights.grad = torch.from_numpy(np.array(gradient, dtype=np.float64))
        # Workers fill the cores already. The setting is global, so the caller's is put back.
        threads = torch.get_num_threads()
        torch.set_num_threads(1)
        try:
            self._optimizer.step()
        finally:
            torch.set_num_threads(threads)

    def _in_evaluation_mode(self) -> Array:
        play = self.predict().copy()
        self._optimizer.eval()
        point = self.predict().copy()
        self._optimizer.train()
        self.predict()[:] = play  # the way back rounds, and being asked must not change a run
        return point

    def _average(self) -> Array:
        state = self._optimizer.state[self._weights]
        return np.asarray(state["ax"].numpy()) if state else self.predict()

    @classmethod
    def olbench_takes(cls, key: str, params: Mapping[str, Any]) -> bool:
        keywords = inspect.signature(_find(params["optimizer"])).parameters.values()
        return any(each.name == key or each.kind is each.VAR_KEYWORD for each in keywords)

    @classmethod
    def _check(cls, optimizer: str, options: dict[str, Any]) -> None:
        check_keywords(optimizer, _find(optimizer), options, skip=1)

    @classmethod
    def _caveats(cls, optimizer: str, options: dict[str, Any]) -> list[str]:
        found = _find(optimizer)
        if not found.__module__.startswith("torch.optim"):
            return [_UNREAD]
        if found.__name__ == "Adafactor":
            return [f"factors nothing in a vector, and {SCALES_WITH_THE_PLAY}"]
        return []

    @classmethod
    def _rehearse(cls, optimizer: str, options: dict[str, Any]) -> None:
        cls((2,), optimizer=optimizer, **options).update(np.ones(2))


def _find(name: str) -> Any:
    """Return the class at `MODULE.CLASS`, where the module is `torch.optim` if left out."""
    base = import_extra("torch.optim").Optimizer
    home, _, bare = name.rpartition(".")
    home = "torch.optim" if home in ("", "optim") else home
    # Importing a package's `__main__` would start its program.
    if not all(part.isidentifier() and not part.startswith("__") for part in home.split(".")):
        raise ValueError(f"`{name}` is no optimizer's name; write one like `torch.optim.Adam`")
    try:
        module = importlib.import_module(home)
    except Exception as error:
        raise ValueError(
            f"`{home}` cannot be imported ({error}); install it, or name an optimizer like "
            "`torch.optim.Adam`"
        ) from None
    return choose(bare, subclasses_in(module, base), home)
