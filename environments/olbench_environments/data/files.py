"""Opens a data file, and tells its format by its content."""

import gzip
import io
import re
import zlib
from pathlib import Path

import numpy as np
import polars as pl

import olbench
from olbench_environments.data.delimited import read_delimited
from olbench_environments.data.frames import read_parquet
from olbench_environments.data.libsvm import is_libsvm, read_libsvm
from olbench_environments.data.limits import check_bytes, check_cells
from olbench_environments.data.table import Options, Table

_GZIP = b"\x1f\x8b"
_CELL_ENDS = b"\n\r\t ,;|"
_OTHER_FORMATS = {
    rb"PK\x03\x04": "an Excel workbook or a zip archive",
    rb"\xd0\xcf\x11\xe0": "an Excel workbook",
    rb"BZh[1-9]1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf|\x1f\x8b": "packed, and not by gzip alone",
    rb"(?s).{257}ustar": "a tar archive",
    rb"\x93NUMPY|\x89HDF|ARROW1|SQLite format|\x80[\x02-\x05]": "in a binary format",
    rb"(?i)\s*<(!doctype|html|\?xml)": "a web page or XML",
    rb'\s*(\[\s*)?\{\s*"|\s*\[\s*\[': "JSON",
    rb"version https://git-lfs": "a Git LFS pointer, not the data",
}


def file_content(path: Path) -> bytes:
    """Return a file's bytes as they are on disk, if what they hold is within the limit."""
    try:
        if path.exists() and not path.is_file():
            raise ValueError("this is a folder or a device; give the path of a data file")
        check_bytes(path.stat().st_size, "the file")
        with path.open("rb") as file:
            _check_contents(gzip.GzipFile(fileobj=file) if file.peek().startswith(_GZIP) else file)
            file.seek(0)
            return file.read()
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise ValueError("this gzip file is damaged or cut short; fetch or pack it again") from None
    except OSError as error:
        raise ValueError(f"cannot read it ({error.strerror}); check `path`") from None


def read_file(content: bytes, options: Options) -> Table:
    """Read a table from what `file_content` returned."""
    if content.startswith(_GZIP):
        # Not `gzip.decompress`, whose time is quadratic in the number of members.
        content = gzip.GzipFile(fileobj=io.BytesIO(content)).read()
    if content.startswith(b"PAR1") and (content.endswith(b"PAR1") or b"\0" in content[:4096]):
        return read_parquet(content)
    for start, description in _OTHER_FORMATS.items():
        if re.match(start, content[:1024]):
            raise ValueError(
                f"this file is {description}; give CSV, TSV, LIBSVM or Parquet, plain or gzipped"
            )
    lines, guessed = _lines(content, options.encoding)
    sparse = options.separator is None and is_libsvm(lines)
    table = read_libsvm(lines) if sparse else read_delimited(lines, options)
    if guessed:
        table.notes.append(f"not UTF-8, so read as {guessed} (see `encoding`)")
    return table


def _check_contents(stream: io.BufferedIOBase) -> None:
    """Measure a file and keep nothing: the size that a gzip file states can be false."""
    cells = 0
    while block := stream.read(1 << 20):
        codes = np.frombuffer(block, np.uint8)
        cells += sum(int(np.count_nonzero(codes == end)) for end in _CELL_ENDS)
        check_bytes(stream.tell(), "unpacked, the file")
        check_cells(cells, "its cells")


def _lines(content: bytes, encoding: str | None) -> tuple[pl.Series, str | None]:
    try:
        text, guessed = olbench.decode_text(content, encoding)
    except ValueError as error:
        raise ValueError(f"{error} (see `encoding`)") from None
    lines = pl.Series([text], dtype=pl.String).str.split("\n").explode()
    # Text copied from a page may still have its code fence.
    return lines.set(lines.str.starts_with("```"), ""), guessed
