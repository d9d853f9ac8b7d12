"""The names of figure files, and how ours are told from anyone else's."""

import re
from pathlib import Path

FIGURES = "figures"
FORMATS = ("png", "pdf")


def file_stem(kind: str, number: int, title: str) -> str:
    """The number keeps names apart; the title only helps the reader, and is made harmless."""
    words = re.sub(r"[^a-z0-9.]+|\.(?!\d)|(?<!\d)\.", "-", title.lower().replace(",", ""))
    return re.sub("-+", "-", f"{kind}-{number:03}-{words[:80]}").strip("-.")


def signature(name: str) -> str:
    """Return the mark in a figure's metadata. It holds the name, so a renamed copy is not ours."""
    return f"olbench figure {name};"


def is_ours(path: Path) -> bool:
    if path.suffix[1:] not in FORMATS or path.is_symlink() or not path.is_file():
        return False
    return signature(path.name).encode(errors="replace") in path.read_bytes()


def remove_figures(folder: Path) -> None:
    """Delete the figures that olbench wrote into a folder, and nothing else."""
    for path in filter(is_ours, list(folder.glob("*"))):
        path.unlink()
