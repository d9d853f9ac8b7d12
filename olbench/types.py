"""Types for plugins' signatures. The host reads and checks a suite's values by them."""

from pathlib import Path
from typing import Annotated, Any, TypeAlias

import numpy as np
from annotated_types import Ge, Gt, Interval
from numpy.typing import NDArray

__all__ = ["Array", "Count", "DataSource", "Moment", "NonNegative", "Positive", "Shape"]

Array: TypeAlias = NDArray[np.float64]
Shape: TypeAlias = tuple[int, ...]

Positive: TypeAlias = Annotated[float, Gt(0)]
NonNegative: TypeAlias = Annotated[float, Ge(0)]
Count: TypeAlias = Annotated[int, Ge(1)]
Moment: TypeAlias = Annotated[float, Interval(gt=1, le=2)]

DataSource: TypeAlias = Annotated[Any, Path]
"""A `Path` for a file, the text itself for `builtin:NAME`, or any object given from Python."""
