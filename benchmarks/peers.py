"""The speed workload, as one would write it without olbench.

Absolute-loss regression in ten dimensions, with AdaGrad at several step sizes, drawing included.
Each function returns the final regrets, so that the peers can be checked against one another.
"""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np

from olbench.types import Array

DIM, DISTANCE = 10, 10.0
_CHUNK = 100


def _setup(seeds: int) -> tuple[np.random.Generator, Array]:
    """Return NumPy's fastest generator, and the comparators as `(dim, seeds)`."""
    rng = np.random.Generator(np.random.SFC64(0))
    u = rng.standard_normal((DIM, seeds))
    return rng, DISTANCE * u / np.linalg.norm(u, axis=0)


def with_river(horizon: int, seeds: int, steps: Sequence[float]) -> Array:
    """One run at a time. river's optimizers take dicts; the draws are shared among step sizes."""
    from river import optim

    rng, comparators = _setup(seeds)
    regrets = np.zeros((len(steps), seeds))
    for seed in range(seeds):
        features = rng.standard_normal((horizon, DIM)) / np.sqrt(DIM)
        rounds = list(
            zip(features.tolist(), (features @ comparators[:, seed]).tolist(), strict=True)
        )
        for at, step in enumerate(steps):
            optimizer, w, regret = optim.AdaGrad(step), dict.fromkeys(range(DIM), 0.0), 0.0
            for x, y in rounds:
                error = sum(map(float.__mul__, x, w.values())) - y
                regret += abs(error)
                optimizer.step(w, dict(enumerate(x if error > 0 else map(float.__neg__, x))))
            regrets[at, seed] = regret
    return regrets


def with_numpy(horizon: int, seeds: int, steps: Sequence[float]) -> Array:
    """In place, batched over step sizes and seeds, with the seeds adjacent in memory."""
    rng, u = _setup(seeds)
    # With w = step·v, the step size leaves the update.
    scale = np.array(steps)[:, None]
    v, squares, gradient, scratch = np.zeros((4, len(steps), DIM, seeds))
    squares += 1e-300
    regrets, error, sign = np.zeros((3, len(steps), seeds))
    features = np.empty((_CHUNK, DIM, seeds))
    for _ in range(horizon // _CHUNK):
        rng.standard_normal(out=features)
        features /= np.sqrt(DIM)
        for x, y in zip(features, np.einsum("tds,ds->ts", features, u), strict=True):
            np.einsum("kds,ds->ks", v, x, out=error)
            error *= scale
            error -= y
            np.sign(error, out=sign)
            regrets += np.abs(error, out=error)
            np.multiply(sign[:, None], x, out=gradient)
            squares += np.square(gradient, out=scratch)
            v -= np.divide(gradient, np.sqrt(squares, out=scratch), out=gradient)
    return np.asarray(regrets)


def with_jax(horizon: int, seeds: int, steps: Sequence[float], block: int) -> Array:
    """optax under jit, with scan over rounds and vmap over step sizes and a block of seeds.

    The draws are NumPy's, which are faster on a CPU than JAX's own.
    """
    rng, u = _setup(seeds)
    start, advance = _jax_program()
    chunk = min(horizon, _CHUNK * 256 // block // 100 * 100)
    regrets = []
    for first in range(0, seeds, block):
        state = start(np.zeros((len(steps), DIM, block)))
        for done in range(0, horizon, chunk):
            features = rng.standard_normal((min(chunk, horizon - done), DIM, block))
            state = advance(state, features, u[:, first : first + block], np.array(steps))
        regrets.append(np.asarray(state[2]))
    return np.concatenate(regrets, axis=1)


@functools.cache
def _jax_program() -> tuple[Any, Any]:
    import jax
    import optax

    jax.config.update("jax_enable_x64", True)
    jnp = jax.numpy

    def optimizer(step: Any) -> Any:
        return optax.adagrad(step, initial_accumulator_value=0.0, eps=0.0)

    def one_round(state: Any, x: Any, u: Any, step: Any) -> Any:
        w, moments, regret = state
        error = jnp.sum(x * (w - u))
        change, moments = optimizer(step).update(jnp.sign(error) * x, moments)
        return w + change, moments, regret + jnp.abs(error)

    over_seeds = jax.vmap(one_round, (-1, -1, -1, None), -1)
    over_steps = jax.vmap(over_seeds, (0, None, None, 0))

    def start(w: Any) -> Any:
        return w, optimizer(1.0).init(w), jnp.zeros_like(w[:, 0])

    def advance(state: Any, features: Any, u: Any, steps: Any) -> Any:
        def body(state: Any, x: Any) -> Any:
            return over_steps(state, x / np.sqrt(DIM), u, steps), None

        return jax.lax.scan(body, state, features)[0]

    return jax.jit(start), jax.jit(advance)


def with_bare_loop(horizon: int, seeds: int, steps: Sequence[float], learner: Any) -> Array:
    """A batched learner class in the plainest fast loop around it."""
    rng, columns = _setup(seeds)
    u = columns.T.copy()
    learners = [learner((seeds, DIM), eta=step) for step in steps]
    regrets = np.zeros((len(steps), seeds))
    for _ in range(horizon // _CHUNK):
        features = rng.standard_normal((_CHUNK, seeds, DIM)) / np.sqrt(DIM)
        targets = np.einsum("tsd,sd->ts", features, u)
        for each, regret in zip(learners, regrets, strict=True):
            for x, y in zip(features, targets, strict=True):
                error = np.einsum("sd,sd->s", each.predict(), x) - y
                regret += np.abs(error)
                each.update(np.sign(error)[:, None] * x)
    return regrets
