import pytest

from datafiles.helpers import read, rows

ROWS = [[0.5, 0, 2, 1], [0, 0, 0, -1], [0, -3, 1e-3, 1]]


@pytest.mark.parametrize(
    "text",
    [
        "+1 1:0.5 3:2\n-1\n+1 2:-3 3:1e-3\n",
        "1 0:.5 2:2 \r\n-1 \r\n1 1:-3 2:0.001 \r\n",
        "\ufeff# made by hand\n1 qid:7 1:0.5 3:2 # first: 4:4\n\n-1 qid:7\n1 qid:8 2:-3 3:1e-3",
        "1\t3:2\t1:0.5\n-1\n1  2:-3   3:1e-3\n",
    ],
)
def test_every_form_gives_the_same_table(text):
    assert rows(text) == ROWS


def test_many_rows_without_features_may_come_first():
    assert rows("0\n" * 1000 + "1 4:2\n")[-2:] == [[0, 0], [2, 1]]


def test_columns_go_by_their_index():
    assert rows("1 1:5 7:6\n2 1:8\n", drop=("1",)) == [[6, 1], [0, 2]]


def test_a_missing_value_is_filled():
    assert rows("1 1:2\n2 1:NA\n3 1:4\n")[1] == [3, 2]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("1 2:x", "`2:x` is not a pair"),
        ("1 2:", "`2:` is not a pair"),
        ("1 2:0,5", "`2:0,5` is not a pair"),
        ("1 -2:1", "`-2:1` is not a pair"),
        ("1 2:1 7", "`7` is not a pair"),
        ("1 2:1 2:3", "`2:3` repeats an index"),
        ("1:1 2:1", "`1:1` is not a label"),
        ("1,234 2:1", "`1,234` is not a label"),
        ("x 2:1", "`x` is not a number"),
        ("1 2:inf", "inf is too large"),
    ],
)
def test_a_fault_is_named_with_its_line(line, message):
    with pytest.raises(ValueError, match=f"line 4.*{message}"):
        read(f"1 1:1\n\n2 1:2\n{line}\n")


def test_times_of_day_are_not_pairs():
    assert rows("2024-01-01 10:00,5,1\n2024-01-01 11:00,6,2\n") == [[5, 1], [6, 2]]
