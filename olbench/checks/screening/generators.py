"""Finds the random generators that an object keeps, and whether a run's seed decides them."""

import contextlib
import pickle
import random
import sys
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from types import ModuleType
from typing import Any

import numpy as np

from olbench.checks.screening.recordings import EXACT, Recording, require_same
from olbench.interface.draws import Draws

Visit = Callable[[object], object]
"""Is shown each of a plugin's objects, once it is set up and before its first round."""

_DEPTH, _MOST_ITEMS = 5, 100


def require_no_fixed_generator(
    record: Callable[[Sequence[int], Visit], Recording], seeds: Sequence[int], advice: str
) -> None:
    """Fail if the rounds depend on a generator that starts alike whatever the seed.

    One that only served to set the object up made a constant, as good as any other table.
    """

    def states(chosen: Sequence[int]) -> tuple[Recording, set[bytes]]:
        found: set[bytes] = set()
        return record(chosen, lambda owner: found.update(map(_state, _generators(owner)))), found

    def advance_fixed(owner: object) -> None:
        for generator in _generators(owner):
            if _state(generator) in fixed:
                _advance(generator)

    usual, fixed = states(seeds)
    if fixed:
        fixed &= states([seed + max(seeds) + 1 for seed in seeds])[1]
    if fixed:
        require_same(usual, record(seeds, advance_fixed), EXACT, advice)


def global_generators() -> dict[str, bytes]:
    """Return the state of each generator that a whole process shares, by what users call it."""
    states = {"`random`": random.getstate(), "`np.random`": np.random.get_state()}  # noqa: NPY002
    if torch := sys.modules.get("torch"):
        states["torch's global generator"] = torch.get_rng_state().numpy().tobytes()
    return {name: pickle.dumps(state) for name, state in states.items()}


def _generators(owner: object) -> Iterator[Any]:
    kinds: tuple[type, ...] = (np.random.Generator, np.random.RandomState, random.Random)
    if torch := sys.modules.get("torch"):
        kinds += (torch.Generator,)
    level, seen = [owner], dict[int, object]()
    for _ in range(_DEPTH):
        fresh = {id(each): each for each in level if id(each) not in seen}
        seen |= fresh
        level = []
        for each in fresh.values():
            if isinstance(each, kinds):
                yield each
            elif not isinstance(each, Draws | ModuleType | type | np.ndarray):
                with contextlib.suppress(Exception):  # some libraries' objects resist a look inside
                    level += islice(_parts(each), _MOST_ITEMS)


def _parts(value: Any) -> Iterator[object]:
    if isinstance(value, dict | list | tuple):
        yield from value.values() if isinstance(value, dict) else value
    elif callable(value) and hasattr(value, "__self__"):  # such as `self.normal = rng.normal`
        yield value.__self__
    else:
        yield from getattr(value, "__dict__", {}).values()
        yield from (getattr(value, name, None) for name in getattr(value, "__slots__", ()))


def _state(generator: Any) -> bytes:
    if isinstance(generator, np.random.Generator):
        return pickle.dumps(generator.bit_generator.state)
    if isinstance(generator, random.Random):
        return pickle.dumps(random.Random.getstate(generator))
    if isinstance(generator, np.random.RandomState):
        return pickle.dumps(generator.get_state(legacy=False))
    return bytes(generator.get_state().numpy().tobytes())


def _advance(generator: Any) -> None:
    if hasattr(generator, "random"):
        generator.random()
    else:
        sys.modules["torch"].rand(1, generator=generator)
