"""Reads Weka's ARFF, with dense or sparse rows.

No library reads all of it: SciPy's lacks sparse rows and strings, and liac-arff lacks dates.
"""

import re
from typing import NamedTuple

import numpy as np
import polars as pl

from olbench_environments.data.formats.entries import (
    blocks,
    numbered,
    refuse,
    refuse_repeats,
    sparse_matrix,
)
from olbench_environments.data.limits import check_cells
from olbench_environments.data.packing import Report
from olbench_environments.data.table import Table, counted, quoted

_QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_VALUE = rf"""(?:{_QUOTED}|[^\s,'"{{}}%][^,\t{{}}%]*)"""
_ATTRIBUTE = re.compile(rf"(?i)@attribute\s+({_QUOTED}|[^\s{{]+)\s*(\S.*)")
_BEFORE_COMMENT = rf"^(?:{_QUOTED}|[^%])*"
_ESCAPES = {r"\n": "\n", r"\t": "\t", r"\r": "\r", **{"\\" + char: char for char in "\\'\"%"}}
_KINDS = {
    "numeric": "number",
    "real": "number",
    "integer": "number",
    "string": "text",
    "date": "date",
}


class _Attribute(NamedTuple):
    name: str
    kind: str
    levels: list[str]


def is_arff(lines: pl.Series) -> bool:
    first = lines.head(10_000).filter(lines.head(10_000).str.contains(r"^\s*[^%#\s]")).head(5)
    return first.str.contains(r"(?i)^\s*@(relation|attribute)(\s|$)").any()


def read_arff(lines: pl.Series, report: Report) -> Table:
    """Read the attributes as they are declared. In a sparse row, one that is left out is 0."""
    if lines.str.contains("%", literal=True).any():
        lines = lines.str.extract(_BEFORE_COMMENT, 0)
    lines = lines.str.strip_chars()
    starts = lines.str.contains("(?i)^@data$").arg_true()
    if not len(starts):
        raise ValueError("this ARFF file has no line `@data`; put one above the first row")
    attributes = _attributes(numbered(lines[: starts[0]]))
    frame = numbered(lines[starts[0] + 1 :], starts[0] + 2)
    if not len(frame):
        raise ValueError("there are no rows of data")
    declared = _declared(attributes)
    cells = pl.concat(_cells(block, attributes, declared) for block in blocks(frame, report))

    shape = len(frame), len(attributes)
    numbers = cells.filter(pl.col("text").is_null())
    rows, columns, values = (numbers[name].to_numpy() for name in ("row", "index", "value"))
    table = Table(
        names=[attribute.name for attribute in attributes],
        columns={},
        lines=frame["line"].to_numpy().astype(np.int64),
        separator=",",
        sparse=sparse_matrix(rows, columns, values, shape),
        levels={column: each.levels for column, each in enumerate(attributes) if each.levels},
        declared={column: each.kind for column, each in enumerate(attributes)},
    )
    worded = [column for column, each in enumerate(attributes) if each.kind in ("text", "date")]
    check_cells(len(frame) * len(worded), "its text")
    for column in worded:
        own = cells.filter(pl.col("index") == column).drop_nulls("text")
        blank = pl.Series([None] * len(frame), dtype=pl.String)
        table.columns[column] = blank.scatter(own["row"], own["text"])
    if not frame["text"].str.starts_with("{").any():
        table.expand(range(len(attributes)))
        table.sparse = None
    return table


def _attributes(header: pl.DataFrame) -> list[_Attribute]:
    attributes: list[_Attribute] = []
    for line, text in header.select("line", "text").iter_rows():
        if not text.lower().startswith("@attribute"):
            if attributes and not text.lower().startswith("@relation"):
                raise ValueError(
                    f"line {line}: {quoted(text)} is no attribute; write `@attribute NAME TYPE` on "
                    "one line, or start a comment with %"
                )
            continue
        parts = _ATTRIBUTE.fullmatch(text)
        name, kind = parts.groups() if parts else ("", "")
        levels = [_unquoted(level) for level in re.findall(_VALUE, kind)]
        if kind.startswith("{") and kind.endswith("}") and levels:
            attributes.append(_Attribute(_unquoted(name), "nominal", list(dict.fromkeys(levels))))
        elif (word := re.split(r"[\s\[]", kind.lower())[0]) in _KINDS:
            attributes.append(_Attribute(_unquoted(name), _KINDS[word], []))
        else:
            raise ValueError(
                f"line {line}: {quoted(text)} has no type that can be read; give numeric, string, "
                "date or {a, b, ...} on the same line, and put quotes round a name with spaces"
            )
    if not attributes:
        raise ValueError("this ARFF file has no attributes; declare each with `@attribute`")
    return attributes


