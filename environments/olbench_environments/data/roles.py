"""Which column is the target, and which are no features: by the options, or by a guess."""

import re
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from olbench_environments.data.columns import Categories, Column, Dates
from olbench_environments.data.table import Options, Table, listed, loose

_ID_NAME = re.compile(r"id|uuid|row ?(names?|id)|unnamed: 0(\.\d+)?|index level \d+")
_DATE_NAME = re.compile(r"(.* )?(date|datetime|timestamp)")
_COUNTER_NAME = re.compile(r"|#|index|idx|instant|row|obs|no\.?|nr\.?")
_ID_SUFFIX = re.compile(r".*([ _.-][iI][dD]|[a-z]I[dD])")
# In a shorter table, a first column of 1, 2, 3, ... is as likely to be a feature.
_ROWS_TO_TRUST_A_COUNTER = 20
_FEW_LEVELS = 20
_MOST_LEVELS = 1000


@dataclass
class Roles:
    """The columns that the options name."""

    target: int
    dropped: set[int]
    categorical: set[int]
    kept: set[int]
    guessing: bool

    @classmethod
    def of(cls, table: Table, options: Options) -> "Roles":
        everything = range(len(table.names))
        dropped = {table.find(name, "drop") for name in options.drop}
        categorical = {table.find(name, "categorical") for name in options.categorical}
        kept = {table.find(name, "keep") for name in options.keep}
        if options.target is None:
            target = everything[table.default_target]
        else:
            target = table.find(options.target, "target")
        if target in dropped:
            raise ValueError(
                f"column {table.title(target)} is the target, and is under `drop`; "
                "take it out of `drop`, or name another `target`"
            )
        if both := dropped & (kept | categorical):
            raise ValueError(
                f"column {table.title(min(both))} is under `drop`, and under `keep` or "
                "`categorical` too; list it once"
            )
        return cls(target, dropped, categorical, kept, not table.features_only)

    def may_guess(self, column: int) -> bool:
        stated = column == self.target or column in self.kept or column in self.categorical
        return self.guessing and not stated

    def by_name(self, table: Table, column: int) -> str | None:
        """Return the reason to leave a column out, if its name gives one that its type allows."""
        role, declared = role_by_name(table.names[column]), table.declared.get(column)
        overruled = declared == "nominal" or (declared and role == "date")
        return role if self.may_guess(column) and not overruled else None

    def by_values(self, table: Table, column: int, content: Column, leading: bool) -> str | None:
        """Return the reason to leave a column out, if its values give one."""
        if not self.may_guess(column):
            if isinstance(content, Dates):
                raise ValueError(
                    f"column {table.title(column)} holds dates, which cannot be features; "
                    "write them as numbers, or list the column under `categorical` or `drop`"
                )
            return None
        if 0 < len(table.levels.get(column, ())) <= _FEW_LEVELS:
            return None  # declared as categories, however few rows there are
        role = role_by_values(table.names[column], content, leading)
        if not role and isinstance(content, Categories) and len(content.levels) > _MOST_LEVELS:
            raise ValueError(
                f"column {table.title(column)} has {len(content.levels):,} different texts; leave "
                "it out with `drop`, or list it under `categorical` to make a feature of each"
            )
        return role


class LeftOut:
    """The columns that were left out, by the reason."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self.titles: dict[str, list[str]] = defaultdict(list)

    def add(self, column: int, role: str) -> None:
        if self._table.names[column] or role != "empty":
            self.titles[role].append(self._table.title(column))

    def notes(self) -> list[str]:
        return [f"left out {listed(titles)} ({role})" for role, titles in self.titles.items()]


def role_by_name(name: str) -> str | None:
    """Return "id" or "date" if the name alone says so."""
    if _ID_NAME.fullmatch(loose(name)):
        return "id"
    return "date" if _DATE_NAME.fullmatch(loose(name)) else None


def role_by_values(name: str, column: Column, leading: bool) -> str | None:
    """Return "id", "row number" or "date", or None for a feature.

    `leading` says that the column is the table's first, and that other features follow.
    """
    if isinstance(column, Dates):
        return "date"
    if isinstance(column, Categories):
        levels, present = len(column.levels), np.count_nonzero(column.codes >= 0)
        nearly_unique = levels > (0.5 if levels > 100 else 0.9) * present
        return "id" if nearly_unique and levels > 2 else None
    values = column.values[~np.isnan(column.values)]
    if len(values) < 2 or not (values == np.floor(values)).all():
        return None
    if _ID_SUFFIX.fullmatch(name):
        return "id"
    if leading and not name:  # pandas' index, which may be in any order, and repeat
        return "row number"
    if _COUNTER_NAME.fullmatch(loose(name)):
        steps = np.diff(values if name else np.sort(values))
        return "row number" if (steps > 0).all() and (leading or (steps == 1).all()) else None
    if leading and len(values) >= _ROWS_TO_TRUST_A_COUNTER and values[0] in (0, 1):
        return "row number" if (np.diff(values) == 1).all() else None
    return None
