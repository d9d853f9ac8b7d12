"""Content hashes that are the same in every process."""

import hashlib
import os
from collections.abc import Iterator
from pathlib import Path

from olbench.files import RESULT_MARK


def digest(*parts: object) -> str:
    """Hash values made of text, bytes, numbers and containers of those."""
    return hashlib.sha256(repr(parts).encode(errors="backslashreplace")).hexdigest()[:32]


def file_digest(path: Path) -> str:
    """Hash a file's content, or that of all the files in a folder, whatever its own name."""
    if path.is_dir():
        return digest(
            [(file.relative_to(path).as_posix(), file_digest(file)) for file in files_in(path)]
        )
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:32]


def files_in(folder: Path) -> list[Path]:
    """List a folder's files in a fixed order, without caches, hidden files and our own results."""
    return sorted(map(Path, walk(folder)))


def walk(folder: str | Path) -> Iterator[str]:
    for entry in os.scandir(folder):
        if entry.name.startswith((".", "__pycache__")):
            continue
        if entry.is_file():
            yield entry.path
        elif entry.is_dir(follow_symlinks=False) and not Path(entry.path, RESULT_MARK).exists():
            yield from walk(entry.path)
