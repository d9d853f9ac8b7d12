"""Reads the entries under `environments`, `noise` and `learners`."""

import itertools
import math
import unicodedata
from collections.abc import Callable
from pathlib import Path
from typing import Any, Literal

from olbench.registry.component import NOUNS, Component, Kind
from olbench.registry.registry import Registry
from olbench.suite import limits
from olbench.suite.laws import Law, is_law, read_law
from olbench.suite.model import Entry, distinct
from olbench.suite.nodes import Mistakes, Node
from olbench.text.spelling import find_name, quote, spell
from olbench.text.value_types import ValueType, type_of_annotation
from olbench.text.values import convert

TUNE_PER = type_of_annotation(Literal["suite", "environment", "cell"])


def _own_keys(kind: Kind) -> tuple[str, ...]:
    return ("name", "label", "tune", "tune_per") if kind == "learner" else ("name", "label")


class EntryReader:
    """Turns nodes into entries. An entry with an error is recorded as such and left out."""

    def __init__(
        self, registry: Registry, folder: Path, mistakes: Mistakes, *, drawing: bool = False
    ) -> None:
        self._registry, self._folder, self._mistakes = registry, folder, mistakes
        self._drawing = drawing

    def read(self, kind: Kind, node: Node) -> list[Entry]:
        """Read a list of entries, and expand the lists in them."""
        entries: dict[str, Entry] = {}
        room = limits.ENTRIES.most
        for item in node.items():
            for entry in self._expand(kind, item, room):
                room -= len(entry.candidates) or 1
                if (first := entries.setdefault(entry.label, entry)) is not entry:
                    self._mistakes.add(
                        item,
                        f"the label {quote(entry.label)} is already taken ({first.node.place}); "
                        "remove the repeat, or give one of them another `label`",
                    )
        return list(entries.values())

    def _expand(self, kind: Kind, node: Node, room: int) -> list[Entry]:
        errors_before = self._mistakes.count
        own, given = self._split(kind, node)
        component = self._component(kind, node, own.get("name"), given)
        if component is None:
            return []
        values = self._values(component, given)
        grid = self._grid(component, own["tune"], values) if "tune" in own else {}
        label = self._setting(own, "label", _checked_label)
        tune_per = self._setting(own, "tune_per", lambda value: convert(value, TUNE_PER))
        if tune_per and "tune" not in own:
            self._mistakes.add(
                own["tune_per"], "`tune_per` needs a grid, such as `tune: {eta: [1]}`"
            )
        if math.prod(len(each) for each in (*values.values(), *grid.values())) > room:
            raise self._mistakes.fatal(node, limits.ENTRIES.refusal())
        if self._mistakes.count > errors_before:
            return []
        candidates = tuple(_combinations(grid)) if grid else ()
        varying = [key for key in values if len(values[key]) > 1]
        entries = []
        for params in _combinations(values):
            with self._mistakes.at(node):
                for candidate in candidates or [{}]:
                    component.validate(params | candidate)
                fixed = [] if label else [k for k in params if not isinstance(params[k], Law)]
                shown = {key: params[key] for key in params if key in (*varying, *fixed)}
                full_label = _label(label or component.name, shown)
                entries.append(
                    Entry(component, params, full_label, node, candidates, tune_per or "suite")
                )
        return entries

    def _split(self, kind: Kind, node: Node) -> tuple[dict[str, Node], dict[str, Node]]:
        """Separate the keys that every entry has from the class's parameters."""
        if not isinstance(node.value, dict):
            return {"name": node}, {}
        own: dict[str, Node] = {}
        given: dict[str, Node] = {}
        for typed, value in node.value.items():
            if key := find_name(typed, _own_keys(kind)):
                set_once(own, key, value, self._mistakes)
            else:
                given[typed] = value
        return own, given

    def _component(
        self, kind: Kind, node: Node, name: Node | None, given: dict[str, Node]
    ) -> Component | None:
        if name is not None and isinstance(name.value, str) and name.value:
            with self._mistakes.at(name):
                return self._registry.find(kind, name.value)
            return None
        known = self._registry.components[kind]
        example = next((key for key in given if find_name(key, known)), next(iter(known), "NAME"))
        hint = "; put a space after each colon" if any(":" in key for key in given) else ""
        self._mistakes.add(
            node,
            f"each {NOUNS[kind]} needs one name: write `- {example}`, or "
            f"`- {{name: {example}, ...}}` with its parameters{hint}",
        )
        return None

    def _values(self, component: Component, given: dict[str, Node]) -> dict[str, list[Any]]:
        """Return each parameter's values: one, or those of its list."""
        nodes: dict[str, Node] = {}
        values: dict[str, list[Any]] = {}
        for typed, node in given.items():
            with self._mistakes.at(node):
                key, expected = component.find_key(typed, _own_keys(component.kind))
                set_once(nodes, key, node, self._mistakes)
                values[key] = self._alternatives(component.kind, key, node, expected)
        return values

    def _alternatives(self, kind: Kind, key: str, node: Node, expected: ValueType) -> list[Any]:
        items = node.items() if node.depth > expected.depth else [node]
        if not items:
            raise ValueError(f"`{key}` is an empty list; give it at least one value")
        if expected.kind == "noise" and node.value is not None:
            return self.read("noise", node)
        values = []
        for item in items:
            with self._mistakes.at(item, f"`{key}`"):
                if item.empty and item.value is not None:
                    raise ValueError("needs a value")
                values.append(self._value(kind, key, item.plain(), expected))
        return values

    def _value(self, kind: Kind, key: str, value: Any, expected: ValueType) -> Any:
        if not is_law(value, expected, drawing=self._drawing and kind in ("environment", "noise")):
            return convert(value, expected, self._folder)
        if kind == "measure":
            raise ValueError("is a measure's, so it cannot be a law; give it a value")
        if kind == "learner":
            raise ValueError("is a learner's, so it cannot be a law; give `tune` a list of values")
        law = read_law(value, key, expected, drawing=self._drawing)
        if key == "dim" and law.high > limits.DIMENSION.most:
            raise ValueError(f"is too large: {limits.DIMENSION.refusal()}")
        return law

    def _grid(
        self, component: Component, node: Node, fixed: dict[str, list[Any]]
    ) -> dict[str, list[Any]]:
        if not isinstance(node.value, dict) or not node.value:
            example = "`tune: {eta: [0.1, 1, 10]}`"
            self._mistakes.add(node, f"`tune` takes parameters and their values, as in {example}")
            return {}
        grid = self._values(component, node.value)
        for key in grid.keys() & fixed.keys():
            self._mistakes.add(node, f"`{key}` is both set and tuned; keep one")
        return {key: distinct(values) for key, values in grid.items()}

    def _setting(self, own: dict[str, Node], key: str, read: Callable[[Any], str]) -> str | None:
        if key in own:
            with self._mistakes.at(own[key], f"`{key}`"):
                return read(own[key].plain())
        return None


def set_once(nodes: dict[str, Node], key: str, node: Node, mistakes: Mistakes) -> None:
    """Store a key's node, unless another spelling of the key is already there."""
    if nodes.setdefault(key, node) is not node:
        mistakes.add(node, f"`{key}` is given twice ({nodes[key].place}, {node.place}); keep one")


def _checked_label(value: Any) -> str:
    label = str(convert(value, ValueType("str"))).strip()
    if not label or any(unicodedata.category(character) in ("Cc", "Cs") for character in label):
        raise ValueError("must be one line of text, with no control characters")
    return label


def _combinations(values: dict[str, list[Any]]) -> list[dict[str, Any]]:
    return [
        dict(zip(values, chosen, strict=True)) for chosen in itertools.product(*values.values())
    ]


def _label(stem: str, params: dict[str, Any]) -> str:
    def spelt(value: Any) -> str:
        if isinstance(value, Entry):
            return value.label
        return spell(value.describe() if isinstance(value, Law) else value)

    shown = (f"{key}={spelt(value)}" for key, value in params.items())
    return f"{stem}({', '.join(shown)})" if params else stem
