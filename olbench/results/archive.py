"""One suite's results in a small file: runs to six digits, and bands in place of curves.

It is a zip file of `manifest.json` and, for each table, a Parquet file of its labels and a file of
bytes for each column of figures.
"""

import io
import json
import zipfile
import zlib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from olbench.files import write_atomically
from olbench.interface.errors import InputError
from olbench.results.bands import band_edges
from olbench.results.digits import decode, encode
from olbench.results.migration import migrated, migrated_manifest
from olbench.results.statistic import Statistic
from olbench.results.tables import CELL, CURVES, SHIPPED_DIGITS, Tables

_MANIFEST = "manifest.json"
_OTHER_FIGURES = ("origin_regret", "max_norm", "wealth", "seconds")
_FEWER_DIGITS = {"max_norm": 2, "origin_regret": 3, "last_gap": 4, "average_gap": 4}
_QUANTILES = (0.01, 0.05, 0.5, 0.95, 0.99)


def write_archive(tables: Tables, path: Path) -> None:
    frames = {
        "runs": tables.runs,
        "tuning": tables.table("tuning").collect(),
        "bands": _bands(tables),
    }
    members = {_MANIFEST: json.dumps(tables.manifest).encode()}
    for name, frame in frames.items():
        labels, figures = io.BytesIO(), [*tables.measures, *_OTHER_FIGURES * (name == "runs")]
        frame.drop(figures).write_parquet(
            labels, compression_level=15, statistics=False, row_group_size=max(frame.height, 1)
        )
        members[f"{name}.parquet"] = labels.getvalue()
        for column in sorted(figures):
            members[f"{name}/{column}"] = encode(
                frame[column], _digits(name, column, tables.manifest)
            )
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, member in members.items():
            archive.writestr(zipfile.ZipInfo(name), member, zipfile.ZIP_DEFLATED, 9)
    path.parent.mkdir(exist_ok=True)
    write_atomically(path, content.getvalue())


def read_archive(path: Path) -> Tables:
    """Return its tables, or raise `InputError`."""
    try:
        with zipfile.ZipFile(path) as archive:
            manifest = migrated_manifest(json.loads(archive.read(_MANIFEST)))
            runs, tuning, bands = (
                migrated(name, _table(archive, name, manifest).lazy(), manifest).collect()
                for name in ("runs", "tuning", "bands")
            )
    except (OSError, KeyError, ValueError, zipfile.error, zlib.error, pl.exceptions.PolarsError):
        raise InputError(f"{path} is damaged; install olbench again") from None
    return Tables(runs, pl.LazyFrame(schema=CURVES), tuning, manifest, bands.lazy())


def _digits(table: str, column: str, manifest: dict[str, Any]) -> int:
    """Bands are only drawn. A suite with instances has many runs, so there less is kept."""
    if "instances" in manifest["suite"] and column in _FEWER_DIGITS:
        return _FEWER_DIGITS[column]
    return 3 if table == "bands" or column == "seconds" else SHIPPED_DIGITS


def _table(archive: zipfile.ZipFile, name: str, manifest: dict[str, Any]) -> pl.DataFrame:
    members = (each.partition("/") for each in archive.namelist())
    columns = [column for table, _, column in members if table == name]

    def read(column: str) -> pl.Series:
        content = archive.read(f"{name}/{column}")
        return decode(content, _digits(name, column, manifest)).alias(column)

    with ThreadPoolExecutor() as threads:
        figures = list(threads.map(read, columns))
    return pl.read_parquet(archive.read(f"{name}.parquet")).with_columns(figures)


def _bands(tables: Tables) -> pl.DataFrame:
    """Return the bands that are there, and those of the curves, at every second round."""
    levels = sorted({*_QUANTILES, *band_edges(Statistic(tables.manifest["suite"]["quantile"]))})
    frames = [tables.table("bands").collect()]
    chosen = tables.runs.filter(pl.col("instance").is_null())  # instances ship no curves
    for cell in chosen.select(CELL).unique(maintain_order=True).to_dicts():
        curves = (
            tables.table("curves").filter(**cell).collect()
        )  # a cell at a time, to bound memory
        for line in curves.partition_by("learner"):
            rounds = np.unique(line["round"].to_numpy())
            rounds = np.union1d(rounds[::2], rounds[-1:])
            kept = line.filter(pl.col("round").is_in(rounds.tolist())).sort("round")
            columns: dict[str, Any] = cell | {
                "learner": line["learner"][0],
                "quantile": np.repeat(levels, len(rounds)),
                "round": np.tile(rounds, len(levels)),
            }
            for measure in tables.measures:
                values = kept[measure].fill_nan(np.inf).to_numpy().reshape(len(rounds), -1)
                columns[measure] = np.concatenate([Statistic(q).of(values) for q in levels])
            frames.append(pl.DataFrame(columns).cast(frames[0].schema).fill_nan(None))
    # Those of the loss would take as much room as regret's, and show no more.
    return pl.concat(frames, rechunk=True).with_columns(loss=pl.lit(None, pl.Float64))
