"""Reads and writes a result folder."""

import contextlib
import io
import json
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import polars as pl

from olbench.files import RESULT_MARK, SCRATCH_SUFFIX, write_atomically
from olbench.interface.errors import InputError
from olbench.results.lock import lock_folder
from olbench.results.migration import migrated, migrated_manifest, with_workers
from olbench.results.tables import BANDS, FORMAT_VERSION, SCHEMAS, Tables, measures_in

MANIFEST, LEADERBOARD, REPORT, PARTS = "manifest.json", "leaderboard.csv", "report.html", "parts"
_OUR_NAMES = (MANIFEST, LEADERBOARD, REPORT, PARTS, *(f"{name}.parquet" for name in SCHEMAS))
_WRITE_ID = "olbench_write_id"
_RUN_AGAIN = "run the same `olbench run` command again; it keeps the work that is done"


@contextlib.contextmanager
def claimed(folder: Path) -> Iterator[None]:
    """Hold a folder for one run. A second run waits for the first."""
    try:
        _refuse_foreign(folder)
        folder.mkdir(parents=True, exist_ok=True)
        (folder / RESULT_MARK).touch()
        lock = lock_folder(folder)
    except OSError as error:
        raise InputError(
            f"cannot write to {folder}: {error.strerror}; choose another folder"
        ) from None
    try:
        for pattern in (f".*{SCRATCH_SUFFIX}", f"{PARTS}/.*{SCRATCH_SUFFIX}"):
            for leftover in folder.glob(pattern):
                leftover.unlink(missing_ok=True)
        yield
    finally:
        lock.release()


def write_tables(tables: Tables, folder: Path) -> None:
    """Write each file atomically, with an id that shows if a kill left old and new ones mixed."""
    write_id = uuid.uuid4().hex
    for stale in (LEADERBOARD, REPORT):
        (folder / stale).unlink(missing_ok=True)
    for name in SCHEMAS:
        buffer = io.BytesIO()
        tables.table(name).sink_parquet(buffer, metadata={_WRITE_ID: write_id})
        write_atomically(folder / f"{name}.parquet", buffer.getvalue())
    manifest = json.dumps(tables.manifest | {"write_id": write_id}, indent=2, ensure_ascii=False)
    write_atomically(folder / MANIFEST, f"{manifest}\n".encode(errors="replace"))


def read_tables(folder: Path) -> Tables:
    """Read a finished folder, or raise `InputError`."""
    if not folder.is_dir():
        raise InputError(f"there is no folder {folder}; give one that `olbench run` wrote")
    manifest = _manifest(folder)
    if manifest is None:
        if (folder / RESULT_MARK).exists():
            raise InputError(f"{folder / MANIFEST} is missing or damaged; {_RUN_AGAIN}")
        inside = sorted(str(path.parent) for path in folder.glob(f"*/{MANIFEST}"))
        hint = (
            f"did you mean {' or '.join(inside)}?"
            if inside
            else "give one that `olbench run` wrote"
        )
        raise InputError(f"the folder {folder} holds no olbench results; {hint}")
    frames, old = {"bands": pl.LazyFrame(schema=BANDS)}, manifest["format_version"] == 1
    for name in SCHEMAS:
        path = folder / f"{name}.parquet"
        if old and name == "bands":
            continue
        try:
            # Read now, so that a later run in the folder cannot change what is lazy.
            content = path.read_bytes()
            written = pl.read_parquet_metadata(io.BytesIO(content)).get(_WRITE_ID)
            frame = migrated(name, pl.scan_parquet(content), manifest)
            frame.collect_schema()  # finds a missing column, in a table that stays lazy too
            frames[name] = frame.collect().lazy() if name in ("runs", "tuning") else frame
        except (OSError, pl.exceptions.PolarsError, pl.exceptions.PanicException):
            raise InputError(f"{path} is missing or damaged; {_RUN_AGAIN}") from None
        if written not in (None, manifest.get("write_id")):
            raise InputError(f"{path} is from another run than its {MANIFEST}; {_RUN_AGAIN}")
    runs, tuning = frames["runs"].collect(), frames["tuning"].collect()
    return Tables(runs, frames["curves"], tuning, with_workers(manifest, runs), frames["bands"])


def _manifest(folder: Path) -> dict[str, Any] | None:
    """Return the folder's manifest if it is one of ours. A newer format is refused."""
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
        version = manifest["format_version"]
    except (OSError, ValueError, KeyError, TypeError):
        return None
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(
            f"{folder} has result format version {version}, which is newer than this olbench "
            f"reads ({FORMAT_VERSION}); upgrade olbench, or use another folder"
        )
    if version not in range(1, FORMAT_VERSION + 1) or not {"suite", "notices"} <= set(manifest):
        return None
    try:
        measures_in(manifest := migrated_manifest(manifest))
    except (KeyError, TypeError):
        return None
    return manifest


def _refuse_foreign(folder: Path) -> None:
    in_the_way = [name for name in _OUR_NAMES if (folder / name).exists()]
    if _manifest(folder) is None and in_the_way and not (folder / RESULT_MARK).exists():
        raise InputError(
            f"{folder} holds a {in_the_way[0]} that olbench did not write, and would overwrite; "
            "move it, or choose another folder"
        )
