"""A suite as a tree of values that know their place, and the errors found in it."""

import contextlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from olbench.interface.errors import InputError
from olbench.suite import limits
from olbench.text.values import Unquoted

_MOST_ERRORS_SHOWN = 50


@dataclass
class Node:
    """A scalar, a list of nodes, or a dict of nodes."""

    value: Any
    place: str
    """`line 8` in a file, `learners[1].eta` in a dict."""
    line: int = 0
    aliased: bool = False

    @property
    def empty(self) -> bool:
        return self.value is None or (isinstance(self.value, Unquoted) and not self.value)

    @property
    def depth(self) -> int:
        """How deep its lists nest."""
        if not isinstance(self.value, list):
            return 0
        return 1 + max((item.depth for item in self.value), default=0)

    def items(self) -> list["Node"]:
        """Return a list's items. Anything else stands for a list of one."""
        return self.value if isinstance(self.value, list) else [self]

    def moved(self, place: str, line: int) -> "Node":
        """Return a copy whose errors all point at one other place."""
        value = self.value
        if isinstance(value, list):
            value = [item.moved(place, line) for item in value]
        elif isinstance(value, dict):
            value = {key: item.moved(place, line) for key, item in value.items()}
        return Node(value, place, line)

    def plain(self) -> Any:
        """Return the value without its places."""
        if isinstance(self.value, list):
            return [item.plain() for item in self.value]
        if isinstance(self.value, dict):
            return {key: item.plain() for key, item in self.value.items()}
        return self.value


class Mistakes:
    """Collects the errors in one suite, so that all of them are reported at once."""

    def __init__(self, source: str) -> None:
        self._source = source
        self._found: dict[str, int] = {}
        self._nodes: list[Node] = []

    @property
    def count(self) -> int:
        return len(self._nodes)

    def has(self, node: Node) -> bool:
        return any(each is node for each in self._nodes)

    def add(self, node: Node, message: str) -> None:
        self._nodes.append(node)
        place = f", {node.place}" if node.place else ""
        self._found.setdefault(f"{self._source}{place}: {message}", node.line)

    @contextlib.contextmanager
    def at(self, node: Node, subject: str = "") -> Iterator[None]:
        """Record a `ValueError` from the block as an error at a node, and go on after it."""
        try:
            yield
        except ValueError as error:
            self.add(node, f"{subject} {error}".strip())

    def fatal(self, node: Node, message: str) -> InputError:
        """Return the exception for an error that leaves nothing more to read."""
        self.add(node, message)
        return self._error()

    def raise_if_any(self) -> None:
        if self._found:
            raise self._error()

    def _error(self) -> InputError:
        lines = sorted(self._found, key=self._found.__getitem__)
        if len(lines) > _MOST_ERRORS_SHOWN:
            lines[_MOST_ERRORS_SHOWN:] = [f"and {len(lines) - _MOST_ERRORS_SHOWN:,} more errors"]
        return InputError("\n".join(lines))


def from_python(suite: Mapping[str, Any], mistakes: Mistakes) -> Node:
    """Return the tree of a suite given as a dict."""
    values_left, deepest = limits.VALUES.most, limits.NESTING.most

    def visit(value: Any, place: str, depth: int) -> Node:
        nonlocal values_left
        values_left -= 1
        if values_left < 0 or depth > deepest:
            limit = limits.VALUES if values_left < 0 else limits.NESTING
            raise mistakes.fatal(Node(None, ""), limit.refusal())
        if isinstance(value, Mapping):
            value = {
                str(key): visit(item, f"{place}.{key}".lstrip("."), depth + 1)
                for key, item in value.items()
            }
        elif _is_list(value):
            value = [visit(item, f"{place}[{at}]", depth + 1) for at, item in enumerate(value)]
        return Node(value, place)

    return visit(suite, "", 0)


def _is_list(value: Any) -> bool:
    """A grid such as `np.logspace(...)` is a list; a table, or an `(X, y)` pair, is one value."""
    if isinstance(value, tuple):
        return not any(hasattr(item, "shape") and item.shape for item in value)
    return isinstance(value, list | range) or (isinstance(value, np.ndarray) and value.ndim == 1)
