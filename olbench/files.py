"""Writing a file so that no reader ever sees half of it."""

import uuid
from pathlib import Path

RESULT_MARK = ".olbench"
"""An empty file that marks a result folder."""
SCRATCH_SUFFIX = ".olbench-tmp"


def write_atomically(path: Path, content: bytes) -> None:
    """Write aside, then rename. A failure leaves the old file as it was."""
    scratch = path.with_name(f".{uuid.uuid4().hex}{SCRATCH_SUFFIX}")
    try:
        scratch.write_bytes(content)
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)
