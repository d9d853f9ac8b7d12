"""Each cell's floor: the least figure that a ratio takes at face value. A floor of 0 is none."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import polars as pl

from olbench.measures.description import Description
from olbench.results.tables import CELL, FLOORS, Tables

STATED, OWN, OLD_DEFAULT = ORIGINS = ("stated", "own", "old default")
"""Where a floor may come from. Of several for one cell, the earliest kind counts."""
_OLD_DEFAULT_FLOOR = 1.0


class CellFloor(NamedTuple):
    """One cell's floor, for one measure."""

    value: float
    origin: str


def floor_for(measure: Description, horizon: int, own: float, stated: Mapping[str, float]) -> float:
    """Return a measure's floor, from the cell's own for regret and any stated ones, by column."""
    if measure.column in stated or (default := measure.floor) is None:
        return stated.get(measure.column, 0.0)
    size = stated.get("regret", default.size * own) if default.of_regret else default.size
    return size / (horizon if default.per_round else 1)


def offered_floors(tables: Tables) -> pl.DataFrame:
    """Return every floor that the suites behind these tables have for each cell."""
    if tables.floors is not None:
        return tables.floors
    suite = tables.manifest["suite"]
    cells = tables.runs.group_by(CELL, maintain_order=True).agg(pl.col("floor").max())
    offers = [cells.drop_nulls().with_columns(measure=pl.lit("regret"), origin=pl.lit(OWN))]
    if (floor := suite.get("floor")) is not None:
        # Format 1 wrote its default down as if the suite had stated it.
        unstated = tables.manifest.get("format_version") == 1 and floor == _OLD_DEFAULT_FLOOR
        offers.append(
            cells.with_columns(
                floor=pl.lit(float(floor)),
                measure=pl.lit(tables.own_measure),
                origin=pl.lit(OLD_DEFAULT if unstated else STATED),
            )
        )
    return pl.concat(offers).select(FLOORS.names())


def choose_floors(offered: pl.DataFrame, measure: Description) -> dict[tuple[Any, ...], CellFloor]:
    """Return one floor for each cell: of the earliest kind on offer, the largest."""
    choices: dict[tuple[Any, ...], list[tuple[int, bool, float]]] = {}
    for *cell, given_for, floor, origin in offered.select(FLOORS.names()).iter_rows():
        if given_for in (measure.column, "regret"):
            stated = {given_for: floor} if origin == STATED else {}
            value = floor_for(measure, cell[-1], floor, stated)
            counts = given_for == measure.column or (measure.floor and measure.floor.of_regret)
            choice = ORIGINS.index(origin if counts else OWN), given_for != measure.column, -value
            choices.setdefault(tuple(cell), []).append(choice)
    chosen = {cell: min(each) for cell, each in choices.items()}
    return {cell: CellFloor(-value, ORIGINS[kind]) for cell, (kind, _, value) in chosen.items()}
