"""Sets several folders' results side by side, if they were run on the same draws."""

import itertools
from dataclasses import asdict, replace
from pathlib import Path

import polars as pl

from olbench.interface.errors import InputError
from olbench.measures.description import column_of
from olbench.results.agreement import Entrant, difference_in_draws, draws_of, one_learner
from olbench.results.floors import offered_floors
from olbench.results.problems import require_same_problems
from olbench.results.tables import CELL, Tables, all_descriptions, all_measures
from olbench.text.spelling import primed

_LINE = [*CELL, "learner"]


def merge(folders: list[tuple[Path, Tables]]) -> Tables:
    """Join the folders in order. The first one's quantile and measure are the defaults."""
    if len(folders) == 1:
        return folders[0][1]
    paths, parts = [path for path, _ in folders], [folders[0][1]]
    for _, tables in folders[1:]:
        parts.append(_with_known_cell_labels(tables, parts))
    _require_shared_draws(paths, parts)
    doubts = list(require_same_problems(folders))
    parts, other_measures = _with_distinct_measures(paths, parts)
    floors = pl.concat(
        offered_floors(part).with_columns(folder=pl.lit(str(path)))
        for path, part in zip(paths, parts, strict=True)
    )
    parts, renamings = _with_distinct_learners(paths, parts)
    order = pl.concat(part.runs.select(_LINE) for part in parts).unique(maintain_order=True)
    parts = _without_repeats(parts)
    measures = all_measures(parts)
    runs, curves, tuning, bands = (
        pl.concat(part.table(name, measures) for part in parts)
        for name in ("runs", "curves", "tuning", "bands")
    )
    runs = (
        order.lazy()
        .join(runs, on=_LINE, maintain_order="left_right")
        .select(runs.collect_schema().names())
    )
    first, *others = (part.manifest for part in parts)
    notices = [notice for each in (first, *others) for notice in each["notices"]]
    manifest = first | {
        "notices": list(dict.fromkeys([*doubts, *notices])),
        "descriptions": all_descriptions([first, *others]),
        "merged_with": others,
        "renamed": renamings,
        "doubts": doubts,
        "measures": list(map(asdict, measures)),
        "renamed_measures": other_measures,
    }
    return Tables(
        runs.with_columns(pl.col("floor").max().over(CELL)).collect(),
        curves,
        tuning.collect(),
        manifest,
        bands,
        floors,
        tuple(tables for _, tables in folders),
    )


def _with_known_cell_labels(tables: Tables, known: list[Tables]) -> Tables:
    """A cell is what was played, whatever a suite called it."""
    theirs, ours = (
        pl.concat(each.runs.select(*CELL, "cell_id") for each in side).unique(maintain_order=True)
        for side in ([tables], known)
    )
    names = theirs.join(ours, on=[*CELL, "cell_id"], how="anti").join(
        ours.unique("cell_id", keep="first"), on="cell_id", suffix="_known"
    )
    renames = names.unique("cell_id", keep="first").drop("cell_id").lazy()

    def renamed(frame: pl.LazyFrame) -> pl.LazyFrame:
        joined = frame.join(renames, on=CELL, how="left", maintain_order="left")
        labels = (pl.coalesce(f"{name}_known", name).alias(name) for name in CELL)
        return joined.with_columns(labels).select(frame.collect_schema().names())

    return tables.mapped(renamed)


def _require_shared_draws(paths: list[Path], parts: list[Tables]) -> None:
    """Every folder must meet the first in a cell, or meet one that does."""
    draws = [draws_of(part.runs) for part in parts]
    for a, b in itertools.combinations(range(len(parts)), 2):
        if difference := difference_in_draws(draws[a], draws[b]):
            raise InputError(
                f"{paths[a]} and {paths[b]} were not run on the same draws {difference}; run both "
                "with the same settings"
            )
    reached = set(draws[0])
    for cells in draws * len(draws):
        if reached & cells.keys():
            reached |= cells.keys()
    for path, cells in zip(paths, draws, strict=True):
        if not reached & cells.keys():
            raise InputError(
                f"{paths[0]} and {path} were not run on the same draws in any cell; run both with "
                "the same environments, noise, `horizon`, `seeds` and `seed`"
            )


