"""Tables as CSV, JSON, Markdown and LaTeX. Users' labels stay text in each."""

import json
import math
import re
from typing import Any

import polars as pl

from olbench.report.sheets import Sheet

_LATEX = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    **{character: f"{{{character}}}" for character in "[]*"},  # they would join the \\ before them
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    '"': r"\textquotedbl{}",
    "°": r"\textdegree{}",
    "–": "--",
}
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

    flat = sheet.flattened()
    rule = line(["---:" if column in flat.numeric else "---" for column in flat.columns])
    header, *rows = (
        line([markdown_text(cell) for cell in row]) for row in (flat.columns, *flat.rows)
    )
    return (
        header + rule + "".join(rows) + "".join(f"\n{markdown_text(note)}\n" for note in flat.notes)
    )


def to_latex(sheet: Sheet) -> str:
    def line(cells: list[str]) -> str:
        return " & ".join(latex_text(cell) for cell in cells) + " \\\\\n"

    flat = sheet.flattened()
    alignment = "".join("r" if column in flat.numeric else "l" for column in flat.columns)
    body = "\\hline\n".join(["", line(flat.columns), "".join(map(line, flat.rows)), ""])
    notes = "".join(f"% {latex_text(note)}\n" for note in flat.notes)
    return f"{notes}\\begin{{tabular}}{{{alignment}}}\n{body}\\end{{tabular}}\n"


def markdown_text(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|&$~])", r"\\\1", " ".join(text.splitlines()))


def latex_text(text: str) -> str:
    apart = re.sub("-(?=-)", "-\0", " ".join(text.splitlines()))  # or two hyphens become a dash
    return "".join(_LATEX.get(character, character) for character in apart).replace("\0", "{}")
