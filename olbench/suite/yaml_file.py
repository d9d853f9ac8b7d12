"""Reads a YAML file into nodes.

PyYAML does the syntax only. Scalars stay text until their parameter's type is known, since YAML's
own rules make `1e-3` a string, `010` eight and `no` false. No tag constructs an object.
"""

import logging
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby, pairwise
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from olbench.interface.errors import InputError
from olbench.suite import limits
from olbench.suite.nodes import Mistakes, Node
from olbench.text.decoding import decode_text
from olbench.text.spelling import quote
from olbench.text.values import Unquoted

logger = logging.getLogger("olbench")

_PLAIN_TAGS = {
    f"tag:yaml.org,2002:{name}" for name in ("int", "float", "bool", "null", "seq", "map")
}
_TEXT_TAG = "tag:yaml.org,2002:str"
_DIGITS = re.compile(r"[+-]?[\d.,]*\d([eE][+-]?\d+)?")
_WHOLE_FILE = Node(None, "")


def read_yaml(path: Path, mistakes: Mistakes) -> Node:
    """Return a file's tree. Errors that leave it readable are only recorded."""
    try:
        with path.open("rb") as file:
            data = file.read(limits.FILE_SIZE.most + 1)
        limits.FILE_SIZE.check(len(data))
        text, guessed_encoding = decode_text(data)
    except OSError as error:
        raise mistakes.fatal(
            _WHOLE_FILE, f"cannot read this suite file: {error.strerror}"
        ) from None
    except ValueError as error:
        raise mistakes.fatal(_WHOLE_FILE, str(error)) from None
    text = _with_plain_spaces(text, mistakes)
    try:
        composer = _Composer(yaml.parse(text, Loader=yaml.SafeLoader), mistakes)
        root = composer.document()
    except yaml.MarkedYAMLError as error:
        raise mistakes.fatal(*_syntax_error(error, text)) from None
    except yaml.reader.ReaderError as error:
        node = _at_line(text.count("\n", 0, error.position) + 1)
        raise mistakes.fatal(
            node, f"remove the control character U+{error.character:04X}"
        ) from None
    except InputError:
        raise
    except (ValueError, OverflowError) as error:  # an escape beyond Unicode
        raise mistakes.fatal(_WHOLE_FILE, f"this is not valid YAML: {error}") from None
    if guessed_encoding and composer.saw_non_ascii:
        logger.warning(
            "%s is not UTF-8, and was read as %s. If a label looks wrong, save it as UTF-8.",
            *(path, guessed_encoding),
        )
    return root


def _at_line(line: int) -> Node:
    return Node(None, f"line {line}", line)


def _with_plain_spaces(text: str, mistakes: Mistakes) -> str:
    """Tabs between values and no-break spaces are spaces. A tab's depth as an indent is unknown."""
    for number, line in enumerate(text.split("\n"), start=1):
        if re.match(r" *\t\s*[^\s#]", line):
            mistakes.add(_at_line(number), "this line is indented with a tab; indent with spaces")
    mistakes.raise_if_any()
    return re.sub("[\t\u00a0\u202f]", " ", text)


def _syntax_error(error: yaml.MarkedYAMLError, text: str) -> tuple[Node, str]:
    mark = error.problem_mark or error.context_mark
    line = mark.line + 1 if mark else 1
    message = f"this is not valid YAML: {error.problem}"
    if error.context and error.context_mark:
        message += f" ({error.context}, from line {error.context_mark.line + 1})"
    if "escape" in message or "hexadecimal" in message:
        return _at_line(line), f"{message}; put text with backslashes in 'single quotes'"
    if re.search(r"^[ -]*\w+:[^\s/\\]", "\n".join(text.split("\n")[max(line - 2, 0) : line]), re.M):
        return _at_line(line), f"{message}; put a space after each colon"
    return _at_line(line), f"{message}; check the indentation, brackets and quotes"


class _Item(NamedTuple):
    """A node, and the span of its text."""

    node: Node
    start: int
    end: int

    @property
    def is_digits(self) -> bool:
        return isinstance(self.node.value, Unquoted) and bool(_DIGITS.fullmatch(self.node.value))

    def runs_into(self, following: "_Item") -> bool:
        """Tell whether two numbers have nothing but a comma between them."""
        return self.is_digits and following.is_digits and following.start == self.end + 1


