"""Each view of the results as rows of text, ready for a terminal, Markdown, LaTeX or a page."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import polars as pl

from olbench.report import wording
from olbench.report.wording import MISSING, Row, interval, number
from olbench.results.scoring import Scoring
from olbench.results.tables import CELL, cell_name

Columns = dict[str, Callable[[Row], str]]


@dataclass(frozen=True)
class Sheet:
    """A table of text, in sections that share its columns."""

    columns: list[str]
    rows: list[list[str]]
    numeric: frozenset[str]
    """The columns to align to the right."""
    section_column: str = ""
    sections: list[str] = field(default_factory=list)
    """Each row's section, if there is a `section_column`."""
    notes: list[str] = field(default_factory=list)

    def flattened(self) -> "Sheet":
        """Return the sheet with its sections as a first column."""
        if not self.section_column:
            return self
        rows = [[section, *row] for section, row in zip(self.sections, self.rows, strict=True)]
        columns = [self.section_column, *self.columns]
        return replace(self, columns=columns, rows=rows, section_column="", sections=[])

    def without(self, *columns: str) -> "Sheet":
        kept = [at for at, column in enumerate(self.columns) if column not in columns]
        rows = [[row[at] for at in kept] for row in self.rows]
        return replace(self, columns=[self.columns[at] for at in kept], rows=rows)


def leaderboard_sheet(scoring: Scoring, board: pl.DataFrame, relative_to: str = "best") -> Sheet:
    by = board.columns[0]
    figures: Columns = {
        "score": wording.score,
        "95%": lambda row: interval(row["score_low"], row["score_high"]),
        "worst": lambda row: number(row["worst"]),
        "mean rank": lambda row: MISSING if row["mean_rank"] is None else f"{row['mean_rank']:.1f}",
        "regret": lambda row: number(row["regret"]),
        "median": lambda row: number(row["median"]),
        "diverged": lambda row: f"{row['diverged']:,}",
    }
    names: Columns = {"rank": wording.place, "learner": wording.learner_name}
    facts: Columns = {"told": wording.told, "tuned": lambda row: row["tuned"] or "no"}
    notes = [wording.caption(scoring, relative_to), *wording.legend(board)]
    section = None if by == "overall" else (by, lambda row: str(row[by]))
    return _sheet(board, names | figures | facts, figures, section, notes)


def learner_sheet(scoring: Scoring, board: pl.DataFrame) -> Sheet:
    """What each learner of a leaderboard was told, and how it was tuned."""
    picked = (
        scoring.tables.tuning.filter("picked").group_by("learner").agg(pl.col("params").unique())
    )
    picks = {label: params[0] for label, params in picked.iter_rows() if len(params) == 1}

    def tuned(row: Row) -> str:
        pick = f": {wording.settings(picks[row['learner']])}" if row["learner"] in picks else ""
        return f"{row['tuned']}{pick}" or "no"

    longest = (
        pl.col(name).sort_by(pl.col(name).str.len_chars()).last()
        for name in ("told", "assumed", "tuned")
    )
    learners = board.group_by("learner", maintain_order=True).agg(longest)
    return _sheet(
        learners, {"learner": lambda row: row["learner"], "told": wording.told, "tuned": tuned}, {}
    )


def rank_sheet(ranks: pl.DataFrame) -> Sheet:
    rows = [
        [MISSING if value is None else str(value) for value in row] for row in ranks.iter_rows()
    ]
    return Sheet(ranks.columns, rows, frozenset(ranks.columns[1:]))


def cell_sheet(scoring: Scoring, cells: pl.DataFrame) -> Sheet:
    figures: Columns = {
        "regret": lambda row: number(row["regret"]),
        "95%": lambda row: interval(row["regret_low"], row["regret_high"], row["regret"]),
        "median": lambda row: number(row["median"]),
        "diverged": lambda row: f"{row['diverged']:,}",
        "not run": lambda row: f"{row['failed'] + row['skipped']:,}",
    }
    notes = [f"Regret: the {scoring.statistic} over seeds, not floored."]
    return _sheet(
        cells, {"learner": lambda row: row["learner"]} | figures, figures, ("cell", _cell), notes
    )


def rate_sheet(scoring: Scoring, rates: pl.DataFrame) -> Sheet:
    def fixed(value: float | None) -> str:
        return MISSING if value is None else f"{value:.2f}"

    figures: Columns = {
        "exponent": lambda row: fixed(row["exponent"]) + "*" * row["floored"],
        "95%": lambda row: f"{fixed(row['exponent_low'])} to {fixed(row['exponent_high'])}",
        "worst case": lambda row: fixed(row["worst_case"]),
    }
    notes = [
        f"Exponent: the slope of the log of the {scoring.statistic} of regret in the log of the "
        "horizon. An easy problem may grow more slowly than the worst case.",
        *[f"* {wording.MARKS['*']}"] * bool(rates["floored"].any()),
    ]
    section = ("problem", lambda row: f"{row['environment']} / {row['noise']}")
    return _sheet(rates, {"learner": lambda row: row["learner"]} | figures, figures, section, notes)


def tuning_sheet(picked: pl.DataFrame) -> Sheet:
    figures: Columns = {"tuning regret": lambda row: number(row["regret"])}
    names: Columns = {
        "cell": _cell,
        "picked": lambda row: wording.settings(row["params"]) + " (edge)" * row["at_edge"],
    }
    return _sheet(picked, names | figures, figures, ("learner", lambda row: row["learner"]))


def comparison_sheet(scoring: Scoring, table: pl.DataFrame, first: str, second: str) -> Sheet:
    def share(value: float | None) -> str:
        return MISSING if value is None else f"{value:.0%}"

    figures: Columns = {
        "A": lambda row: number(row["first"]),
        "B": lambda row: number(row["second"]),
        "A / B": lambda row: number(row["ratio"]) + "*" * row["floored"],
        "95%": lambda row: interval(row["ratio_low"], row["ratio_high"]),
        "A better": lambda row: share(row["p_better"]),
        "A wins": lambda row: share(row["win_rate"]),
    }
    notes = [
        f"A is {first} and B is {second}; each figure is the {scoring.statistic} of regret.",
        "A better: the share of bootstrap resamples in which A's figure is the lower.",
        "A wins: the probability that A has the lower regret on one seed.",
        *[f"* {wording.MARKS['*']}"] * bool(table["floored"].any()),
    ]
    if left_out := table["win_rate"].null_count():
        notes.append(f"Overall leaves out {left_out} cells that one of them did not finish.")
    return _sheet(table, {"cell": _cell} | figures, figures, None, notes)


def _cell(row: Row) -> str:
    return (
        row["environment"] if row["horizon"] is None else cell_name(*(row[name] for name in CELL))
    )


def _sheet(
    table: pl.DataFrame,
    columns: Columns,
    figures: Columns,
    section: tuple[str, Callable[[Row], str]] | None = None,
    notes: list[str] | None = None,
) -> Sheet:
    records = table.to_dicts()
    return Sheet(
        list(columns),
        [[write(record) for write in columns.values()] for record in records],
        frozenset(figures),
        section[0] if section else "",
        [section[1](record) for record in records] if section else [],
        notes or [],
    )
