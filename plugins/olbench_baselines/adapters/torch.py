"""Runs a subclass of `torch.optim.Optimizer`, one object for each run."""

import importlib
import inspect
from typing import Any, ClassVar

import numpy as np

from olbench.types import Array, Shape
from olbench_baselines.adapters.base import (
    Adapter,
    choose,
    import_extra,
    subclasses_in,
    with_tuples,
)


class Torch(Adapter):
    """Any PyTorch optimizer, such as `optimizer: Adam`."""

    example: ClassVar[dict[str, Any]] = {"optimizer": "Adam"}

    def __init__(self, shape: Shape, *, optimizer: str, **options: Any) -> None:
        torch = import_extra("torch")
        self._w = torch.zeros(shape, dtype=torch.float64, device="cpu", requires_grad=True)
        self._optimizer = _find(optimizer)([self._w], **with_tuples(options))

    def predict(self) -> Array:
        return np.asarray(self._w.detach().numpy())

    def update(self, gradient: Array) -> None:
        import torch

        self._w.grad = torch.from_numpy(np.array(gradient, dtype=np.float64))
        # Workers fill the cores already. The setting is global, so the caller's is put back.
        threads = torch.get_num_threads()
        torch.set_num_threads(1)
        try:
            self._optimizer.step()
        finally:
            torch.set_num_threads(threads)

    @classmethod
    def _keywords(cls, optimizer: str) -> list[inspect.Parameter]:
        return list(inspect.signature(_find(optimizer)).parameters.values())[1:]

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
