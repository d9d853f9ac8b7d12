import datetime

import numpy as np
import pandas as pd
import polars as pl
import pytest
import scipy.sparse

from datafiles.helpers import read, rows

TABLE = "a,Unit Price,0,y\n1,2,3,4\n5,6,7,8\n"


@pytest.mark.parametrize(
    ("target", "first"),
    [(None, 4), ("a", 1), ("unit_price", 2), ("1", 2), ("0", 3), ("-1", 4)],
)
def test_the_target_is_a_name_or_else_a_position(target, first):
    assert read(TABLE, target=target, header=True).targets[0] == first


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (TABLE, {"target": "Unit Prize", "header": True}, "did you mean `Unit Price`"),
        (TABLE, {"drop": ("9",), "header": True}, "`drop`: there is no column `9`"),
        (TABLE, {"drop": ("y",), "header": True}, "is the target"),
        ("a,a,y\n1,2,3\n", {"target": "a"}, "give a position"),
        ("a,y\n1,u\n2,v\n", {}, "logistic or hinge"),
        ("a,y\n1,\n2,NA\n", {}, "has no values"),
        ("a,y\n1,2024-01-01\n2,2024-01-02\n", {}, "holds dates"),
        ("a,y\n1,0\n2,1\n3,2\n4,0\n5,1\n", {"two_classes": True}, "has 3 .*line 4"),
        ("id,y\n1,2\n2,3\n", {"intercept": True}, "no feature is left once ids"),
        ("y\n2\n3\n", {}, "no feature is left; set `intercept"),
    ],
)
def test_options_that_do_not_fit_the_table(text, options, message):
    with pytest.raises(ValueError, match=message):
        read(text, **options)


@pytest.mark.parametrize("missing", ["", " ", "NA", "n/a", "NaN", "null", "None", "?", "-", "#N/A"])
def test_missing_features_are_filled_and_missing_targets_dropped(missing):
    text = f"a,y\n1,1\n{missing},2\n5,3\n100,{missing}\n"
    assert rows(text) == [[1, 1], [3, 2], [5, 3]]
    assert "dropped 1 row with no target; filled 1 missing value" in read(text).summary


@pytest.mark.parametrize(
    "labels", ["0 1", "-1 +1", "1 2", "no yes", "No YES", "false true", "neg pos", "N Y", "0.0 1"]
)
def test_two_classes_in_any_spelling(labels):
    no, yes = labels.split()
    text = f"a,y\n4,{yes}\n2,{no}\n3,{yes}\n"
    assert read(text, two_classes=True).targets.tolist() == [1, -1, 1]


def test_categories_are_one_hot():
    text = "c,y\nred,1\nNone,2\n Red.,3\nNA,4\nnone,5\nlost,\n"
    assert rows(text) == [[0, 1, 1], [1, 0, 2], [0, 1, 3], [0.5, 0.5, 4], [1, 0, 5]]
    assert "spellings merged in `c`" in read(text).summary


def test_ordinals_are_categories():
    assert rows("c,y\n3rd,1\n1st,2\n3rd,3\n") == [[0, 1, 1], [1, 0, 2], [0, 1, 3]]


def test_categorical_takes_each_spelling_as_it_is():
    assert rows("c,y\n2,1\n4,2\nmore,3\n", categorical=("c",))[2] == [0, 0, 1, 3]
    assert rows("c,y\na,1\nA,2\n", categorical=("c",)) == [[0, 1, 1], [1, 0, 2]]