class _Composer:
    """Builds nodes from the parser's events, within the limits."""

    def __init__(self, events: Iterator[Any], mistakes: Mistakes) -> None:
        self._events, self._mistakes = events, mistakes
        self._anchors: dict[str, tuple[Node, int, int]] = {}
        self._values = self._deepest = 0
        self._most_values, self._most_depth = limits.VALUES.most, limits.NESTING.most
        self.saw_non_ascii = False

    def document(self) -> Node:
        roots = [
            self._item(next(self._events), 0).node
            for event in self._events
            if isinstance(event, yaml.DocumentStartEvent)
        ]
        roots = [root for root in roots if not root.empty]
        if len(roots) > 1:
            message = "a second document starts here; put several suites under `suites:` by name"
            raise self._mistakes.fatal(roots[1], message)
        return roots[0] if roots else _WHOLE_FILE

    def _item(self, event: Any, depth: int) -> _Item:
        node = _at_line(event.start_mark.line + 1)
        if isinstance(event, yaml.AliasEvent):
            return _Item(self._alias(str(event.anchor), node, depth), -1, -1)
        values_before, deepest_before = self._values, self._deepest
        self._deepest = depth
        self._count(node, 1, depth)
        if event.tag not in (None, "!", _TEXT_TAG, *_PLAIN_TAGS):
            self._mistakes.add(
                node, f"a suite holds plain values; remove the tag {quote(event.tag)}"
            )
        if isinstance(event, yaml.ScalarEvent):
            quoted = event.style is not None or event.tag == _TEXT_TAG
            # An escape can spell half of a surrogate pair, which no file can store.
            text = event.value.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
            node.value = text if quoted else Unquoted(text)
            self.saw_non_ascii |= not text.isascii()
        else:
            items = []
            while not isinstance(child := next(self._events), yaml.CollectionEndEvent):
                items.append(self._item(child, depth + 1))
            is_list = isinstance(event, yaml.SequenceStartEvent)
            node.value = self._list(items) if is_list else self._mapping(items)
        if event.anchor:
            self._anchors[event.anchor] = (
                node,
                self._values - values_before,
                self._deepest - depth,
            )
        self._deepest = max(self._deepest, deepest_before)
        return _Item(node, event.start_mark.index, event.end_mark.index)

    def _alias(self, anchor: str, place: Node, depth: int) -> Node:
        if anchor not in self._anchors:
            message = f"no finished anchor {quote('&' + anchor)} stands before this alias"
            raise self._mistakes.fatal(place, message)
        node, size, height = self._anchors[anchor]
        node.aliased = True
        self._count(place, size, depth + height)
        return replace(place, value=node.value)

    def _count(self, node: Node, values: int, depth: int) -> None:
        self._values += values
        self._deepest = max(self._deepest, depth)
        if self._values > self._most_values:
            raise self._mistakes.fatal(node, limits.VALUES.refusal())
        if depth > self._most_depth:
            raise self._mistakes.fatal(node, limits.NESTING.refusal())

    def _list(self, items: list[_Item]) -> list[Node]:
        """In brackets, YAML reads `10,000` as two numbers. Rejoin them, or ask what was meant."""
        group_numbers = [0]
        for before, after in pairwise(items):
            group_numbers.append(group_numbers[-1] + (not before.runs_into(after)))
        pairs = zip(group_numbers, items, strict=False)
        groups = [[item.node for _, item in run] for _, run in groupby(pairs, lambda pair: pair[0])]
        nodes = []
        for group in groups:
            joined = Unquoted(",".join(str(node.value) for node in group) if group[1:] else "")
            if any(re.match(r"0\d", node.value) for node in group[1:]):
                nodes.append(replace(group[0], value=joined))
                continue
            if len(groups) > 1 and re.search(r"(^|,)[+-]?\d+,\d+($|[,eE])", joined):
                self._mistakes.add(
                    group[0],
                    f"{quote(joined)} could be one number or several; write a number with a "
                    "decimal point and no comma, and put a space after each comma of a list",
                )
            nodes += group
        return nodes

    def _mapping(self, items: list[_Item]) -> dict[str, Node]:
        own: dict[str, Node] = {}
        merged: dict[str, Node] = {}
        last: _Item | None = None
        for key, value in zip(items[::2], items[1::2], strict=True):
            name = key.node.value
            if last and value.node.empty and last.runs_into(key):
                # In braces, YAML reads `eta: 0,001` as two keys.
                last.node.value = Unquoted(f"{last.node.value},{name}")
                last = last._replace(end=key.end)
                continue
            last = value
            if not isinstance(name, str):
                self._mistakes.add(key.node, "a key must be a name, not a list or mapping")
            elif name == "<<" and isinstance(name, Unquoted):
                merged = self._merge_sources(value.node) | merged
            elif name in own:
                lines = f"lines {own[name].line} and {key.node.line}"
                self._mistakes.add(key.node, f"{quote(name)} stands on {lines}; keep one")
            else:
                # Errors about a value point at its key, also where the value starts below it.
                value.node.place, value.node.line = key.node.place, key.node.line
                own[str(name)] = value.node
        return merged | own

    def _merge_sources(self, node: Node) -> dict[str, Node]:
        merged: dict[str, Node] = {}
        for source in node.items():
            if isinstance(source.value, dict):
                merged |= {key: item for key, item in source.value.items() if key not in merged}
            else:
                self._mistakes.add(source, "`<<` takes a mapping, or a list of mappings")
        return merged
