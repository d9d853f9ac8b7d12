"""Content hashes that are the same in every process and on every system."""

import hashlib
import os
import time
from collections.abc import Iterable, Iterator
from functools import lru_cache
from pathlib import Path

from olbench.files import RESULT_MARK

# File systems round their clocks, so two writes this close together may leave the same stamp.
_SETTLED_SECONDS = 2


def digest(*parts: object) -> str:
    """Hash values made of text, bytes, numbers and containers of those."""
    return hashlib.sha256(repr(parts).encode(errors="backslashreplace")).hexdigest()[:32]


def bytes_digest(content: bytes | memoryview) -> str:
    return hashlib.sha256(content).hexdigest()[:32]


def file_digest(path: Path) -> str:
    """Hash a file's content, or that of all the files in a folder, whatever its own name."""
    if path.is_dir():
        return digest(
            [(name, _content_digest(file, _stamp(file))) for name, file in _listing(path)]
        )
    return _content_digest(str(path), _stamp(str(path)))


def code_digest(roots: Iterable[Path]) -> str:
    """Hash the Python source in some files or folders: the same in a clone and in a wheel."""
    return digest(
        [
            (name, _source_digest(file, _stamp(file)))
            for root in roots
            for name, file in (_listing(root) if root.is_dir() else [(".", str(root))])
            if file.endswith(".py")
        ]
    )


def files_in(folder: Path) -> list[Path]:
    """List a folder's files in a fixed order, without caches, hidden files and our own results."""
    return [Path(file) for _, file in _listing(folder)]


def _listing(folder: Path) -> list[tuple[str, str]]:
    """Return each file's name within the folder, and its path. Text is far faster than `Path`."""
    start = len(os.path.join(folder, ""))  # noqa: PTH118
    named = ((file[start:].replace(os.sep, "/"), file) for file in _walk(folder))
    # By their parts as text, since paths themselves ignore letter case on Windows.
    return sorted(named, key=lambda each: each[0].split("/"))


def _walk(folder: str | Path) -> Iterator[str]:
    for entry in list(os.scandir(folder)):
        if entry.name.startswith((".", "__pycache__")):
            continue
        if entry.is_file():
            yield entry.path
        elif entry.is_dir(follow_symlinks=False) and not Path(entry.path, RESULT_MARK).exists():
            yield from _walk(entry.path)


def _stamp(path: str) -> object:
    """Return a value that stays equal only while the file is untouched."""
    status = os.stat(path)  # noqa: PTH116
    if time.time() - max(status.st_mtime, status.st_ctime) < _SETTLED_SECONDS:
        return object()
    return status.st_dev, status.st_ino, status.st_mtime_ns, status.st_ctime_ns, status.st_size


@lru_cache(maxsize=4096)
def _content_digest(path: str, _stamp: object) -> str:
    with Path(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:32]


@lru_cache(maxsize=4096)
def _source_digest(path: str, _stamp: object) -> str:
    return bytes_digest(Path(path).read_bytes().replace(b"\r\n", b"\n"))  # as git may check it out