def test_numbers_among_many_copies_of_one_word_are_still_numbers():
    cells = [f"{count}.5" for count in range(20)] + ["unknown"] * 30
    with pytest.raises(ValueError, match="line 22, column `a`: `unknown`"):
        read("a,y\n" + "".join(f"{cell},1\n" for cell in cells))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "cell", "role"),
    [
        ("ID", "{0}7", "id"),
        ("customer_id", "{0}7", "id"),
        ("name", "person {0}", "id"),
        ("sample", "{0}", "row number"),
        ("day", "2024-01-{0:02}", "date"),
        ("day", "{0}/1/2024 9:30 PM", "date"),
        ("day", "{0:02}.01.2024", "date"),
        ("day", "{0} Jan 2024", "date"),
        ("day", "2024-01-01T10:{0:02}:00+01:00", "date"),
        ("date", "453{0:02}", "date"),
    ],
)
def test_columns_that_name_the_row_are_left_out(name, cell, role):
    text = f"{name},a,y\n" + "".join(f"{cell.format(n)},{n % 3},1\n" for n in range(1, 29))
    examples = read(text)
    assert examples.features[:3].tolist() == [[1], [2], [0]]
    assert f"left out `{name}` ({role})" in examples.summary


def test_keep_overrules_a_guess_and_a_lone_counter_is_a_feature():
    text = "t,a,y\n" + "".join(f"{n},{n % 3},1\n" for n in range(30))
    assert rows(text, keep=("t",))[4] == [4, 1, 1]
    assert rows(text, drop=("a",))[4] == [4, 1]


def test_a_dropped_column_is_not_read():
    assert rows("a,b,y\n1,2,3\n4,oops,6\n7,8,9\n", drop=("b",)) == [[1, 3], [4, 6], [7, 9]]


def test_standardized_features_with_an_intercept():
    text = "a,same,tiny,far,y\n1,0.1,1e-200,1e15,5\n3,0.1,3e-200,1000000000000002,7\n"
    examples = read(text, standardize=True, intercept=True)
    assert examples.features.tolist() == [[-1, -1, -1, 1], [1, 1, 1, 1]]
    assert examples.targets.tolist() == [5, 7]
    assert "left out `same` (constant)" in examples.summary


def test_a_constant_with_gaps_is_a_constant():
    text = "a,b,y\n0.1,1,1\n0.1,2,2\n,4,3\n0.1,3,4\n"
    assert read(text, standardize=True).features.shape == (4, 1)


X, Y = np.array([[1.0, 2], [np.nan, 4], [5, 9]]), np.array([7, 8, 9])


@pytest.mark.parametrize(
    "data",
    [
        (X, Y),
        (X.tolist(), Y.tolist()),
        (X, Y[:, None]),
        (pd.DataFrame(X), pd.Series(Y)),
        (pl.DataFrame(X, orient="row"), pl.Series(Y)),
        (scipy.sparse.csr_array(X), Y),
        (np.ma.masked_equal(np.nan_to_num(X, nan=-99), -99), Y),
        np.c_[X, Y],
        np.c_[X, Y].astype(object),
        pl.LazyFrame({"a": [1, None, 5], "b": ["2", "4", "9"], "y": Y}),
        pd.DataFrame({"a": pd.array([1, None, 5], "Int64"), "b": [2, 4, 9], "y": Y}),
    ],
)
def test_python_objects_serve_in_place_of_a_file(data):
    assert rows(data) == [[1, 2, 7], [3, 4, 8], [5, 9, 9]]


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_a_frames_types_are_respected(frame):
    days = [datetime.datetime(2024, 1, day) for day in (1, 2, 3)]
    data = frame({"when": days, "on": [True, False, True], "c": ["u", None, "v"], "y": [1, 2, 3]})
    assert rows(data) == [[1, 1, 0, 1], [0, 0.5, 0.5, 2], [1, 0, 1, 3]]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (Y, "a 2-d array"),
        ({"a": [1]}, "cannot read this dict"),
        ((X, Y[:2]), "one value for each of the 3 rows"),
        (pl.DataFrame({"a": [[1], [2]], "y": [1, 2]}), "column `a` holds List"),
        (np.array([[1, 2], [np.inf, 3]]), r"row 1 \(from 0\), column `0`"),
    ],
)
def test_objects_that_are_no_table(data, message):
    with pytest.raises(ValueError, match=message):
        read(data)
