"""Loading a few lines of data in one call."""

import io
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import openpyxl

from olbench_environments.data.load import load_examples
from olbench_environments.data.table import Options


def read(content, test=None, **options):
    """Load text or bytes as a file, or anything else as it is, with the features left raw."""
    options = Options(**{"standardize": False, "intercept": False, **options})
    with tempfile.TemporaryDirectory() as folder:
        source = _source(content, Path(folder, "data [1].txt"))
        return load_examples(source, options, _source(test, Path(folder, "test.txt")))


def _source(content, path):
    if not isinstance(content, str | bytes):
        return content
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def dense(features):
    return features if isinstance(features, np.ndarray) else features.toarray()


def rows(content, **options):
    return rows_of(read(content, **options))


def rows_of(examples):
    """Return each row's features, followed by its target."""
    return np.c_[dense(examples.features), examples.targets].tolist()


def written(write, *arguments, **keywords):
    """Return the bytes that a function writes to the file that is its first argument."""
    stream = io.BytesIO()
    write(stream, *arguments, **keywords)
    return stream.getvalue()


def npy(array):
    return written(np.save, array)


def zipped(files, method=zipfile.ZIP_DEFLATED):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


def workbook(first, **others):
    """Return an .xlsx file with a sheet for each list of rows."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, cells in {"First": first, **others}.items():
        sheet = book.create_sheet(name)
        for row in cells:
            sheet.append(row)
    return written(book.save)
