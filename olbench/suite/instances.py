"""Draws a suite's instances from its laws. Nothing is constructed here.

Every draw is a hash of what it may depend on, so no library's release can change it. The bundled
arena relies on that: these rules must never change.
"""

import hashlib
import json
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from olbench.suite.laws import Law
from olbench.suite.model import Entry, Instance, Space
from olbench.text.spelling import spell

_BITS = 48  # few enough for any reader of JSON to keep a seed exact


def draw_instances(space: Space, seed: int, count: int, purpose: str = "") -> Iterator[Instance]:
    """Yield `count` instances of each environment entry. Each `purpose` has others."""
    twins = Counter[str]()
    for entry in space.environments:
        content = _content(entry)
        twins[content] += 1  # entries that differ in their label alone are drawn apart
        origin = seed, purpose, content, twins[content]
        environments = _drawn(entry, count, origin)
        noises = [_drawn(each, count, (*origin, _content(each))) for each in space.noise]
        shares = _stratified(count, (*origin, "horizon"))
        for at, environment in enumerate(environments):
            horizon = int(space.horizon.at(shares[at])) if isinstance(space.horizon, Law) else None
            yield Instance(
                number=at + 1,
                environment=replace(environment, label=f"{entry.label}#{purpose}{at + 1}"),
                noise=[each[at] for each in noises],
                horizon=horizon,
                seed=_hashed(*origin, "streams", at),
            )


def _drawn(entry: Entry, count: int, origin: tuple[Any, ...]) -> list[Entry]:
    """Return a Latin hypercube: each law is stratified, in an order of its own."""
    shares = {name: _stratified(count, (*origin, name)) for name in entry.laws}
    return [entry.at({name: each[at] for name, each in shares.items()}) for at in range(count)]


def _stratified(count: int, origin: tuple[Any, ...]) -> list[float]:
    """Return one uniform draw from each of `count` equal parts of [0, 1), shuffled."""
    parts = sorted(range(count), key=lambda part: _hashed(*origin, count, "order", part))
    return [(part + _hashed(*origin, count, "place", part) / 2**_BITS) / count for part in parts]


def _content(value: Any) -> str:
    """Spell an entry without its labels, the order of its keys or the folders of its files."""
    if isinstance(value, Entry):
        params = {key: _content(each) for key, each in sorted(value.params.items())}
        return value.component.name + spell(params)
    return spell(value.describe() if isinstance(value, Law) else value)


def _hashed(*parts: Any) -> int:
    return int.from_bytes(hashlib.sha256(json.dumps(parts).encode()).digest()[: _BITS // 8])
