"""Brings the results of an earlier format up to the present one, in memory."""

from dataclasses import asdict
from typing import Any

import polars as pl

from olbench.measures import ALWAYS_RECORDED
from olbench.results.tables import FORMAT_VERSION, conformed, measures_in, schema_of


def migrated_manifest(manifest: dict[str, Any]) -> dict[str, Any]:
    """It keeps the `format_version` that it was written with."""
    if manifest["format_version"] < 3:
        return manifest | {"measures": list(map(asdict, ALWAYS_RECORDED))}
    return manifest


def with_workers(manifest: dict[str, Any], runs: pl.DataFrame) -> dict[str, Any]:
    """Formats 1 and 2 say only in a failure's reason that a worker met it, and in what time."""
    reasons = runs.filter(status="failed")["reason"]
    timeout = reasons.str.extract(r"it timed out after (\S+) s").cast(float, strict=False).max()
    if manifest["format_version"] < 3 and (timeout or reasons.str.contains("process died").any()):
        return manifest | {"workers": {"timeout": timeout}}
    return manifest


def migrated(name: str, frame: pl.LazyFrame, manifest: dict[str, Any]) -> pl.LazyFrame:
    """Return a table with today's columns. What its format did not record is null."""
    version, schema = manifest["format_version"], schema_of(name, measures_in(manifest))
    if version == FORMAT_VERSION:
        return frame.select(schema.names())
    if version < 2 and name == "tuning":
        frame = frame.with_columns(seeds=pl.lit(manifest["suite"]["tune_seeds"], pl.Int64))
    if version < 2 and name == "runs":  # it knew one kind of feedback and one measure
        played, tuned = pl.col("status") != "skipped", pl.col("tuned") != ""
        frame = frame.with_columns(
            saw=pl.when(played).then(pl.lit("gradient")).otherwise(pl.lit("")),
            tuned_for=pl.when(tuned).then(pl.lit("regret")).otherwise(pl.lit("")),
        )
    if name == "runs":
        level = pl.col("tuned").str.extract(r" per (\w+)$").fill_null("")
        frame = frame.with_columns(tune_per=level)
    return conformed(frame, schema)
