"""From a file on disk to the bytes that it holds, unpacked and within the size limit."""

import bz2
import contextlib
import copy
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path, PurePosixPath
from typing import IO, Any

import numpy as np

from olbench_environments.data.limits import check_bytes, check_cells
from olbench_environments.data.table import listed, quoted

Report = Callable[[str], None]

ZIP = b"PK\x03\x04"
WORKBOOK_PART = "xl/workbook.xml"
_STREAMS: dict[str, tuple[bytes, Callable[[IO[bytes]], Any]]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bz2": (rb"BZh[1-9](1AY|\x17rE)", bz2.open),
    "xz": (rb"\xfd7zXZ\x00", lzma.open),
}
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, UnicodeDecodeError)
_MOST_LAYERS = 3
_BLOCK = 1 << 20
# Beyond this, a stream is measured before it is kept, so that refusing it takes little memory.
_KEPT_UNMEASURED = 100 << 20
_CELL_ENDS = b"\n\r\t ,;|"
_SYSTEM_ENTRY = re.compile(r"(?i)(.*/)?(__MACOSX/.*|\.[^/]*|thumbs\.db|desktop\.ini|icon\r)")
_DOCUMENT = re.compile(r"(?i)(read.?me|licen[cs]e).*|.*\.(names|md|pdf)")


def file_content(path: Path) -> bytes:
    """Return a file's bytes as they are on disk."""
    try:
        if path.exists() and not path.is_file():
            raise ValueError("this is a folder or a device; give the path of a data file")
        check_bytes(path.stat().st_size, "the file")
        return path.read_bytes()
    except OSError as error:
        raise ValueError(f"cannot read it ({error.strerror}); check the path") from None


def unpacked(content: bytes, report: Report) -> tuple[bytes, list[str]]:
    """Take off all packing, and say what was passed over. A workbook or .npz stays a zip."""
    notes: list[str] = []
    for layers in range(_MOST_LAYERS + 1):
        kind = next((kind for kind, (mark, _) in _STREAMS.items() if re.match(mark, content)), None)
        if kind:
            with _damage_named(kind):
                content = _read(_STREAMS[kind][1](io.BytesIO(content)), report)
        elif content.startswith((ZIP, b"PK\x05\x06")):
            with _damage_named("zip"), zipfile.ZipFile(io.BytesIO(content)) as archive:
                if not all(0 <= each.header_offset < len(content) for each in archive.infolist()):
                    raise zipfile.BadZipFile
                if _is_format_of_its_own(archive.namelist()):
                    _measure(archive, archive.infolist())
                    return content, notes
                member = archive.getinfo(_only_table(archive, notes))
                _measure(archive, [member])
                content = _read(archive.open(member), report)
        else:
            if not layers:
                _read(io.BytesIO(content), report, keep=0)
            return content, notes
    raise ValueError(f"this file is packed more than {_MOST_LAYERS} times over; unpack it")


def _read(stream: IO[bytes], report: Report, keep: int = _KEPT_UNMEASURED) -> bytes:
    """Check the limit block by block: the size that a packed file states can be false."""
    blocks, size, cells = [], 0, 0
    while block := stream.read(_BLOCK):
        codes = np.frombuffer(block, np.uint8)
        size += len(block)
        cells += sum(int(np.count_nonzero(codes == end)) for end in _CELL_ENDS)
        check_bytes(size, "unpacked, the file")
        check_cells(cells, "its cells")
        report(f"{size / 1e6:,.0f} MB")
        if size <= keep:
            blocks.append(block)
    if size > keep > 0:
        stream.seek(sum(map(len, blocks)))
        blocks.append(stream.read())
    return b"".join(blocks)


def _is_format_of_its_own(names: list[str]) -> bool:
    if "mimetype" in names or "xl/workbook.bin" in names:
        raise ValueError("this is an OpenDocument or binary workbook; save it as .xlsx or CSV")
    return WORKBOOK_PART in names or (
        len(names) > 1 and all(re.fullmatch(r"[^/]+\.npy", name) for name in names)
    )


def _measure(archive: zipfile.ZipFile, members: list[zipfile.ZipInfo]) -> None:
    size = 0
    for member in members:
        # An LZMA member need not mark its end. Damage shows when it is read.
        with _open_bounded(archive, member) as stream, contextlib.suppress(EOFError):
            while block := stream.read1(_BLOCK):
                size += len(block)
                check_bytes(size, "unpacked, the file")


def _open_bounded(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Any:
    """zipfile unpacks all that it reads of bz2 or LZMA at once, however little is asked for."""
    if member.compress_type not in (zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA):
        return archive.open(member)
    stored = copy.copy(member)
    stored.compress_type, stored.file_size = zipfile.ZIP_STORED, member.compress_size
    del stored.CRC  # it is that of the unpacked bytes
    packed = archive.read(stored)
    if member.compress_type == zipfile.ZIP_BZIP2:
        return bz2.open(io.BytesIO(packed))
    unknown_size = b"\xff" * 8  # in the header of a .lzma file
    return lzma.open(io.BytesIO(packed[4:9] + unknown_size + packed[9:]), format=lzma.FORMAT_ALONE)


def _only_table(archive: zipfile.ZipFile, notes: list[str]) -> str:
    files = [member.filename for member in archive.infolist() if not member.is_dir()]
    files = [name for name in files if not _SYSTEM_ENTRY.fullmatch(name)]
    tables = [name for name in files if not _DOCUMENT.fullmatch(PurePosixPath(name).name)]
    if len(tables) != 1:
        held = f"{len(files):,} files ({listed([*map(quoted, files)])})" if files else "no file"
        raise ValueError(
            f"this zip archive holds {held}, not one table; unpack it, and give the table's path"
        )
    if len(files) > 1:
        notes.append(f"read {quoted(tables[0])}, the archive's only table")
    return tables[0]


@contextlib.contextmanager
def _damage_named(kind: str) -> Iterator[None]:
    try:
        yield
    except _DAMAGE:
        raise ValueError(
            f"this {kind} file is damaged or cut short; fetch or pack it again"
        ) from None
    except RuntimeError:  # zipfile's word for both
        raise ValueError(
            "this zip archive has a password or an unusual compression; unpack it yourself"
        ) from None
