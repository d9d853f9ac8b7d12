"""One suite's results in a small file: runs to six digits, and bands in place of curves.

It is a zip file of `manifest.json` and, for each table, a Parquet file of its labels and a file of
bytes for each column of figures.
"""

import io
import json
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from olbench.files import write_atomically
from olbench.interface.errors import InputError
from olbench.results.bands import band_edges
from olbench.results.digits import decode, encode
from olbench.results.measures import CURVED, RANKED
from olbench.results.statistic import Statistic
from olbench.results.tables import (
    BANDS,
    CELL,
    CURVES,
    RUNS,
    SHIPPED_DIGITS,
    TUNING,
    Tables,
    conformed,
)

_MANIFEST = "manifest.json"
_FINAL = (*RANKED, "loss", "origin_regret", "max_norm", "wealth")
_DIGITS = {
    "runs": dict.fromkeys(_FINAL, SHIPPED_DIGITS) | {"seconds": 3},
    "tuning": dict.fromkeys(RANKED, SHIPPED_DIGITS),
    "bands": dict.fromkeys(CURVED, 3),  # they are only drawn
}
_SCHEMAS = {"runs": RUNS, "tuning": TUNING, "bands": BANDS}
_QUANTILES = (0.01, 0.05, 0.5, 0.95, 0.99)


def write_archive(tables: Tables, path: Path) -> None:
    frames = {"runs": tables.runs, "tuning": tables.tuning, "bands": _bands(tables)}
    members = {_MANIFEST: json.dumps(tables.manifest).encode()}
    for name, frame in frames.items():
        labels = io.BytesIO()
        frame.drop(*_DIGITS[name]).write_parquet(
            labels, compression_level=15, statistics=False, row_group_size=max(frame.height, 1)
        )
        members[f"{name}.parquet"] = labels.getvalue()
        for column, digits in sorted(_DIGITS[name].items()):
            members[f"{name}/{column}"] = encode(frame[column], digits)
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
            manifest: dict[str, Any] = json.loads(archive.read(_MANIFEST))
            runs, tuning, bands = (_table(archive, name) for name in _SCHEMAS)
    except (OSError, KeyError, ValueError, zipfile.error, zlib.error, pl.exceptions.PolarsError):
        raise InputError(f"{path} is damaged; install olbench again") from None
    return Tables(runs, pl.LazyFrame(schema=CURVES), tuning, manifest, bands.lazy())


def _table(archive: zipfile.ZipFile, name: str) -> pl.DataFrame:
    figures = {
        column: decode(archive.read(f"{name}/{column}"), digits)
        for column, digits in _DIGITS[name].items()
    }
    labels = pl.read_parquet(archive.read(f"{name}.parquet"))
    return conformed(labels.with_columns(**figures).lazy(), _SCHEMAS[name]).collect()


def _bands(tables: Tables) -> pl.DataFrame:
    """Return the bands that are there, and those of the curves, at every second round."""
    levels = sorted({*_QUANTILES, *band_edges(Statistic(tables.manifest["suite"]["quantile"]))})
    frames = [tables.bands.collect()]
    for cell in tables.runs.select(CELL).unique(maintain_order=True).to_dicts():
        curves = tables.curves.filter(**cell).collect()  # a cell at a time, to bound memory
        for line in curves.partition_by("learner"):
            rounds = np.unique(line["round"].to_numpy())
            rounds = np.union1d(rounds[::2], rounds[-1:])
            kept = line.filter(pl.col("round").is_in(rounds.tolist())).sort("round")
            columns: dict[str, Any] = cell | {
                "learner": line["learner"][0],
                "quantile": np.repeat(levels, len(rounds)),
                "round": np.tile(rounds, len(levels)),
            }
            for measure in CURVED:
                values = kept[measure].fill_nan(np.inf).to_numpy().reshape(len(rounds), -1)
                columns[measure] = np.concatenate([Statistic(q).of(values) for q in levels])
            frames.append(pl.DataFrame(columns).cast(BANDS).fill_nan(None))
    return pl.concat(frames, rechunk=True)
