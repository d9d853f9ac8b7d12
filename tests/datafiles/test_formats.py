"""Archives, workbooks, NumPy's files and ARFF: what the round trips do not reach."""

import bz2
import datetime
import decimal
import gzip
import io
import lzma
import pickle
import sys
import zipfile

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import scipy.io.arff
import xlsxwriter
from openpyxl.worksheet.formula import ArrayFormula

from datafiles.helpers import npy, read, rows, workbook, written, zipped
from support import shared

CSV = "a,y\n1,2\n3,5\n"
CELLS = [["a", "y"], [1, 2], [3, 5]]
ROWS = [[1, 2], [3, 5]]
HEADER = "@relation r\n@attribute c {u,v}\n@attribute y numeric\n@data\n"


def test_an_archive_may_hold_a_packed_table_and_its_documents():
    content = zipped({"d/": "", "d/README.txt": "Hello", "d/t.csv.gz": gzip.compress(CSV.encode())})
    assert rows(content) == ROWS
    assert "read `d/t.csv.gz`, the archive's only table" in read(content).summary
    assert rows(zipped({"book.xlsx": workbook(CELLS)})) == ROWS


def test_the_sheet_is_the_first_with_a_table_or_the_one_asked_for():
    content = workbook(
        [["Notes"], ["Rows", 2], ["Exported today"]], Data=CELLS, **{"2024": [["a", "y"], [7, 8]]}
    )
    assert rows(content) == rows(content, sheet="data") == rows(content, sheet="1") == ROWS
    assert "read the sheet `Data`, not `First`, `2024`" in read(content).summary
    assert rows(content, sheet="2024") == [[7, 8]]
    with pytest.raises(ValueError, match="no sheet `Date`; give one of `First`, `Data`"):
        read(content, sheet="Date")
    with pytest.raises(ValueError, match="has no sheets"):
        read(CSV, sheet="Data")


def test_a_workbooks_cells_keep_their_types():
    days = [datetime.datetime(2024, 1, day) for day in (1, 2)]
    cells = [
        ["Sales"],
        ["when", "on", "typed", 2020, 2021],
        [days[0], True, "1,5", 1.234, 7],
        [days[1], False, "2,25", 5.678, 9],
    ]
    assert rows(workbook(cells), target="2021") == [[1, 1.5, 1.234, 7], [0, 2.25, 5.678, 9]]


def test_npz_arrays_go_by_name():
    content = written(np.savez, data=np.eye(2), target=[3, 4], feature_names=["a", "b"])
    assert rows(content, target="target") == [[1, 0, 3], [0, 1, 4]]
    assert "not `feature_names`" in read(content).summary


class Trap:
    def __reduce__(self):
        return pytest.fail, ("a pickle was opened",)


OBJECTS = np.array([[Trap(), 1]], dtype=object)
STRAY_INDEX = {"format": b"csr", "shape": [1, 2], "data": [1.0], "indices": [7], "indptr": [0, 1]}
REFUSED = {
    "cut bz2": (bz2.compress(CSV.encode())[:-5], "bz2 file is damaged"),
    "cut xz": (lzma.compress(CSV.encode())[:-5], "xz file is damaged"),
    "cut zip": (zipped({"a.csv": CSV})[:-5], "zip file is damaged"),
    "two tables": (zipped({"a.csv": CSV, "b.csv": CSV}), r"holds 2 files \(`a.csv`, `b.csv`\)"),
    "empty zip": (zipped({}), "holds no file"),
    "pickle": (pickle.dumps(Trap()), "a pickle"),
    "pickle in npy": (npy(OBJECTS), "pickled"),
    "pickle in npz": (written(np.savez, X=OBJECTS, y=[1]), "pickled"),
    "cut npy": (npy(np.eye(3))[:-8], "damaged"),
    "complex numbers": (npy(np.eye(3) * 1j), "complex128"),
    "images": (npy(np.zeros((2, 3, 3))), r"shape \(2, 3, 3\)"),
    "many arrays": (written(np.savez, a=np.eye(2), b=np.eye(2), c=[1, 2]), "no one table"),
    "stray index": (written(np.savez, **STRAY_INDEX), "damaged"),
    "error cell": (workbook([*CELLS, ["#DIV/0!", 1]]), "line 4, column `a`: `#DIV/0!`"),
    "bare formula": (workbook([*CELLS, ["=A2*2", 1]]), "line 4: the formula `=A2\\*2` has no"),
    "undeclared value": (HEADER + "u,1\nw,2\n", "line 6, column `c`: `w` is not among"),
    "word for a number": (HEADER + "u,x\n", "line 5, column `y`: `x` is not a number"),
    "short row": (HEADER + "u,1\n\nv\n", "line 7 has 1 value, but the file declares 2"),
    "open quote": (HEADER + "'u,1\n", "line 5: .* close each quote"),
    "weight": (HEADER + "u,1,{5}\n", "line 5: .* weight"),
    "index past the end": (HEADER + "{2 1}\n", "line 5: `2 1` is past the last attribute"),
    "index twice": (HEADER + "{1 1,1 2}\n", "line 5: `1 2` repeats an index"),
    "relational": ("@relation r\n@attribute bag relational\n@data\n1\n", "line 2: .* no type"),
    "no data": (HEADER.removesuffix("@data\n"), "no line `@data`"),
}


