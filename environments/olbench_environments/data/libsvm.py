"""Reads LIBSVM's sparse format: `label index:value index:value ...`."""

import numpy as np
import polars as pl

from olbench_environments.data import spelling
from olbench_environments.data.limits import check_cells
from olbench_environments.data.table import Table, quoted

_LABEL = r"(?:[+−-]?[0-9,]*\.?[0-9]*(?:[eE][+-]?[0-9]+)?|[\pL?][\w/]*)"
_PAIR = r"(?:qid|[+-]?[0-9]+):[^\s:;|]*"
_BLOCK_LINES = 50_000


def is_libsvm(lines: pl.Series) -> bool:
    """Tell whether the first lines with several fields mostly start with a label and pairs."""
    sample = _without_comments(lines.head(_BLOCK_LINES))
    sample = sample.filter(sample.str.contains(r"\S[\s,;|]+\S")).head(200)
    matching = sample.str.contains(rf"^(?:{_LABEL}\s+)?{_PAIR}(?:\s+{_PAIR}(?:\s|$)|$)")
    # A table that starts with times of day, like 10:30,5, has no labels.
    labelled = sample.str.contains(rf"^{_LABEL}\s+{_PAIR}(?:\s|$)")
    return bool(labelled.any() and 2 * matching.sum() >= len(sample))


def read_libsvm(lines: pl.Series) -> Table:
    """Read the label, and a column named after each index in use. The index base plays no part."""
    frame = pl.DataFrame({"text": _without_comments(lines)}).with_row_index("line", offset=1)
    frame = frame.filter(pl.col("text") != "").with_row_index("row")
    labels = frame["text"].str.extract(r"^(\S+)")
    _refuse(
        frame.with_columns(field=labels),
        pl.col("field").str.contains("[:,]"),
        "is not a label; start each line with one number or class name",
    )
    pairs = pl.concat(_pairs(block, len(frame)) for block in frame.iter_slices(_BLOCK_LINES))
    indices = pairs["index"].unique().sort().to_numpy()
    matrix = np.zeros((len(indices), len(frame)))
    places = np.searchsorted(indices, pairs["index"].to_numpy()), pairs["row"].to_numpy()
    matrix[places] = pairs["value"].to_numpy()
    return Table(
        names=["label", *map(str, indices)],
        columns=[labels, *map(pl.Series, matrix)],
        lines=frame["line"].to_numpy().astype(np.int64),
        default_target=0,
        separator=",",
        features_only=True,
    )


def _without_comments(lines: pl.Series) -> pl.Series:
    return lines.str.replace("#.*", "").str.strip_chars()


def _pairs(block: pl.DataFrame, rows: int) -> pl.DataFrame:
    """Return the row, index and value of each pair in some lines."""
    field, index = pl.col("field"), pl.col("index")
    parts = field.str.splitn(":", 2).struct
    written = parts.field("field_1").str.replace("−", "-", literal=True)
    pairs = (
        block.select("row", "line", field=pl.col("text").str.extract_all(r"\S+").list.slice(1))
        .explode("field")
        .filter(~field.str.starts_with("qid:"))
        .with_columns(index=parts.field("field_0").cast(pl.Int64, strict=False), written=written)
        .with_columns(value=pl.col("written").cast(pl.Float64, strict=False))
    )
    doubtful = pairs.filter(index.is_null() | (index < 0) | pl.col("value").is_null())
    missing = pl.col("written").str.to_lowercase().is_in(spelling.MISSING[1:]).fill_null(False)
    _refuse(
        doubtful,
        index.is_null() | (index < 0) | ~missing,
        "is not a pair like 3:0.5; write a whole index from 0, a colon, and a number with a "
        "decimal point",
    )
    if len(pairs):
        last = pairs.row(pairs["index"].arg_max() or 0, named=True)
        check_cells(
            rows * last["index"],
            f"line {last['line']}: {rows:,} rows up to index {last['index']:,}",
        )
    unsorted = (index.diff() <= 0) & (pl.col("row") == pl.col("row").shift())
    if pairs.select(unsorted.any()).item():
        repeated = ~pl.struct("row", "index").is_first_distinct()
        _refuse(pairs, repeated, "repeats an index of its line; keep one of the two")
    return pairs.select("row", "index", "value")


def _refuse(fields: pl.DataFrame, wrong: pl.Expr, problem: str) -> None:
    found = fields.filter(wrong)
    if len(found):
        raise ValueError(f"line {found['line'][0]}: {quoted(found['field'][0])} {problem}")
