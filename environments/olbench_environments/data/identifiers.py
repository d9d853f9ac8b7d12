"""Spots columns that say which row this is, and so are not features."""

import re

import numpy as np

from olbench_environments.data.columns import Categories, Column, Dates
from olbench_environments.data.table import loose

_ID_NAME = re.compile(r"id|uuid|row ?(names?|id)|unnamed: 0(\.\d+)?|index level \d+")
_DATE_NAME = re.compile(r"(.* )?(date|datetime|timestamp)")
_COUNTER_NAME = re.compile(r"|#|index|idx|instant|row|obs|no\.?|nr\.?")
_ID_SUFFIX = re.compile(r".*([ _.-][iI][dD]|[a-z]I[dD])")
# In a shorter table, a first column of 1, 2, 3, ... is as likely to be a feature.
_ROWS_TO_TRUST_A_COUNTER = 20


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
    if _COUNTER_NAME.fullmatch(loose(name)):
        steps = np.diff(values if name else np.sort(values))
        return "row number" if (steps > 0).all() and (leading or (steps == 1).all()) else None
    if leading and len(values) >= _ROWS_TO_TRUST_A_COUNTER and values[0] in (0, 1):
        return "row number" if (np.diff(values) == 1).all() else None
    return None
