"""Finished runs, kept on disk as they come.

Each task's runs are one Parquet file, a *part*, named by the hash of its content. Each time that a
suite is run in the folder is an *attempt*, and the parts of attempts that have not ended well have
`.unfinished` in their names. Where parts hold the same run, the latest attempt's counts.
"""

import io
import json
import logging
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from olbench.engine.outcome import BESIDE_MEASURES, Outcome
from olbench.files import write_atomically
from olbench.registry.digests import bytes_digest, digest

logger = logging.getLogger("olbench")

_LABELS = pl.Schema(
    {"key": pl.String(), "seed": pl.Int64()}
    | dict.fromkeys(("status", "reason", "traceback", "versions"), pl.String())
)
_UNFINISHED = ".unfinished"
_PART_NAME = re.compile(rf"[0-9a-f]{{32}}(\{_UNFINISHED})?\.parquet")
# Another release's parts, with other columns, have their metadata under another name.
_LAYOUT = f"olbench_{digest(str(_LABELS), BESIDE_MEASURES, 'attempt')}"


@dataclass(eq=False)
class Part:
    """One task's runs, but for those that failed."""

    content: Path | pl.DataFrame
    attempt: int
    seeds: Sequence[int]
    keys: set[str]
    """Those of its keys that may be recalled."""

    @property
    def is_unfinished(self) -> bool:
        return isinstance(self.content, Path) and _UNFINISHED in self.content.name

    def read(self, columns: list[str] | None = None) -> pl.DataFrame:
        if isinstance(self.content, Path):
            return pl.read_parquet(self.content.read_bytes(), columns=columns)
        return self.content


class Store:
    """Runs by key and seed. With no folder, they are kept in memory only."""

    def __init__(
        self, folder: Path | None, *, force: bool = False, read_only: bool = False
    ) -> None:
        self._folder, self._force, self._read_only = folder, force, read_only
        if force and not read_only:  # if this attempt is interrupted too, it alone goes on
            self._close_attempts()
        self._older = self._files()
        self.parts = sorted(filter(None, map(self._open, self._older)), key=lambda p: p.attempt)
        self._attempt = 1 + max((part.attempt for part in self.parts), default=0)
        self.parts = [] if force else self.parts
        for part, keys in self._current().items():
            part.keys = keys
        self._frames: list[pl.DataFrame] = []
        self._recent: dict[Part, pl.DataFrame] = {}
        self._has_failures = False

    def recall(self, keys: Collection[str], seeds: Collection[int]) -> dict[str, set[int]]:
        """Load the stored runs of some keys, and return the seeds that each of them has."""
        wanted, wanted_seeds = set(keys), set(seeds)
        found = {
            part: held
            for part in self.parts
            if not wanted_seeds.isdisjoint(part.seeds) and (held := part.keys & wanted)
        }
        # Each heat of tuning asks for some of what the last one did.
        self._recent = {p: self._recent[p] if p in self._recent else p.read() for p in found}
        frames = (frame.filter(_among("key", found[part])) for part, frame in self._recent.items())
        self._frames.append(runs := _latest(frames).filter(_among("seed", wanted_seeds)))
        return {key: set(stored) for key, stored in runs.group_by("key").agg("seed").iter_rows()}

    def add(
        self, outcomes: dict[str, Outcome], seeds: Sequence[int], versions: Mapping[str, Any] = {}
    ) -> None:
        """Take in new runs. Those with `versions` were played, and are kept unless they failed."""
        self._frames.append(frame := rows(outcomes, seeds, versions))
        lasting = frame.filter(pl.col("status") != "failed")
        self._has_failures |= lasting.height < frame.height
        if versions and lasting.height:
            self.parts.append(self._keep(lasting, seeds))

    def take(self, measures: Sequence[str]) -> pl.DataFrame:
        """Return the runs recalled or added since the last call. Unplayed ones hold nulls."""
        figures = dict.fromkeys((*measures, *BESIDE_MEASURES), pl.Float64())
        curves = {f"{name}_curve": pl.List(pl.Float64()) for name in measures}
        frames, self._frames = [pl.DataFrame(schema=figures | curves), *self._frames], []
        played = pl.col("status").is_in(["ok", "diverged"])
        return (
            _latest(frames)
            .sort("key", "seed")
            .with_columns(
                *(pl.when(played).then(pl.col(name).fill_nan(None)) for name in figures),
                *(pl.when(played).then(pl.col(name)) for name in curves),
            )
        )

    def finish(self) -> None:
        """End the attempt, unless runs failed: remove what it replaced, or all that is older."""
        if self._has_failures or not self._folder:
            return
        replaced = (Path(str(part.content)) for part, keys in self._current().items() if not keys)
        for path in self._older if self._force else replaced:
            path.unlink(missing_ok=True)
        self._close_attempts()

    def _close_attempts(self) -> None:
        for path in self._files():
            path.replace(path.with_name(path.name.replace(_UNFINISHED, "")))

    def _current(self) -> dict[Part, set[str]]:
        """Return each part's keys but those whose every run a later attempt has played again."""
        if len({part.attempt for part in self.parts}) < 2:
            return {}
        runs = (p.read(["key", "seed"]).with_columns(at=at) for at, p in enumerate(self.parts))
        latest = pl.concat(runs).unique(["key", "seed"], keep="last")
        keys = dict(latest.group_by("at").agg(pl.col("key").unique()).iter_rows())
        return {part: set(keys.get(at, ())) for at, part in enumerate(self.parts)}

    def _keep(self, runs: pl.DataFrame, seeds: Sequence[int]) -> Part:
        part = Part(runs, self._attempt, seeds, set(runs["key"]))
        if self._folder:
            index = {"attempt": part.attempt, "seeds": list(seeds), "keys": sorted(part.keys)}
            runs.write_parquet(buffer := io.BytesIO(), metadata={_LAYOUT: json.dumps(index)})
            self._folder.mkdir(exist_ok=True)
            part.content = self._folder / f"{bytes_digest(buffer.getvalue())}{_UNFINISHED}.parquet"
            write_atomically(part.content, buffer.getvalue())
        return part

    def _files(self) -> list[Path]:
        found = self._folder.glob("*.parquet") if self._folder else []
        return sorted(path for path in found if _PART_NAME.fullmatch(path.name))

    def _open(self, path: Path) -> Part | None:
        try:
            content = path.read_bytes()
        except OSError:
            content = b""
        if not path.name.startswith(bytes_digest(content)):
            if not self._read_only:
                logger.warning("The stored part %s is damaged; its runs will be run again.", path)
                path.unlink(missing_ok=True)
            return None
        if not (text := pl.read_parquet_metadata(io.BytesIO(content)).get(_LAYOUT)):
            return None
        index = json.loads(text)
        return Part(path, index["attempt"], index["seeds"], set(index["keys"]))


