"""Tables as CSV, JSON and Markdown. Users' labels stay text in each."""

import json
import math
import re
from typing import Any

import polars as pl

from olbench.report.render.sheet import Sheet

_FORMULA_START = r"^([=+\-@\t\r])"


def to_csv(table: pl.DataFrame) -> str:
    """Text that a spreadsheet would take for a formula gets an apostrophe in front."""
    guarded = pl.selectors.string().str.replace(_FORMULA_START, "'$1")
    header = pl.DataFrame([table.columns], orient="row")
    return "".join(
        part.with_columns(guarded).write_csv(include_header=False) for part in (header, table)
    )


def to_json(table: pl.DataFrame) -> str:
    """JSON has no infinity, and null means a missing figure, so infinity is the text "inf"."""

    def plain(value: Any) -> Any:
        return str(value) if isinstance(value, float) and math.isinf(value) else value

    rows = [
        {key: plain(value) for key, value in row.items()} for row in table.iter_rows(named=True)
    ]
    return json.dumps(rows, indent=2, ensure_ascii=False) + "\n"


def to_markdown(sheet: Sheet) -> str:
    def line(cells: list[str]) -> str:
        return f"| {' | '.join(cells)} |\n"

    rule = line(["---:" if column in sheet.numeric else "---" for column in sheet.columns])
    header, *rows = ([markdown_text(cell) for cell in row] for row in (sheet.columns, *sheet.rows))
    for row, column in sheet.bold:
        rows[row][column] = f"**{rows[row][column]}**"
    # A sentence that starts with a mark such as + would become an item of a list.
    key = (re.sub(r"^([-+#])", r"\\\1", markdown_text(sentence)) for sentence in sheet.key)
    title = f"**{markdown_text(sheet.title)}**\n\n" * bool(sheet.title)
    return title + line(header) + rule + "".join(map(line, rows)) + "".join(f"\n{n}\n" for n in key)


def markdown_text(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|&$~])", r"\\\1", " ".join(text.splitlines()))
