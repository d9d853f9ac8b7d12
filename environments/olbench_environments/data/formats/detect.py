"""Tells a file's format by its content, and hands it to that format's reader."""

import io
import re
import zipfile

import polars as pl

import olbench
from olbench_environments.data.formats.arff import is_arff, read_arff
from olbench_environments.data.formats.delimited import read_delimited
from olbench_environments.data.formats.frames import read_parquet
from olbench_environments.data.formats.libsvm import is_libsvm, read_libsvm
from olbench_environments.data.formats.numpy_files import read_npy, read_npz
from olbench_environments.data.formats.workbook import read_workbook
from olbench_environments.data.packing import WORKBOOK_PART, ZIP, Report, unpacked
from olbench_environments.data.table import Options, Table

_OTHER_FORMATS = {
    rb"\xd0\xcf\x11\xe0": "an old Excel workbook (.xls), or one with a password",
    rb"\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a": "packed, and not by gzip, bz2, xz or zip",
    rb"(?s).{257}ustar": "a tar archive",
    rb"\x80[\x02-\x05]": "a pickle, which could run code and is never opened",
    rb"\x89HDF|ARROW1|SQLite format|MATLAB \d": "in a binary format",
    rb"(?i)\s*<(!doctype|html|\?xml)": "a web page or XML",
    rb'\s*(\[\s*)?\{\s*"|\s*\[\s*\[': "JSON",
    rb"version https://git-lfs": "a Git LFS pointer, not the data",
}


def read_file(content: bytes, options: Options, report: Report) -> Table:
    """Read a table from a file's bytes."""
    content, notes = unpacked(content, report)
    table = _read_format(content, options, report)
    table.notes += notes
    return table


def _read_format(content: bytes, options: Options, report: Report) -> Table:
    if content.startswith(ZIP):
        is_workbook = WORKBOOK_PART in zipfile.ZipFile(io.BytesIO(content)).namelist()
        return read_workbook(content, options, report) if is_workbook else read_npz(content)
    if content.startswith(b"\x93NUMPY"):
        return read_npy(content)
    if content.startswith(b"PAR1") and (content.endswith(b"PAR1") or b"\0" in content[:4096]):
        return read_parquet(content)
    for start, description in _OTHER_FORMATS.items():
        if re.match(start, content[:1024]):
            raise ValueError(
                f"this file is {description}; give CSV, TSV, LIBSVM, ARFF, Parquet, .xlsx, .npy or "
                ".npz, plain or packed"
            )
    lines, guessed = _lines(content, options.encoding)
    if is_arff(lines):
        table = read_arff(lines, report)
    elif options.separator is None and _is_vowpal_wabbit(lines):
        raise ValueError(
            "this file is in Vowpal Wabbit's format; convert it to LIBSVM or CSV, or if it is a "
            'table with bars between its columns, set `separator: "|"`'
        )
    elif options.separator is None and is_libsvm(lines):
        table = read_libsvm(lines, report)
    else:
        table = read_delimited(lines, options)
    if guessed:
        table.notes.append(f"not UTF-8, so read as {guessed} (see `encoding`)")
    return table


def _is_vowpal_wabbit(lines: pl.Series) -> bool:
    """Spot a label, a bar and then features, where a table would have a header or bare numbers."""
    top = lines.head(200).filter(lines.head(200).str.contains(r"^\s*[^#\s]"))
    labelled = top.str.contains(r"^\s*(?:[-+.\d'][^|]*|shared\s*)?\|")
    features = top.str.contains(
        r"\|[^|]*\pL\w*:[-+.\d]|(?:^|\s)\|[^|]*[^\s|] +[^\s|]|\s\| \d+:(?:\d+\.|\d\b)"
    )
    cells = top.str.contains(r"\|\s*[-+.,\d]+\s*(?:\||$)")
    return bool(labelled.all() and 2 * features.sum() > len(top) > 2 * cells.sum())


def _lines(content: bytes, encoding: str | None) -> tuple[pl.Series, str | None]:
    try:
        text, guessed = olbench.decode_text(content, encoding)
    except ValueError as error:
        raise ValueError(f"{error} (see `encoding`)") from None
    lines = pl.Series([text], dtype=pl.String).str.split("\n").explode()
    # Text copied from a page may still have its code fence.
    return lines.set(lines.str.starts_with("```"), ""), guessed