def rows(
    outcomes: dict[str, Outcome], seeds: Sequence[int], versions: Mapping[str, Any] = {}
) -> pl.DataFrame:
    """Return outcomes as they are stored."""
    each, runs = list(outcomes.values()), len(seeds)
    behind = (json.dumps(versions[key]) if versions else None for key in outcomes)
    columns: dict[str, Any] = {
        "key": [key for key in outcomes for _ in seeds],
        "seed": list(seeds) * len(each),
        "status": [status for outcome in each for status in outcome.status],
        "reason": [reason for outcome in each for reason in outcome.reason],
        "traceback": [trace for outcome in each for trace in outcome.traceback],
        "versions": [text for text in behind for _ in seeds],
    }
    for name in sorted({"regret", *BESIDE_MEASURES}.union(*(outcome.measures for outcome in each))):
        columns[name] = np.concatenate([outcome.figures(name) for outcome in each])
    # Tuning runs have negative seeds, and need no curve.
    for name in sorted({name for outcome in each for name in outcome.curves if seeds[0] >= 0}):
        curves = (outcome.curves.get(name) for outcome in each)
        lacking = pl.Series([None] * runs, dtype=pl.List(pl.Float64()))
        lists = [lacking if curve is None else pl.Series(curve).arr.to_list() for curve in curves]
        columns[f"{name}_curve"] = pl.concat(lists)
    return pl.DataFrame(columns, schema_overrides=_LABELS).rechunk()


def _latest(frames: Iterable[pl.DataFrame]) -> pl.DataFrame:
    runs = pl.concat([pl.DataFrame(schema=_LABELS), *frames], how="diagonal")
    return runs.unique(["key", "seed"], keep="last")


def _among(column: str, values: Collection[object]) -> pl.Expr:
    return pl.col(column).is_in(pl.Series(list(values), dtype=_LABELS[column]).implode())