@pytest.mark.parametrize("fault", REFUSED)
def test_a_fault_is_named_with_its_file_and_place(fault):
    content, message = REFUSED[fault]
    with pytest.raises(ValueError, match=rf"data \[1\]\.txt: .*{message}"):
        read(content)


def test_arff_as_weka_allows_it():
    text = """% A comment, with a ' in it
@RELATION 'odd one'

@ATTRIBUTE\t"size (%)"\tREAL
@attribute when date "yyyy-MM-dd HH:mm"
@attribute 'it\\'s' { 'a, b' , NA, '?' }  % three values
@attribute n integer [0,9]
@attribute note string
@attribute class{+1,-1}
@DATA
1.5, "2024-01-01 10:00", 'a, b', 2.5, 'x%', +1 % the first
?,?,NA,3,'x%',-1
% between rows
2.5\t?\t'?'\t4\tz\t'+1'
"""
    assert rows(text, two_classes=True) == [
        [1.5, 0, 0, 1, 2.5, 1, 0, 1],
        [2, 0, 1, 0, 3, 1, 0, -1],
        [2.5, 1, 0, 0, 4, 0, 1, 1],
    ]
    assert len(rows(text, two_classes=True, drop=("it's", "size (%)"))[0]) == 4


def test_arff_against_scipy():
    path = shared("inputs/files/nominal.arff")
    data = scipy.io.arff.loadarff(io.StringIO(path.read_text()))[0]
    days = data["day"].astype(int)[:, None] == [1, 2, 3, 4]
    signs = np.where(data["class"] == b"UP", 1, -1)
    assert rows(path, two_classes=True) == np.c_[days, data["a"], data["b"], signs].tolist()


@pytest.mark.parametrize("method", [zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA])
def test_a_zip_may_use_bz2_or_lzma(method):
    assert rows(zipped({"a.csv": CSV}, method)) == ROWS


def test_an_arff_type_outranks_a_name_and_the_values():
    head = "@relation r\n@attribute date real\n@attribute id {p,q}\n@attribute zip string\n"
    text = head + "@attribute y real\n@data\n5,p,10,1\n7,q,10,2\n6,p,N1,3\n"
    assert rows(text) == [[5, 1, 0, 1, 0, 1], [7, 0, 1, 1, 0, 2], [6, 1, 0, 0, 1, 3]]


@pytest.mark.parametrize(
    "index",
    [pd.Index([8, 2, 8]), pd.Index([0.5, 0.1, 0.2], name="k"), [["u", "v", "u"], [3, 9, 4]]],
)
def test_a_pandas_index_is_neither_feature_nor_target(index):
    frame = pd.DataFrame([*ROWS, [4, 4]], index, ["a", "y"])
    assert rows(frame) == rows(written(frame.to_parquet)) == [*ROWS, [4, 4]]


def test_parquet_with_an_odd_zone_and_wide_decimals(monkeypatch):
    times = pa.array([0, 1], pa.timestamp("ms", "+05:45"))
    wide = pa.array([decimal.Decimal("1.5"), None], pa.decimal256(60, 20))
    content = written(lambda to: pq.write_table(pa.table({"t": times, "a": wide, "y": [2, 5]}), to))
    assert rows(content) == [[1.5, 2], [1.5, 5]]
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(ValueError, match=r"`a` holds decimals .* install pyarrow"):
        read(content, target="y")


def with_formulas(write):
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate([*CELLS, [5, 9]]):
            sheet.write_row(number, 0, row)
        write(sheet)
    return stream.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        with_formulas(lambda sheet: sheet.write_formula("A3", "=B3-2")),
        with_formulas(lambda sheet: sheet.write_array_formula("A3:A4", "{=B3:B4-2}")),
        workbook([*CELLS[:2], [ArrayFormula("A3", "=B3-2"), 5], [5, 9]]),
    ],
    ids=["stored as 0", "array stored as 0", "array with no value"],
)
def test_a_formula_that_was_never_worked_out_is_refused(content):
    with pytest.raises(ValueError, match="line 3: the formula `=B3"):
        read(content)


def test_a_result_of_0_or_of_empty_text_is_a_result():
    def both(sheet):
        sheet.write_formula("A2", "=B2-2", value=0)
        sheet.write_formula("A3", "=B3-2", value=3)

    assert rows(with_formulas(both)) == [[0, 2], [3, 5], [5, 9]]
    with zipfile.ZipFile(io.BytesIO(with_formulas(both))) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    # As a spreadsheet saves them: it asks for no recalculation.
    changes = {b' fullCalcOnLoad="1"': b"", b"><f>B3-2</f><v>3</v>": b' t="str"><f>""</f><v></v>'}
    for old, new in changes.items():
        parts = {name: part.replace(old, new) for name, part in parts.items()}
    assert rows(zipped(parts)) == [[0, 2], [2.5, 5], [5, 9]]
