"""A last row of sums or means is left out, and a row that matches by chance is not."""

import numpy as np
import polars as pl
import pytest

from datafiles.helpers import read, rows, workbook
from olbench_environments.data.formats.totals import without_totals
from olbench_environments.data.table import Options, Table
from support import shared

RNG = np.random.default_rng(0)
EXACT = RNG.exponential(size=(40, 3)) * [1, 30, 900]
VALUES = EXACT.round(2)
REGIONS = ["N", "S", "E", "W"] * 10


def text(*last, values=VALUES, labels=REGIONS):
    body = [[label, *row] for label, row in zip(labels, values.tolist(), strict=True)]
    return "".join(",".join(map(str, row)) + "\n" for row in [["k", "a", "b", "y"], *body, *last])


FIGURES = {
    "sums": VALUES.sum(axis=0),
    "means": VALUES.mean(axis=0),
    "rounded sums": VALUES.sum(axis=0).round(),
    "rounded means": VALUES.mean(axis=0).round(1),
    "whole means": VALUES.mean(axis=0).round(),
    "sums to three digits": [float(f"{total:.3g}") for total in VALUES.sum(axis=0)],
    "sums from before the rows were rounded": EXACT.sum(axis=0).round(2),
    "sums and a mean": [*VALUES.sum(axis=0)[:2], VALUES[:, 2].mean()],
    "sums and a ratio": [0.123, *VALUES.sum(axis=0)[1:]],
    "one sum": ["", "", VALUES[:, 2].sum()],
}


@pytest.mark.slow
@pytest.mark.parametrize("figures", FIGURES)
@pytest.mark.parametrize("label", ["All", "合計", "", "N"])
def test_a_row_of_sums_or_means_is_left_out(figures, label):
    examples = read(text([label, *FIGURES[figures]]))
    assert examples.targets.tolist() == VALUES[:, 2].tolist()
    assert "left out the last row (line 42)" in examples.summary


def test_it_can_be_kept():
    examples = read(text(["All", *FIGURES["sums"]]), keep_last_row=True)
    assert len(examples.targets) == 41
    assert "last row" not in examples.summary


def test_sums_and_then_means_above_a_footnote():
    content = text(["Σ", *FIGURES["sums"]], ["Ø", *FIGURES["rounded means"]], ["Source: our own"])
    assert (
        "last 2 rows (from line 42), which hold the column sums and means" in read(content).summary
    )


def test_a_label_in_a_column_of_numbers_and_an_index_that_counts_on():
    for labels, last in ((range(1980, 2020), "Insgesamt"), (range(40), 40)):
        assert len(rows(text([last, *FIGURES["means"]], labels=labels))) == 40


def test_decimal_commas_and_workbooks():
    content = text(["x", *FIGURES["rounded means"]])
    assert len(rows(content.replace(",", ";").replace(".", ","))) == 40
    cells = [["a", "b", "y"], *VALUES.tolist()]
    for last in (FIGURES["sums"].tolist(), ["=SUM(A2:A41)", "=SUM(B2:B41)", "=SUM(C2:C41)"]):
        assert rows(workbook([*cells, last])) == VALUES.tolist()


def test_sums_and_unrounded_means_of_flags():
    flags = RNG.integers(2, size=(40, 3))
    for figures in (flags.sum(axis=0), flags.mean(axis=0).round(2)):
        assert len(rows(text(["N", *figures], values=flags))) == 40


def test_a_real_row_stays():
    filled_in = read(text(["N", *FIGURES["means"][:2], 17.5]))
    assert (len(filled_in.targets), "last row" in filled_in.summary) == (41, False)
    oil_company = read(text(["Total", 1.5, 20.25, 700]))
    assert len(oil_company.targets) == 41
    assert "kept the last row (line 42), though it is labelled `Total`" in oil_company.summary


def ordinary_table(rng, kind):
    shape = rng.choice([4, 8, 20, 60, 200]), rng.integers(1, 9)
    mood = rng.normal(size=(shape[0], 1)) + rng.choice([0.1, 1]) * rng.normal(size=shape)
    if kind == "flags":
        return (mood > rng.choice([0, 1, 2])).astype(int)
    return np.clip(mood.round() + 3, 1, 5).astype(int)


def is_touched(values):
    columns = {at: pl.Series(column).cast(pl.String) for at, column in enumerate(values.T)}
    table = Table([f"q{at}" for at in columns], columns, np.arange(len(values)), separator=",")
    return bool(without_totals(table, Options()).notes)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["flags", "ratings"])
def test_the_rate_of_false_alarms(kind):
    """Only tables whose last row equals the rounded means or the sums could raise one."""
    rng, suspects, tables = np.random.default_rng(1), [], 0
    while len(suspects) < 150:
        values, tables = ordinary_table(rng, kind), tables + 1
        above, last = values[:-1], values[-1]
        if ((abs(above.mean(axis=0) - last) <= 0.5) | (above.sum(axis=0) == last)).all():
            suspects.append(values)
    assert len(suspects) > tables / 10  # so a plain comparison would often drop a real row
    assert sum(map(is_touched, suspects)) == 0


@pytest.mark.parametrize(
    ("name", "size", "mean"),
    [("margin-row", 60, 3.243), ("unlabelled-total", 60, 3.243), ("flags", 200, None)],
)
def test_files_as_people_have_them(name, size, mean):
    examples = read(shared(f"inputs/files/{name}.csv"))
    assert (len(examples.targets), "last row" in examples.summary) == (size, bool(mean))
    assert mean is None or examples.targets.mean() == pytest.approx(mean, abs=5e-4)
