"""A generated table reads back the same from every form, and damage gives only clear errors."""

import bz2
import csv
import gzip
import io
import lzma

import numpy as np
import pandas as pd
import polars as pl
import pytest
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.datasets import dump_svmlight_file
from sklearn.externals import _arff as liac_arff

from datafiles.helpers import dense, npy, read, workbook, written, zipped

pytestmark = pytest.mark.slow

NAMES = ["width", "größe", "unit price", "a,b", 'say "hi"', "x;y", "%"]
WORDS = ["blue", "café", "dark, red", 'the "best"', "two\nlines", "p;q"]
NUMBERS = st.one_of(
    st.integers(-(10**7), 10**7).map(float),
    st.integers(-(10**9), 10**9).map(lambda cents: cents / 100),
    st.floats(-1e30, 1e30),
)
PACKINGS = st.sampled_from(
    [
        bytes,
        gzip.compress,
        bz2.compress,
        lambda content: lzma.compress(content, preset=0),
        lambda content: zipped(
            {"a/table": content, "__MACOSX/a/._table": b"\0", "a/.DS_Store": b""}
        ),
    ]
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
    np.testing.assert_array_equal(dense(examples.features), np.array(expected, dtype=float).T)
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
    return draw(PACKINGS)(content)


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
    np.testing.assert_allclose(
        np.c_[dense(examples.features), examples.targets], matrix, rtol=1e-15
    )


@settings(max_examples=25)
@given(tables(), st.sampled_from([[], [["Results"], []]]), st.integers(0, 2))
def test_workbooks(table, title, margin):
    # openpyxl writes 16 digits.
    table = {
        name: [float(f"{cell:.15g}") if isinstance(cell, float) else cell for cell in cells]
        for name, cells in table.items()
    }
    cells = [*title, list(table), *map(list, zip(*table.values(), strict=True))]
    assert_holds(read(workbook([[None] * margin + row for row in cells])), table)


@settings(max_examples=30)
@given(tables(), PACKINGS, st.booleans())
def test_arff_as_liac_arff_writes_it(table, pack, sparse):
    attributes, data = [], [dict(enumerate(row)) for row in zip(*table.values(), strict=True)]
    for column, (name, cells) in enumerate(table.items()):
        kind = WORDS if isinstance(cells[0], str) else "NUMERIC"
        attributes.append((f"x{column}" if '"' in name else name, kind))  # it escapes no name
    if sparse:
        data = [{at: cell for at, cell in row.items() if cell not in (0, WORDS[0])} for row in data]
    rows = data if sparse else [list(row.values()) for row in data]
    text = liac_arff.dumps({"relation": "made up", "attributes": attributes, "data": rows})
    examples = read(pack(text.encode()), standardize=False)
    if isinstance(examples.features, np.ndarray):  # else a first category has no feature
        assert_holds(examples, table)
    assert examples.targets.tolist() == table["y"]


@settings(max_examples=20)
@given(tables(text=False), PACKINGS)
def test_numpy_files_and_sparse_matrices(table, pack):
    matrix = np.array(list(table.values())).T
    x, y = matrix[:, :-1], matrix[:, -1]
    files = [
        npy(matrix),
        npy(np.rec.fromarrays(matrix.T, names=[f"x{n}" for n in range(len(table))])),
        written(np.savez, matrix),
        written(np.savez, y, x),
        written(np.savez_compressed, X=x, y=y),
        written(np.savez, **table),
        written(scipy.sparse.save_npz, scipy.sparse.csc_array(matrix)),
    ]
    for form in [*map(pack, files), (scipy.sparse.coo_matrix(x), y)]:
        assert_holds(read(form), table)


WHOLE = [
    npy(np.eye(3)),
    written(np.savez, X=np.eye(3), y=np.ones(3)),
    written(scipy.sparse.save_npz, scipy.sparse.eye_array(30, format="csr"), compressed=False),
    workbook([["a", "y"], [1, 2], [3, 5]]),
    zipped({"a.csv": "a,y\n1,2\n3,5\n"}),
    bz2.compress(b"1 1:2\n2 1:3\n"),
    lzma.compress(b"1 1:2\n2 1:3\n"),
    b"@relation r\n@attribute 'a b' {u,'v w'}\n@attribute y real\n@data\nu,1\n{0 'v w',1 2}\n",
]


@settings(max_examples=200)
@given(st.sampled_from(WHOLE), st.floats(0, 1), st.binary(max_size=2), st.sampled_from([1, 9999]))
def test_a_damaged_file_gives_finite_numbers_or_our_own_error(content, where, patch, lost):
    start = int(where * len(content))
    assert_finite_or_explained(content[:start] + patch + content[start + lost :])


def assert_finite_or_explained(content, **options):
    try:
        examples = read(content, standardize=True, intercept=True, **options)
    except ValueError as error:
        assert ";" in str(error) or "no rows of data" in str(error)  # a cause, then a fix
    else:
        assert np.isfinite(examples.features).all() and np.isfinite(examples.targets).all()


PIECES = [*'\n\n\n,,,;\t  "#:.-01257ae', "NA", "1:1", "qid:", "1,234", "Total", "2024-01-01", "é"]


@settings(max_examples=300)
@given(st.lists(st.sampled_from(PIECES), max_size=30).map("".join), st.sampled_from([None, True]))
def test_any_text_gives_finite_numbers_or_our_own_error(text, header):
    assert_finite_or_explained(text, header=header)
