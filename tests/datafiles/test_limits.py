import bz2
import gzip
import io
import lzma
import tracemalloc
import zipfile

import numpy as np
import polars as pl
import pytest

from datafiles.helpers import npy, read, rows, workbook, zipped
from olbench_environments.data import packing

VARIABLE = "OLBENCH_MAX_DATA_MB"


def parquet_of_zeros(rows):
    stream = io.BytesIO()
    pl.select(a=pl.zeros(rows), y=pl.zeros(rows)).write_parquet(stream)
    return stream.getvalue()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: "1,2\n" * 300_000, "the file"),
        (lambda: gzip.compress(b"0" * 10**7) * 50, "unpacked"),
        (lambda: bz2.compress(b"0" * 10**6) * 500, "unpacked"),
        (lambda: lzma.compress(b"0" * 10**6, preset=0) * 500, "unpacked"),
        (lambda: zipped({"a.csv": b"0" * 2 * 10**7}), "unpacked"),
        (lambda: zipped({"a.csv": b"0" * 2 * 10**7}, zipfile.ZIP_BZIP2), "unpacked"),
        (lambda: zipped({"xl/workbook.xml": b"0" * 2 * 10**7}, zipfile.ZIP_LZMA), "unpacked"),
        (lambda: zipped({"a.gz": gzip.compress(b"0" * 10**6) * 50}), "unpacked"),
        (lambda: zipped({"X.npy": npy(np.zeros((10**6, 2))), "y.npy": b""}), "unpacked"),
        (lambda: zipped({"xl/workbook.xml": b" " * 2 * 10**7}), "unpacked"),
        (lambda: workbook([[None] * 16_000 + [1]] * 9), "cells"),
        (lambda: npy(np.zeros((2, 2))).replace(b"(2, 2), }      ", b"(2, 9999999), }"), "shape"),
        (lambda: "\n" * 200_000 + "1,2\n", "cells"),
        (lambda: gzip.compress(b"1 " * 400_000), "cells"),
        (lambda: pl.DataFrame({"t": ["long" * 1000] * 500, "y": 1}), "its text"),
        (lambda: "1,2,3,4\n" * 50_000, "cells"),
        (lambda: parquet_of_zeros(10**6), "1,000,000 rows of 2 columns"),
        (lambda: "c,y\n" + "".join(f"k{n % 900},1\n" for n in range(5000)), "900 from column `c`"),
        (lambda: np.broadcast_to(1.0, (10**9, 5)), "1,000,000,000 rows"),
    ],
)
def test_too_much_is_refused_before_it_is_held(monkeypatch, make, cause):
    data = make()
    monkeypatch.setenv(VARIABLE, "1")
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match=f"{cause}.* past the limit of 1 MB.*{VARIABLE}"):
            read(data)
        assert tracemalloc.get_traced_memory()[1] < 1.5e7  # LZMA's dictionary takes 8 MB
    finally:
        tracemalloc.stop()


def test_a_huge_index_costs_nothing():
    assert rows("1 1:1\n2 4000000000:3\n") == [[1, 0, 1], [0, 3, 2]]


def test_a_large_packed_file_is_measured_and_then_kept_whole():
    content = bytes(range(256)) * 20_000
    with gzip.open(io.BytesIO(gzip.compress(content, 1))) as stream:
        assert packing._read(stream, lambda _: None, keep=2_500_000) == content


def test_thousands_of_categories_must_be_asked_for():
    text = "c,y\n" + "".join(f"k{n % 1001},1\n" for n in range(2002))
    with pytest.raises(ValueError, match=r"1,001 different texts.*`categorical`"):
        read(text)
    assert read(text, categorical=("c",)).features.shape == (2002, 1001)


@pytest.mark.parametrize("setting", ["lots", "0", "nan"])
def test_a_bad_limit_is_named(monkeypatch, setting):
    monkeypatch.setenv(VARIABLE, setting)
    with pytest.raises(ValueError, match=f"{VARIABLE} is `{setting}`"):
        read("1,2\n")
