"""A generated table reads back the same from every form, and damage gives only clear errors."""

import csv
import gzip
import io

import numpy as np
import pandas as pd
import polars as pl
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.datasets import dump_svmlight_file

from datafiles.helpers import read

NAMES = ["width", "größe", "unit price", "a,b", 'say "hi"', "x;y", "%"]
WORDS = ["blue", "café", "dark, red", 'the "best"', "two\nlines", "p;q"]
NUMBERS = st.one_of(
    st.integers(-(10**7), 10**7).map(float),
    st.integers(-(10**9), 10**9).map(lambda cents: cents / 100),
    st.floats(-1e30, 1e30),
)


@st.composite
def tables(draw, text=True):
    """Draw columns by name, with the target last."""
    size = draw(st.integers(4, 12))
    columns = {}
    for name in draw(st.lists(st.sampled_from(NAMES), min_size=1, max_size=4, unique=True)):
        if text and draw(st.booleans()):
            cells = st.sampled_from(draw(st.permutations(WORDS))[:2])
        else:
            cells = NUMBERS
        gaps = st.one_of(cells, cells, st.none()) if text else cells
        columns[name] = [draw(cells), *(draw(gaps) for _ in range(size - 1))]
    # One number in the file leaves no doubt about its decimal mark.
    return {**columns, "y": [2.5, *(draw(NUMBERS) for _ in range(size - 1))]}


def assert_holds(examples, table):
    *columns, targets = table.values()
    expected = []
    for cells in columns:
        present = [cell for cell in cells if cell is not None]
        for level in sorted(set(present)) if isinstance(present[0], str) else [None]:
            known = [cell if level is None else cell == level for cell in present]
            values = iter(known)
            expected.append([np.mean(known) if cell is None else next(values) for cell in cells])
    np.testing.assert_array_equal(examples.features, np.array(expected, dtype=float).T)
    assert examples.targets.tolist() == targets


@st.composite
def delimited(draw, table, header=True):
    separator = draw(st.sampled_from(",;\t| "))
    marks = draw(st.sampled_from([("", "."), (",", "."), ("", ","), (".", ","), ("\xa0", ",")]))
    missing = draw(st.sampled_from(["NA", "?", "nan", "N/A"] + [""] * (separator != " ")))

    def spell(cell):
        if isinstance(cell, float):
            return f"{cell:,}".removesuffix(".0").translate({44: marks[0], 46: marks[1]})
        return missing if cell is None else cell

    stream = io.StringIO()
    quoting = draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]))
    writer = csv.writer(stream, delimiter=separator, quoting=quoting)
    if header:
        stream.write(draw(st.sampled_from(["", "Results\n\n", "# by hand, today\n"])))
        writer.writerow(table)
    writer.writerows(map(spell, row) for row in zip(*table.values(), strict=True))
    content = stream.getvalue().encode(draw(st.sampled_from(["utf-8", "utf-16", "cp1252"])))
    return gzip.compress(content) if draw(st.booleans()) else content


@settings(max_examples=100)
@given(st.data(), tables())
def test_delimited_text(data, table):
    assert_holds(read(data.draw(delimited(table))), table)


@settings(max_examples=50)
@given(st.data(), tables(text=False))
def test_delimited_text_with_no_header(data, table):
    assert_holds(read(data.draw(delimited(table, header=False))), table)


@settings(max_examples=40)
@given(tables())
def test_parquet_and_frames(table):
    stream = io.BytesIO()
    pl.DataFrame(table).write_parquet(stream)
    parquet = stream.getvalue()
    for form in (parquet, gzip.compress(parquet), pl.DataFrame(table), pd.DataFrame(table)):
        assert_holds(read(form), table)


@settings(max_examples=40)
@given(tables(text=False), st.booleans(), st.booleans())
def test_libsvm_as_scikit_learn_writes_it(table, zero_based, queries):
    matrix = np.array(list(table.values())).T
    matrix[0] = 1.0  # a column of zeros leaves no trace in this format
    stream = io.BytesIO()
    query_id = np.arange(len(matrix)) if queries else None
    options = {"zero_based": zero_based, "query_id": query_id, "comment": "a: b"}
    dump_svmlight_file(matrix[:, :-1], matrix[:, -1], stream, **options)
    examples = read(stream.getvalue())
    np.testing.assert_allclose(np.c_[examples.features, examples.targets], matrix, rtol=1e-15)


PIECES = [*'\n\n\n,,,;\t  "#:.-01257ae', "NA", "1:1", "qid:", "1,234", "Total", "2024-01-01", "é"]


@settings(max_examples=300)
@given(st.lists(st.sampled_from(PIECES), max_size=30).map("".join), st.sampled_from([None, True]))
def test_any_text_gives_finite_numbers_or_our_own_error(text, header):
    try:
        examples = read(text, header=header, standardize=True, intercept=True)
    except ValueError as error:
        assert ";" in str(error) or "no rows of data" in str(error)  # a cause, then a fix
    else:
        assert np.isfinite(examples.features).all() and np.isfinite(examples.targets).all()
