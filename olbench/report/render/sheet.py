"""A table of text, which a terminal, Markdown, LaTeX and the page can all show."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from olbench.report.wording import Row, shortened


@dataclass(frozen=True)
class Column:
    """How one column of a sheet is made from a table's rows."""

    heading: str
    write: Callable[[Row], str]
    value: Callable[[Row], float | None] | None = None
    """The figure behind the text, if the column holds figures."""
    meaning: str = ""
    """What the heading means, if that is not plain."""


def meanings(columns: Sequence[Column]) -> list[str]:
    return [f"{each.heading}: {each.meaning}." for each in columns if each.meaning]


@dataclass(frozen=True)
class Sheet:
    """Rows of text, in sections that share their columns."""

    columns: list[str]
    rows: list[list[str]]
    numeric: frozenset[str]
    """The columns to align to the right."""
    sectioned: bool = False
    """True if the first column names each row's section."""
    key: list[str] = field(default_factory=list)
    """The sentences that explain the table."""
    values: list[list[float | None]] = field(default_factory=list)
    """The figure behind each text, if the sheet was made from a table."""
    bold: frozenset[tuple[int, int]] = frozenset()
    """The places, as row and column, of the best figures."""
    groups: tuple[str, ...] = ()
    """The headings that are users' labels, and so may be of any length."""
    title: str = ""

    @classmethod
    def of(
        cls,
        records: Sequence[Row],
        columns: Sequence[Column],
        section: Column | None = None,
        key: Sequence[str] = (),
    ) -> "Sheet":
        """Write a table's rows. The meanings follow the key, whose empty sentences go."""
        columns = [section, *columns] if section else columns
        return cls(
            [column.heading for column in columns],
            [[column.write(record) for column in columns] for record in records],
            frozenset(column.heading for column in columns if column.value),
            section is not None,
            [*filter(None, key), *meanings(columns)],
            [
                [each.value(record) if each.value else None for each in columns]
                for record in records
            ],
        )

    @property
    def leading(self) -> int:
        """The number of columns, from the first, that say which row this is."""
        learner = self.columns.index("learner") if "learner" in self.columns else 0
        return 1 + max(learner, self.sectioned)

    def only(self, columns: Sequence[int], rows: Sequence[int] | None = None) -> "Sheet":
        """Return the columns, and the rows, at these places."""
        rows = range(len(self.rows)) if rows is None else rows
        return replace(
            self,
            columns=[self.columns[at] for at in columns],
            rows=[[self.rows[row][at] for at in columns] for row in rows],
            values=[[self.values[row][at] for at in columns] for row in rows if self.values],
            sectioned=self.sectioned and 0 in columns,
            bold=frozenset(
                (rows.index(row), columns.index(at))
                for row, at in self.bold
                if row in rows and at in columns
            ),
        )

    def by_section(self) -> dict[str, "Sheet"]:
        places: dict[str, list[int]] = {}
        for at, row in enumerate(self.rows):
            places.setdefault(row[0] if self.sectioned else "", []).append(at)
        rest = range(self.sectioned, len(self.columns))
        return {name: self.only(rest, rows) for name, rows in places.items()}

    def renamed(self, headings: dict[str, str]) -> "Sheet":
        return replace(
            self,
            columns=[headings.get(name, name) for name in self.columns],
            numeric=frozenset(headings.get(name, name) for name in self.numeric),
            groups=tuple(headings.get(name, name) for name in self.groups),
        )

    def shortened(self) -> "Sheet":
        """Return the sheet with only the first digit of each large figure."""
        rows = [list(map(shortened, *pair)) for pair in zip(self.rows, self.values, strict=True)]
        return replace(self, rows=rows)

    def numbered(self) -> "Sheet":
        """Return the sheet with numbers for its `groups`, and their names first in the key."""
        numbers = {name: f"({at})" for at, name in enumerate(self.groups, start=1)}
        names = "; ".join(f"{number} {name}" for name, number in numbers.items())
        return replace(self.renamed(numbers), key=[f"Columns: {names}."] * bool(names) + self.key)

    def panels(self, widths: Sequence[float], room: float) -> list[list[int]]:
        """Deal the columns evenly into the fewest tables that fit. Each has the leading ones."""
        leading, rest = list(range(self.leading)), range(self.leading, len(self.columns))
        panels = [leading]
        for count in range(1, len(rest) + 1):
            ends = [-(-len(rest) * part // count) for part in range(count + 1)]
            panels = [[*leading, *rest[ends[part] : ends[part + 1]]] for part in range(count)]
            if all(sum(widths[at] for at in panel) <= room for panel in panels):
                break
        return panels
