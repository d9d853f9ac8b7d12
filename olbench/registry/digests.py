"""Content hashes that are the same in every process."""

import hashlib
from pathlib import Path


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
    """List a folder's files in a fixed order, without caches and hidden files."""
    return sorted(
        file
        for file in folder.rglob("*")
        if file.is_file()
        and not any(
            part.startswith(".") or part == "__pycache__" for part in file.relative_to(folder).parts
        )
    )
