"""Sheets as a page's tables: each figure's text, with the true value that it sorts by."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import polars as pl

from olbench.report import sheets
from olbench.report.sheets import Sheet
from olbench.results.scoring import Scoring


@dataclass(frozen=True)
class Entry:
    text: str
    value: float | None = None
    colours: tuple[str, str] | None = None
    """The background and the text's colour."""

    @property
    def sort_value(self) -> str:
        """The value as JavaScript reads it, infinities included."""
        return "" if self.value is None else json.dumps(self.value)


@dataclass(frozen=True)
class Table:
    title: str
    columns: list[str]
    numeric: list[bool]
    """For each column, whether it sorts by value."""
    rows: list[list[Entry]] = field(default_factory=list)


def tables_of(sheet: Sheet, values: Mapping[int, Sequence[float | None]]) -> list[Table]:
    """Return a table for each section. `values` holds the numeric columns, by their place."""
    numeric = [at in values for at in range(len(sheet.columns))]
    tables: dict[str, Table] = {}
    for place, row in enumerate(sheet.rows):
        title = sheet.sections[place] if sheet.sections else ""
        entries = [
            Entry(text, values[at][place] if numeric[at] else None) for at, text in enumerate(row)
        ]
        tables.setdefault(title, Table(title, sheet.columns, numeric)).rows.append(entries)
    return list(tables.values())


def leaderboard_tables(sheet: Sheet, board: pl.DataFrame) -> list[Table]:
    # An incomplete learner's entry shows its coverage, which is no score.
    score = pl.when(pl.col("role") != "incomplete").then("score")
    sources = {"score": score, "95%": pl.col("score_low"), "mean rank": pl.col("mean_rank")}
    return _sorted_by(sheet, board, sources | {"rank": pl.col("rank")})


def rank_tables(ranks: pl.DataFrame) -> list[Table]:
    values = {at: ranks.to_series(at).to_list() for at in range(1, ranks.width)}
    return tables_of(sheets.rank_sheet(ranks), values)


def cell_tables(sheet: Sheet, cells: pl.DataFrame) -> list[Table]:
    sources = {"95%": pl.col("regret_low"), "not run": pl.col("failed") + pl.col("skipped")}
    return _sorted_by(sheet, cells, sources)


def rate_tables(sheet: Sheet, rates: pl.DataFrame) -> list[Table]:
    sources = {"95%": pl.col("exponent_low"), "worst case": pl.col("worst_case")}
    return _sorted_by(sheet, rates, sources)


def tuning_tables(picked: pl.DataFrame) -> list[Table]:
    return _sorted_by(sheets.tuning_sheet(picked), picked, {"tuning regret": pl.col("regret")})


def notices(scoring: Scoring, problems: pl.DataFrame) -> list[str]:
    """Return what a reader of the scores must know, runs that are not in them included."""
    unplayed = problems.group_by("learner", "status", maintain_order=True).agg(pl.col("runs").sum())
    missing = [
        f"`{learner}` has {runs:,} {status} run{'s' * (runs > 1)}."
        for learner, status, runs in unplayed.iter_rows()
    ]
    return list(dict.fromkeys([*scoring.tables.manifest["notices"], *scoring.notices(), *missing]))


def _sorted_by(sheet: Sheet, frame: pl.DataFrame, sources: Mapping[str, pl.Expr]) -> list[Table]:
    """A numeric column with no source sorts by the frame's column of the same name."""
    values = {
        at: frame.select(sources.get(name, pl.col(name))).to_series().to_list()
        for at, name in enumerate(sheet.columns)
        if name in sources or name in sheet.numeric
    }
    return tables_of(sheet, values)
