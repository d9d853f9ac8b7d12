"""Reads data whose columns already have types: Parquet, data frames, arrays and sparse matrices."""

import contextlib
import io
import json
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl
import scipy.sparse

from olbench_environments.data.limits import check_bytes, check_cells
from olbench_environments.data.table import Table, quoted

_TEXT_TYPES = (pl.String, pl.Categorical, pl.Enum)
_CELLS_A_NAME = 8
_LENIENT = "POLARS_IGNORE_TIMEZONE_PARSE_ERROR"
_MOST_DIGITS = 38  # of a decimal in polars
_UNNAMED_LEVEL = re.compile(r"__index_level_\d+__")


def read_parquet(content: bytes) -> Table:
    try:
        with _any_time_zone():
            table = _read_lazy(_scan(content))
        pandas = json.loads(pl.read_parquet_metadata(io.BytesIO(content)).get("pandas", "{}"))
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError):
        raise ValueError("this Parquet file is damaged or cut short; write it again") from None
    columns, index = {cells.name: cells for cells in table.columns.values()}, []
    periods = [name for name, cells in columns.items() if "pandas.period" in str(cells.dtype)]
    for level in pandas.get("index_columns", [*filter(_UNNAMED_LEVEL.match, columns)]) + periods:
        if isinstance(level, dict):  # a range, which is not stored
            steps = level["start"] + level["step"] * np.arange(table.rows)
            index.append(pl.Series(str(level["name"] or ""), steps))
        elif (cells := columns.pop(level, None)) is not None:
            name = "period" if level in periods else _UNNAMED_LEVEL.sub("", level)
            index.append(cells.ext.storage().alias(name))
    return _table(columns, [*columns.values()], index)


@contextlib.contextmanager
def _any_time_zone() -> Iterator[None]:
    """Keep polars from panicking at a zone that it does not know, such as +05:30."""
    before = os.environ.get(_LENIENT)
    os.environ[_LENIENT] = "1"
    try:
        yield
    finally:
        del os.environ[_LENIENT]
        os.environ.update({} if before is None else {_LENIENT: before})


def _scan(content: bytes) -> pl.LazyFrame:
    frame = pl.scan_parquet(io.BytesIO(content))
    for name, dtype in frame.collect_schema().items():
        if isinstance(dtype, pl.Decimal) and dtype.precision > _MOST_DIGITS:
            _check_shape(frame.select(pl.len()).collect().item(), len(frame.collect_schema()))
            frame = frame.with_columns(_wide_decimals(content, name))
    return frame.with_columns(pl.col(pl.Datetime(time_zone="*")).dt.convert_time_zone("UTC"))


def _wide_decimals(content: bytes, name: str) -> pl.Series:
    try:
        from pyarrow.parquet import ParquetFile
    except ImportError:
        raise ValueError(
            f"column {quoted(name)} holds decimals of more than {_MOST_DIGITS} digits; write them "
            "as floats, or install pyarrow to read them"
        ) from None
    return pl.Series(name, ParquetFile(io.BytesIO(content)).read([name])[0].cast("double"))


def read_object(data: Any) -> Table:
    """Read a polars or pandas frame, a 2-d array, a sparse matrix, or a pair (X, y)."""
    if not (isinstance(data, tuple) and len(data) == 2):
        return _read_matrix(data)
    table, targets = _read_matrix(data[0]), data[1]
    if hasattr(targets, "toarray") and min(targets.shape) == 1:
        targets = targets.toarray().ravel()
    if _is_pandas(targets):
        columns = _read_matrix(targets.to_frame() if targets.ndim == 1 else targets).columns
    elif isinstance(targets, pl.Series):
        columns = {0: targets}
    else:
        columns = _read_matrix(np.c_[targets] if np.ndim(targets) == 1 else targets).columns
    if len(columns) != 1 or len(columns[0]) != table.rows:
        raise ValueError(f"y must hold one value for each of the {table.rows:,} rows of X")
    table.columns[len(table.names)] = columns[0]
    table.names.append("target" if "y" in table.names else "y")
    if table.sparse is not None:
        entries = table.sparse.data, table.sparse.indices, table.sparse.indptr
        table.sparse = scipy.sparse.csr_array(entries, shape=(table.rows, len(table.names)))
    return table


