"""Reads a suite's `measures` and `measure`."""

from olbench.interface.environment import has
from olbench.measures import FROM_TOTALS
from olbench.measures.description import column_of
from olbench.measures.reserved import RESERVED
from olbench.suite.entries import EntryReader
from olbench.suite.model import Cell, Entry
from olbench.suite.nodes import Mistakes, Node
from olbench.text.spelling import find_name, quote


def choose_measure(
    node: Node | None, listed: list[Entry], reader: EntryReader, mistakes: Mistakes
) -> tuple[Entry | None, list[Entry]]:
    """Return the measure that ranks, and those that are recorded beside what every run has."""
    chosen: list[Entry] = []
    if node is not None and isinstance(node.value, str):
        label = find_name(node.value, [each.label for each in listed])
        chosen = [each for each in listed if each.label == label]
        chosen = chosen or [each for each in listed if find_name(node.value, [each.component.name])]
    if node is not None:
        chosen = chosen or reader.read("measure", node)
        if len(chosen) > 1 or node.value == []:
            labels = " or ".join(quote(each.label) for each in chosen) or "`regret`"
            mistakes.add(node, f"`measure` takes one measure; name it by its label, as {labels}")
    further: dict[str, Entry] = {}
    for entry in (*listed, *chosen[:1]):
        column = column_of(entry.label)
        if entry.component.name in FROM_TOTALS and entry.component.built_in:
            if entry.label != entry.component.name:
                mistakes.add(entry.node, f"`{entry.component.name}` keeps its name; remove `label`")
        elif (
            not _is_free(column) or further.setdefault(column, entry).describe() != entry.describe()
        ):
            mistakes.add(
                entry.node,
                f"a measure cannot have the column {quote(column)}; give it another `label`",
            )
    return next(iter(chosen), None), list(further.values())


def require_measured(entry: Entry, cells: list[Cell], mistakes: Mistakes) -> None:
    """Refuse to rank by a measure that no cell has."""
    cls = entry.component.cls
    if cls in FROM_TOTALS.values():
        found = not cls.method or any(has(cell.environment, cls.method) for cell in cells)
    else:
        found = any(cell.measure_recipes([entry]) for cell in cells)
    if not found:
        needs = f", which needs {entry.description.needs}" * bool(entry.description.needs)
        raise mistakes.fatal(entry.node, f"no cell of this suite has `{entry.label}`{needs}")


def _is_free(column: str) -> bool:
    """polars reads some names as patterns."""
    is_taken = column in RESERVED or column in FROM_TOTALS or column.endswith("_curve")
    return not (is_taken or column.startswith(("^", "*")))
