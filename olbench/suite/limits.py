"""Limits on a suite, far above real use. A suite cannot raise them; its user's environment can."""

import os
from dataclasses import dataclass

from olbench.interface.errors import InputError
from olbench.text.value_types import type_of_annotation
from olbench.text.values import convert
from olbench.types import Count


@dataclass(frozen=True)
class Limit:
    """The most of something that a suite may ask for."""

    variable: str
    default: int
    what: str

    @property
    def most(self) -> int:
        try:
            value = os.environ.get(self.variable) or self.default
            return int(convert(value, type_of_annotation(Count)))
        except ValueError as error:
            raise InputError(f"the environment variable {self.variable} {error}") from None

    def refusal(self) -> str:
        return (
            f"this is over the limit of {self.most:,} {self.what}; to raise it, set the "
            f"environment variable {self.variable}"
        )

    def check(self, amount: float) -> None:
        """Raise `ValueError` for an amount over the limit."""
        if amount > self.most:
            raise ValueError(self.refusal())


FILE_SIZE = Limit("OLBENCH_MAX_SUITE_BYTES", 1_000_000, "bytes in a suite file")
NESTING = Limit("OLBENCH_MAX_NESTING", 32, "levels of nesting")
VALUES = Limit("OLBENCH_MAX_VALUES", 100_000, "values in a suite, with its aliases expanded")
ENTRIES = Limit("OLBENCH_MAX_ENTRIES", 10_000, "entries of a kind, with lists and grids expanded")
CELLS = Limit("OLBENCH_MAX_CELLS", 10_000, "cells")
SEEDS = Limit("OLBENCH_MAX_SEEDS", 1_000_000, "seeds")
RUNS = Limit("OLBENCH_MAX_RUNS", 10_000_000, "runs")
DIMENSION = Limit("OLBENCH_MAX_DIM", 1_000_000, "dimensions")
HORIZON = Limit("OLBENCH_MAX_HORIZON", 10**10, "rounds")
