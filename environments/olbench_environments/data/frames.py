"""Reads data whose columns already have types: Parquet, data frames and arrays."""

import io
from typing import Any

import numpy as np
import polars as pl

from olbench_environments.data.limits import check_bytes, check_cells
from olbench_environments.data.table import Table

_TEXT_TYPES = (pl.String, pl.Categorical, pl.Enum)


def read_parquet(content: bytes) -> Table:
    try:
        return _read_lazy(pl.scan_parquet(io.BytesIO(content)))
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError):
        raise ValueError("this Parquet file is damaged or cut short; write it again") from None


def read_object(data: Any) -> Table:
    """Read a polars or pandas frame, a 2-d array, or a pair of features and targets."""
    if not (isinstance(data, tuple) and len(data) == 2):
        return _read_matrix(data)
    table, targets = _read_matrix(data[0]), data[1]
    if _is_pandas(targets):
        columns = _read_matrix(targets.to_frame() if targets.ndim == 1 else targets).columns
    elif isinstance(targets, pl.Series):
        columns = [targets]
    else:
        columns = _read_matrix(np.c_[targets] if np.ndim(targets) == 1 else targets).columns
    if len(columns) != 1 or len(columns[0]) != table.rows:
        raise ValueError(f"y must hold one value for each of the {table.rows:,} rows of X")
    table.names.append("target" if "y" in table.names else "y")
    table.columns += columns
    return table


def _read_matrix(data: Any) -> Table:
    if isinstance(data, pl.DataFrame | pl.LazyFrame):
        return _read_lazy(data.lazy())
    shape = data.shape if hasattr(data, "shape") else np.asarray(data, dtype=object).shape
    if len(shape) != 2:
        raise ValueError(
            f"cannot read this {type(data).__name__} of shape {shape}; give a file, a polars or "
            "pandas frame, a 2-d array, or a pair (X, y)"
        )
    _check_shape(*shape)
    if _is_pandas(data):
        columns = [_from_pandas(data.iloc[:, column]) for column in range(shape[1])]
        return Table([str(name).strip() for name in data.columns], columns)
    matrix = data.toarray() if hasattr(data, "toarray") else data
    if np.ma.is_masked(matrix):
        matrix = np.where(matrix.mask, None, matrix.data)
    columns = [_from_numpy(values) for values in np.asarray(matrix).T]
    return Table([str(column) for column in range(shape[1])], columns, features_only=True)


def _read_lazy(frame: pl.LazyFrame) -> Table:
    names = frame.collect_schema().names()
    _check_shape(frame.select(pl.len()).collect().item(), len(names))
    columns = frame.collect().get_columns()
    # A text that repeats is stored once, until its column is read.
    texts = (column.cast(pl.String) for column in columns if column.dtype in _TEXT_TYPES)
    check_bytes(sum(int(text.str.len_bytes().cast(pl.Int64).sum()) for text in texts), "its text")
    return Table([name.strip() for name in names], columns)


def _check_shape(rows: int, columns: int) -> None:
    check_cells(rows * columns, f"{rows:,} rows of {columns:,} columns")


def _is_pandas(data: Any) -> bool:
    return hasattr(data, "iloc")


def _from_pandas(column: Any) -> pl.Series:
    """Convert by way of NumPy, since polars' own conversion needs pyarrow."""
    if column.dtype.kind in "biuf":
        return pl.Series(column.to_numpy(dtype=float, na_value=np.nan))
    if column.dtype.kind in "mM":
        return pl.Series([None] * len(column), dtype=pl.Date)
    text = _from_numpy(np.where(column.isna(), None, column.to_numpy(dtype=object)))
    return text.cast(pl.Categorical) if column.dtype.name == "category" else text


def _from_numpy(values: Any) -> pl.Series:
    if values.dtype.kind in "biuf":
        return pl.Series(values.astype(float))
    if values.dtype.kind == "S":
        values = np.char.decode(values, "latin-1")
    return pl.Series([None if cell is None else str(cell) for cell in values], dtype=pl.String)
