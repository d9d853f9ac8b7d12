"""The tables of one set of results, and their columns."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import polars as pl

from olbench.measures import ALWAYS_RECORDED
from olbench.measures.description import Description, Floor, column_of
from olbench.suite.keys import ENTRY_LISTS

FORMAT_VERSION = 3
SHIPPED_DIGITS = 6
"""The significant digits to which the runs that ship with the package are kept."""

CELL = ["environment", "noise", "horizon"]
"""The columns that name a cell."""

INSTANCE = pl.Schema({"instance": pl.Int64(), "instance_seed": pl.Int64(), "drawn": pl.String()})
"""The columns that are null unless a suite has `instances`."""

_MEASURES = {measure.column: pl.Float64() for measure in ALWAYS_RECORDED}
RUNS = pl.Schema(
    {
        "suite": pl.String(),
        "family": pl.String(),
        "environment": pl.String(),
        "noise": pl.String(),
        "learner": pl.String(),
        "params": pl.String(),
        "horizon": pl.Int64(),
        "dim": pl.Int64(),
        "seed": pl.Int64(),
        "status": pl.String(),
        "reason": pl.String(),
        "loss": pl.Float64(),
        "regret": pl.Float64(),
        "origin_regret": pl.Float64(),
        "max_norm": pl.Float64(),
        "seconds": pl.Float64(),
        "comparator_norm": pl.Float64(),
        "tail": pl.Float64(),
        "algorithm": pl.String(),
        "told": pl.String(),
        "assumed": pl.String(),
        "tuned": pl.String(),
        "oracle": pl.Boolean(),
        "in_sample": pl.Boolean(),
        "cell_id": pl.String(),
        "draw_check": pl.Float64(),
        "traceback": pl.String(),
        **_MEASURES,
        "wealth": pl.Float64(),
        "floor": pl.Float64(),
        "saw": pl.String(),
        "tuned_for": pl.String(),
        **INSTANCE,
        "tune_per": pl.String(),
        "rounds_per_epoch": pl.Float64(),
    }
)
CURVES = pl.Schema(
    {name: RUNS[name] for name in (*CELL, "learner", "seed")} | {"round": pl.Int64()} | _MEASURES
)
BANDS = pl.Schema(
    {name: RUNS[name] for name in (*CELL, "learner")}
    | {"quantile": pl.Float64(), "round": pl.Int64()}
    | _MEASURES
)
TUNING = pl.Schema(
    {name: RUNS[name] for name in ("learner", *CELL, "params")}
    | {
        "regret": pl.Float64(),
        "failed": pl.Int64(),
        "picked": pl.Boolean(),
        "at_edge": pl.Boolean(),
        "seeds": pl.Int64(),
    }
    | _MEASURES
)
SCHEMAS = {"runs": RUNS, "curves": CURVES, "tuning": TUNING, "bands": BANDS}
"""The stored tables. Each further measure of a folder adds a column to all of them."""
FLOORS = pl.Schema(
    {name: RUNS[name] for name in CELL}
    | {"measure": pl.String(), "floor": pl.Float64(), "origin": pl.String()}
)


@dataclass(frozen=True)
class Tables:
    """One suite's results, or those of several folders side by side."""

    runs: pl.DataFrame
    curves: pl.LazyFrame
    """Lazy, since it has fifty rows for each run."""
    tuning: pl.DataFrame
    manifest: dict[str, Any]
    bands: pl.LazyFrame = field(default_factory=lambda: pl.LazyFrame(schema=BANDS))
    """Quantiles of the curves, for runs whose own curves were not kept."""
    floors: pl.DataFrame | None = None
    """In a merge, every folder's `FLOORS`, with a column `folder`. Never stored."""
    sources: tuple["Tables", ...] = ()
    """In a merge, each folder's tables as they were read. Never stored."""

    @property
    def manifests(self) -> list[dict[str, Any]]:
        """One for each folder."""
        return [self.manifest, *self.manifest.get("merged_with", [])]

    @cached_property
    def measures(self) -> dict[str, Description]:
        """By column."""
        return {measure.column: measure for measure in measures_in(self.manifest)}

    @property
    def own_measure(self) -> str:
        """The column of the measure that the suite ranks by."""
        return column_of(self.manifest["suite"].get("measure", "regret"))

    def table(self, name: str, measures: Iterable[Description] = ()) -> pl.LazyFrame:
        """Return a stored table; with `measures`, with a column for just those."""
        schema = schema_of(name, measures or self.measures.values())
        return conformed(getattr(self, name).lazy(), schema)

    def mapped(self, change: Callable[[pl.LazyFrame], pl.LazyFrame]) -> "Tables":
        """Make the same change to each table."""
        runs, tuning = (change(frame.lazy()).collect() for frame in (self.runs, self.tuning))
        curves, bands = change(self.curves), change(self.bands)
        return replace(self, runs=runs, curves=curves, tuning=tuning, bands=bands)

    def only(self, keys: pl.DataFrame) -> "Tables":
        """Keep the rows that match a row of `keys`."""
        return self.mapped(
            lambda frame: frame.join(keys.lazy(), keys.columns, "semi", maintain_order="left")
        )

    @cached_property
    def entries(self) -> dict[tuple[str, str], dict[str, Any]]:
        """Each suite entry's name and parameters, by its column of `runs` and its label."""
        return {
            (kind, entry["label"]): {key: value for key, value in entry.items() if key != "label"}
            for manifest in reversed(self.manifests)
            for listing, kind in ENTRY_LISTS.items()
            for entry in manifest["suite"].get(listing, ())
        }

    @property
    def rounding(self) -> float:
        """How far, as a share, two copies of a figure may differ because one was shipped."""
        return (
            10.0 ** (1 - SHIPPED_DIGITS)
            if any("rivals" in each for each in self.manifests)
            else 0.0
        )

    @property
    def failed(self) -> int:
        """The number of failed runs, tuning runs included."""
        return int((self.runs["status"] == "failed").sum()) + int(self.tuning["failed"].sum())


