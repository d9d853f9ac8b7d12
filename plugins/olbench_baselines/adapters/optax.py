"""Runs an optax optimizer over a batch, with a state of its own for each run."""

from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np

from olbench.types import Array, Shape
from olbench_baselines.adapters import optax_optimizers as optimizers
from olbench_baselines.adapters.base import Adapter, import_extra


class Optax(Adapter):
    """Any optax optimizer, such as `optimizer: contrib.dog`."""

    batched = True
    libraries = ("optax", "jax", "jaxlib")
    example: ClassVar[dict[str, Any]] = {"optimizer": "adam"}

    def __init__(
        self,
        shape: Shape,
        *,
        optimizer: str,
        rng: Sequence[np.random.Generator] | None = None,
        **options: Any,
    ) -> None:
        self._optimizer, self._options = optimizer, options
        self._runs, dim = shape
        # XLA compiles a loop of one turn in another way, which rounds differently.
        self._weights = np.zeros((max(self._runs, 2), dim))
        seeds = np.resize([each.integers(2**31) for each in rng] if rng else 0, len(self._weights))
        with _float64():
            self._state = _compiled(optimizer, options)[0](self._weights, seeds)
        if isinstance(self._state, import_extra("optax.contrib").ScheduleFreeState):
            self.olbench_output = self._average

    def predict(self) -> Array:
        return self._weights[: self._runs]

    def update(self, gradient: Array) -> None:
        step = _compiled(self._optimizer, self._options)[1]
        with _float64():
            w, self._state = step(
                self._weights, self._state, np.broadcast_to(gradient, self._weights.shape)
            )
        self._weights = np.array(w)

    def _average(self) -> Array:
        from optax.contrib import schedule_free_eval_params

        b1, z = np.asarray(self._state.b1)[:, None], np.asarray(self._state.z)
        average: Array = schedule_free_eval_params(self._state._replace(b1=b1, z=z), self._weights)
        return average[: self._runs]

    @classmethod
    def _check(cls, optimizer: str, options: dict[str, Any]) -> None:
        optimizers.check(optimizer, options)

    @classmethod
    def _caveats(cls, optimizer: str, options: dict[str, Any]) -> list[str]:
        return optimizers.caveats(optimizer, options)

    @classmethod
    def _rehearse(cls, optimizer: str, options: dict[str, Any]) -> None:
        import jax

        w, seeds = np.zeros((2, 2)), np.zeros(2, int)
        with _float64():  # tracing finds the faults, at no cost in compilation
            start, step = _compiled(optimizer, options)
            jax.eval_shape(step, w, jax.eval_shape(start, w, seeds), w)


_COMPILED: dict[str, tuple[Any, Any]] = {}


def _compiled(optimizer: str, options: dict[str, Any]) -> tuple[Any, Any]:
    """Return the functions that start and advance a batch, made once in each process."""
    key = repr((optimizer, options))
    if key not in _COMPILED:
        _COMPILED[key] = _over_runs(optimizer, options)
    return _COMPILED[key]


def _over_runs(optimizer: str, options: dict[str, Any]) -> tuple[Any, Any]:
    import jax

    def start(run: tuple[Any, Any]) -> Any:
        w, seed = run
        return optimizers.build(optimizer, options, seed).init(w)

    update = optimizers.build(optimizer, options, 0).update  # a run's key is in its state

    def step(run: tuple[Any, Any, Any]) -> tuple[Any, Any]:
        w, state, gradient = run
        move, state = update(gradient, state, w)
        return w + move, state

    # Under `vmap`, the order of a norm's sum, and so its rounding, depends on the batch's size.
    return (
        jax.jit(lambda *batch: jax.lax.map(start, batch)),
        jax.jit(lambda *batch: jax.lax.map(step, batch)),
    )


def _float64() -> Any:
    """A context, so that the caller's own JAX code keeps its precision."""
    optimizers.load()
    import jax

    return jax.enable_x64(True)
