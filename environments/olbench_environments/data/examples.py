"""A data set, ready to play. Workers unpickle this, so it imports no reader."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import NDArray

from olbench.types import Array

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Matrix: TypeAlias = "Array | csr_array[np.float64, tuple[int, int]]"


@dataclass(frozen=True, eq=False)
class Examples:
    features: Matrix
    """`(rows, features)`, with the intercept last."""
    targets: Array
    """Numbers; or ±1 for two classes; or for softmax, each class's place from 0."""
    summary: str = ""
    """One line on what was read."""
    name: str = "data"
    outputs: int = 1
    """The predictions that a model makes for a row: for softmax, one for each class."""
    held_out: Examples | None = None

    def __post_init__(self) -> None:
        self.targets.flags.writeable = False
        if isinstance(self.features, np.ndarray):
            self.features.flags.writeable = False

    def __deepcopy__(self, memo: object) -> Examples:
        """Share the rows among an environment's copies: nothing changes them."""
        return self

    def on_rows(self, rows: NDArray[np.int64]) -> Examples:
        return replace(
            self, features=self.features[rows], targets=self.targets[rows], held_out=None
        )

    def with_unit_rows(self, *, intercept: bool, negligible: float) -> Examples:
        """Scale each row to length 1, apart from its intercept, unless its length is negligible."""
        features, width = self.features.copy(), self.features.shape[1] - intercept
        if isinstance(features, np.ndarray):
            lengths = np.hypot.reduce(features[:, :width], axis=1, initial=0.0)
            features[:, :width] /= np.where(lengths > negligible, lengths, 1.0)[:, None]
        else:
            entries = np.flatnonzero((features.indices < width) & (features.data != 0))
            rows, lengths = features.tocoo().row[entries], np.zeros(len(self.targets))
            np.hypot.at(lengths, rows, features.data[entries])
            features.data[entries] /= lengths[rows]
        aside = self.held_out
        aside = aside and aside.with_unit_rows(intercept=intercept, negligible=negligible)
        summary = f"{self.summary}; scaled each row to length 1"
        return replace(self, features=features, held_out=aside, summary=summary)