def _unquoted(text: str) -> str:
    text = text.strip()
    if not text.startswith(("'", '"')):
        return text
    return re.sub(r"\\.", lambda escape: _ESCAPES.get(escape[0], escape[0]), text[1:-1])


def _declared(attributes: list[_Attribute]) -> pl.DataFrame:
    """Return the `code` of each value of each nominal attribute."""
    codes = [
        (column, level, float(code))
        for column, attribute in enumerate(attributes)
        for code, level in enumerate(attribute.levels)
    ]
    schema = {"index": pl.Int64, "text": pl.String, "code": pl.Float64}
    return pl.DataFrame(codes, schema=schema, orient="row")


def _cells(
    block: pl.DataFrame, attributes: list[_Attribute], declared: pl.DataFrame
) -> pl.DataFrame:
    """Return each cell's `row` and `index`, and its `text` or its `value`, NaN if missing."""
    field, text, kind = pl.col("field"), pl.col("text"), pl.col("kind")
    cells = _fields(block, len(attributes))
    bare = field.str.head(-1).str.slice(1).str.replace_many(_ESCAPES)
    cells = (
        cells.with_columns(
            kind=pl.Series([attribute.kind for attribute in attributes]).gather(cells["index"]),
            text=pl.when(field.str.contains("^['\"]")).then(bare).when(field != "?").then(field),
        )
        .join(declared, on=["index", "text"], how="left", maintain_order="left")
        .with_columns(number=text.cast(pl.Float64, strict=False))
    )
    unread = text.is_not_null() & (
        ((kind == "nominal") & pl.col("code").is_null())
        | ((kind == "number") & pl.col("number").is_null())
    )
    for cell in cells.filter(unread).head(1).iter_rows(named=True):
        attribute = attributes[cell["index"]]
        wanted = "among the values declared" if attribute.levels else "a number"
        raise ValueError(
            f"line {cell['line']}, column {quoted(attribute.name)}: {quoted(cell['text'])} is not "
            f"{wanted}; correct it or the attribute, or write ? for a missing value"
        )
    return cells.select(
        "row",
        "index",
        value=pl.coalesce("code", "number", float("nan")),
        text=pl.when(kind.is_in(["text", "date"])).then(text),
    )


def _fields(block: pl.DataFrame, width: int) -> pl.DataFrame:
    """Return the `row`, `line` and `index` of each `field` as it is written."""
    text, field = pl.col("text"), pl.col("field")
    pair = rf"[0-9]{{1,18}}\s+{_VALUE}"
    forms = (
        rf"^(?:{_VALUE}(?:\s*[,\t]\s*{_VALUE})*\s*,?|\{{\s*(?:{pair}(?:\s*,\s*{pair})*)?\s*\}})$"
    )
    refuse(
        block.with_columns(field=text),
        ~text.str.contains(forms),
        "is not a row like 1,'a b',? or {0 1, 4 a}; close each quote, write ? for a missing "
        "value, and take out any weight",
    )
    is_sparse = text.str.starts_with("{")
    dense = block.filter(~is_sparse).select("row", "line", field=text.str.extract_all(_VALUE))
    for line, fields in dense.filter(field.list.len() != width).head(1).drop("row").iter_rows():
        raise ValueError(
            f"line {line} has {counted(len(fields), 'value')}, but the file declares "
            f"{counted(width, 'attribute')}; write ? for a missing value, and put quotes round "
            "one that holds a comma"
        )
    dense = dense.explode("field").drop_nulls("field")
    dense = dense.with_columns(index=pl.int_range(pl.len(), dtype=pl.Int64) % width)
    sparse = (
        block.filter(is_sparse)
        .select("row", "line", field=text.str.extract_all(pair))
        .explode("field")
        .drop_nulls("field")
        .with_columns(index=field.str.extract("^[0-9]+", 0).cast(pl.Int64))
    )
    refuse(
        sparse, pl.col("index") >= width, f"is past the last attribute; count from 0 to {width - 1}"
    )
    refuse_repeats(sparse)
    sparse = sparse.with_columns(field.str.strip_chars_start("0123456789"))
    return pl.concat([dense, sparse]).with_columns(field.str.strip_chars())