def _with_distinct_measures(
    paths: list[Path], parts: list[Tables]
) -> tuple[list[Tables], list[str]]:
    """One label means one measure, so another of that label gets its folder's name added."""
    known: dict[str, dict[str, str]] = {}  # our label, by the folders' column and code
    taken = {column for part in parts for column in part.measures}
    relabelled, renamings = [], []
    for path, part in zip(paths, parts, strict=True):
        for column, measure in part.measures.items():
            namesakes = known.setdefault(column, {measure.code: measure.label})
            if measure.code not in namesakes:
                name = f"{measure.label} [{path.resolve().name}]"
                while column_of(name) in taken:
                    name += "'"
                taken.add(column_of(name))
                namesakes[measure.code] = name
                renamings.append(name)
            if column_of(name := namesakes[measure.code]) != column:
                part = _with_measure_renamed(part, column, name)
        relabelled.append(part)
    return relabelled, renamings


def _with_measure_renamed(tables: Tables, column: str, label: str) -> Tables:
    measures = tables.measures | {column: replace(tables.measures[column], label=label)}
    suite = tables.manifest["suite"] | ({"measure": label} if tables.own_measure == column else {})
    manifest = tables.manifest | {"suite": suite, "measures": list(map(asdict, measures.values()))}
    tuned_for = pl.col("tuned_for").replace(column, column_of(label))
    tables = replace(tables, runs=tables.runs.with_columns(tuned_for), manifest=manifest)
    return tables.mapped(lambda frame: frame.rename({column: column_of(label)}, strict=False))


def _with_distinct_learners(
    paths: list[Path], parts: list[Tables]
) -> tuple[list[Tables], list[str]]:
    """One label means one learner, so another of that label gets its folder's name added."""
    taken = {label for part in parts for label in part.runs["learner"].unique()}
    known: dict[str, dict[str, list[Entrant]]] = {}  # by the folders' label, then by ours
    relabelled, renamings = [], []
    for path, part in zip(paths, parts, strict=True):
        names = {}
        for runs in part.runs.partition_by("learner"):
            label, entrant = runs["learner"][0], Entrant(runs, part)
            namesakes = known.setdefault(label, {})
            same = (
                name
                for name, entrants in namesakes.items()
                if all(one_learner(each, entrant) for each in entrants)
            )
            name = next(same, None) if namesakes else label
            if name is None:
                name = primed(f"{label} [{path.resolve().name}]", taken)
                taken.add(name)
                renamings.append(name)
            namesakes.setdefault(name, []).append(entrant)
            names[label] = name
        relabelled.append(_relabelled(part, names))
    return relabelled, renamings


def _without_repeats(parts: list[Tables]) -> list[Tables]:
    """Runs that several folders hold count once, from the folder that has most of them."""
    fullest_first = sorted(
        range(len(parts)),
        key=lambda at: (-parts[at].manifest.get("format_version", 0), parts[at].rounding),
    )
    owners = pl.concat(
        parts[at].runs.select(_LINE).unique().with_columns(owner=pl.lit(at)) for at in fullest_first
    ).unique(_LINE, keep="first")
    return [
        _with_further_measures(part.only(owners.filter(owner=at).drop("owner")), parts)
        for at, part in enumerate(parts)
    ]


def _with_further_measures(tables: Tables, parts: list[Tables]) -> Tables:
    """Take from other folders' copies of the same runs the measures that only they have."""
    measures = all_measures(parts)
    runs, curves = tables.table("runs", measures), tables.table("curves", measures)
    run, point = [*_LINE, "seed"], [*_LINE, "seed", "round"]
    for other in parts:
        if further := [column for column in other.measures if column not in tables.measures]:
            runs = runs.update(other.table("runs").select(*run, *further), on=run)
            curves = curves.update(other.table("curves").select(*point, *further), on=point)
    return replace(tables, runs=runs.collect(), curves=curves)


def _relabelled(tables: Tables, names: dict[str, str]) -> Tables:
    if all(label == name for label, name in names.items()):
        return tables
    described = tables.manifest.get("descriptions", {})
    texts = {names.get(label, label): text for label, text in described.get("learner", {}).items()}
    manifest = tables.manifest | {"descriptions": described | {"learner": texts}}
    labels = pl.col("learner").replace(names)
    return replace(tables, manifest=manifest).mapped(lambda frame: frame.with_columns(labels))