def _read_matrix(data: Any) -> Table:
    if isinstance(data, pl.DataFrame | pl.LazyFrame):
        return _read_lazy(data.lazy())
    if isinstance(data, np.ndarray) and data.dtype.names and data.ndim == 1:
        _check_shape(len(data), len(data.dtype.names))
        return _table(data.dtype.names, [_from_numpy(data[name]) for name in data.dtype.names])
    shape = data.shape if hasattr(data, "shape") else np.asarray(data, dtype=object).shape
    if len(shape) != 2:
        raise ValueError(
            f"cannot read this {type(data).__name__} of shape {shape}; give a file, a polars or "
            "pandas frame, a 2-d array, or a pair (X, y)"
        )
    if scipy.sparse.issparse(data):
        return _read_sparse(data)
    _check_shape(*shape)
    if _is_pandas(data):
        columns = [_from_pandas(data.iloc[:, column]) for column in range(shape[1])]
        levels = map(data.index.get_level_values, range(data.index.nlevels))
        index = [_from_pandas(level).alias(str(level.name or "")) for level in levels]
        return _table(data.columns, columns, index)
    matrix = np.where(data.mask, None, data.data) if np.ma.is_masked(data) else data
    columns = [_from_numpy(values) for values in np.asarray(matrix).T]
    return replace(_table(range(shape[1]), columns), features_only=True)


def _table(
    names: Iterable[object], columns: list[pl.Series], index: Sequence[pl.Series] = ()
) -> Table:
    notes = [f"left out the index {quoted(level.name)}" for level in index if level.name]
    titles = [str(name).strip() for name in names]
    return Table(titles, dict(enumerate(columns)), notes=notes, index=[*index])


def _read_sparse(data: Any) -> Table:
    rows, width = data.shape
    _check_real(data.dtype)
    check_cells(
        data.nnz + rows + _CELLS_A_NAME * width, f"{data.nnz:,} entries in {width:,} columns"
    )
    matrix = scipy.sparse.csr_array(data, dtype=np.float64, copy=True)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return Table([*map(str, range(width))], {}, features_only=True, sparse=matrix)


def _check_real(dtype: np.dtype[Any]) -> None:
    if dtype.kind in "cV":
        raise ValueError(f"it holds values of type {dtype}; give real numbers or text")


def _read_lazy(frame: pl.LazyFrame) -> Table:
    names = frame.collect_schema().names()
    _check_shape(frame.select(pl.len()).collect().item(), len(names))
    columns = frame.collect().get_columns()
    # A text that repeats is stored once, until its column is read.
    texts = (column.cast(pl.String) for column in columns if column.dtype in _TEXT_TYPES)
    check_bytes(sum(int(text.str.len_bytes().cast(pl.Int64).sum()) for text in texts), "its text")
    return _table(names, columns)


def _check_shape(rows: int, columns: int) -> None:
    check_cells(rows * columns, f"{rows:,} rows of {columns:,} columns")


def _is_pandas(data: Any) -> bool:
    return hasattr(data, "iloc")


def _from_pandas(column: Any) -> pl.Series:
    """Convert by way of NumPy, since polars' own conversion needs pyarrow."""
    if column.dtype.kind in "biuf":
        return pl.Series(column.to_numpy(dtype=float, na_value=np.nan))
    if column.dtype.kind in "Mm":
        return pl.Series(column.to_numpy(dtype=f"{column.dtype.kind}8[us]"))
    text = _from_numpy(np.where(column.isna(), None, column.to_numpy(dtype=object)))
    return text.cast(pl.Categorical) if column.dtype.name == "category" else text


def _from_numpy(values: Any) -> pl.Series:
    _check_real(values.dtype)
    if values.ndim != 1:
        raise ValueError("one of its fields holds arrays; give one value in each cell")
    if values.dtype.kind in "biuf":
        return pl.Series(values.astype(float))
    if values.dtype.kind == "S":
        values = np.char.decode(values, "latin-1")
    return pl.Series([None if cell is None else str(cell) for cell in values], dtype=pl.String)
