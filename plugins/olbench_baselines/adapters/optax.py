"""Runs an optax optimizer over a batch, with a state of its own for each run."""

import functools
import inspect
import os
from typing import Any, ClassVar

import numpy as np

from olbench.types import Array, Shape
from olbench_baselines.adapters.base import Adapter, choose, import_extra, with_tuples

_DEFAULT_LEARNING_RATE = 0.01


class Optax(Adapter):
    """Any optax optimizer, such as `optimizer: contrib.dog`."""

    batched = True
    example: ClassVar[dict[str, Any]] = {"optimizer": "adam"}

    def __init__(self, shape: Shape, *, optimizer: str, **options: Any) -> None:
        self._optimizer, self._options = optimizer, options
        self._w = np.zeros(shape)
        with _float64():
            self._state = _compiled(optimizer, options)[0](self._w)

    def predict(self) -> Array:
        return self._w

    def update(self, gradient: Array) -> None:
        step = _compiled(self._optimizer, self._options)[1]
        with _float64():
            w, self._state = step(self._w, self._state, gradient)
        self._w = np.array(w)

    @classmethod
    def _keywords(cls, optimizer: str) -> list[inspect.Parameter]:
        return list(inspect.signature(_find(optimizer)).parameters.values())

    @classmethod
    def _rehearse(cls, optimizer: str, options: dict[str, Any]) -> None:
        import jax

        w = np.zeros((1, 2))
        with _float64():  # tracing finds the faults, at no cost in compilation
            start, step = _compiled(optimizer, options)
            jax.eval_shape(step, w, jax.eval_shape(start, w), w)


_COMPILED: dict[str, tuple[Any, Any]] = {}


def _compiled(optimizer: str, options: dict[str, Any]) -> tuple[Any, Any]:
    """Return the functions that start and advance a batch, made once in each process."""
    key = repr((optimizer, options))
    if key not in _COMPILED:
        _COMPILED[key] = _over_runs(_transformation(optimizer, options))
    return _COMPILED[key]


def _over_runs(transformation: Any) -> tuple[Any, Any]:
    import jax

    def step(run: tuple[Any, Any, Any]) -> tuple[Any, Any]:
        w, state, gradient = run
        move, state = transformation.update(gradient, state, w)
        return w + move, state

    # Under `vmap`, the order of a norm's sum, and so its rounding, depends on the batch's size.
    return (
        jax.jit(lambda w: jax.lax.map(transformation.init, w)),
        jax.jit(lambda *batch: jax.lax.map(step, batch)),
    )


def _transformation(optimizer: str, options: dict[str, Any]) -> Any:
    factory = _find(optimizer)
    rate = inspect.signature(factory).parameters["learning_rate"].default
    if rate is inspect.Parameter.empty:
        rate = _DEFAULT_LEARNING_RATE
    keywords = {"learning_rate": rate} | with_tuples(options)
    if keywords["learning_rate"] is None:
        keywords["learning_rate"] = (
            1.0  # with None, `adadelta` keeps the gradient's sign and climbs
        )
    return factory(**keywords)


def _find(name: str) -> Any:
    return choose(name.removeprefix("optax."), _optimizers(), "optax")


@functools.cache
def _optimizers() -> dict[str, Any]:
    """The factories that take a learning rate. The `scale_by_` ones are only parts of one."""
    os.environ.setdefault("PJRT_NPROC", "1")  # the size of XLA's thread pool, read as it starts
    optax = import_extra("optax")
    return {
        prefix + name: value
        for prefix, module in (("", optax), ("contrib.", optax.contrib))
        for name, value in sorted(vars(module).items())
        if not name.startswith(("_", "scale_by_"))
        and (inspect.isfunction(value) or isinstance(value, functools.partial))
        and "learning_rate" in inspect.signature(value).parameters
    }


def _float64() -> Any:
    """A context, so that the caller's own JAX code keeps its precision."""
    _optimizers()
    import jax

    return jax.enable_x64(True)