def measures_in(manifest: dict[str, Any]) -> list[Description]:
    return [
        Description(**each | {"floor": each["floor"] and Floor(**each["floor"])})
        for each in manifest["measures"]
    ]


def schema_of(name: str, measures: Iterable[Description]) -> pl.Schema:
    return pl.Schema(SCHEMAS[name] | {measure.column: pl.Float64() for measure in measures})


def all_measures(parts: Iterable[Tables]) -> list[Description]:
    """Join the measures of several folders. Where two have a label, the earlier one's counts."""
    joined: dict[str, Description] = {}
    for part in parts:
        joined = joined | part.measures | joined
    return list(joined.values())


def conformed(frame: pl.LazyFrame, schema: pl.Schema) -> pl.LazyFrame:
    """Return the schema's columns in its order, with nulls for those that the frame lacks."""
    present = frame.collect_schema()
    nulls = (pl.lit(None, kind).alias(name) for name, kind in schema.items() if name not in present)
    return frame.with_columns(nulls).select(schema.names())


def cell_frame(keys: list[tuple[Any, ...]]) -> pl.DataFrame:
    return pl.DataFrame(keys, {name: RUNS[name] for name in CELL}, orient="row")


def all_descriptions(manifests: list[dict[str, Any]]) -> dict[str, dict[str, str]]:
    """Join the manifests' descriptions. Where two have a label, the earlier one's counts."""
    joined: dict[str, dict[str, str]] = {}
    for manifest in manifests:
        for part, texts in manifest.get("descriptions", {}).items():
            joined[part] = texts | joined.get(part, {})
    return joined


def cell_name(environment: str, noise: str, horizon: int) -> str:
    return f"{environment} / {noise} / {horizon:,} rounds"
