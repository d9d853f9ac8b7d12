"""The top-level keys of a suite."""

from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

from annotated_types import Ge, Interval

from olbench.registry.component import Kind
from olbench.text.value_types import ValueType, type_of_annotation
from olbench.types import Count, Positive

QUANTILE = Annotated[float, Interval(gt=0, le=1)] | Literal["mean"]


class Setting(NamedTuple):
    """A key that holds plain values."""

    annotation: Any
    default: Any
    help: str

    @property
    def type(self) -> ValueType:
        return type_of_annotation(self.annotation)


SETTINGS = {
    "description": Setting(str, "", "The question that the suite asks."),
    "horizon": Setting(list[Count], [], "Rounds in a run, or a list of them."),
    "instances": Setting(Count | None, None, "Random instances of each environment entry."),
    "tune_instances": Setting(
        Count | None,
        None,
        "Further instances, for picks that serve the whole suite; by default, `instances`.",
    ),
    "seeds": Setting(Count, 128, "Runs for each learner and cell."),
    "tune_seeds": Setting(Count, None, "Tuning runs; by default, `seeds`."),
    "tune_race": Setting(bool, False, "Stop tuning runs of points that can no longer be picked."),
    "seed": Setting(Annotated[int, Ge(0)], 0, "Changes every draw."),
    "quantile": Setting(QUANTILE, 0.95, "The quantile over seeds that ranks, or `mean`."),
    "floor": Setting(
        Positive | None,
        None,
        "Lower values of the measure are scored as this; by default, each cell has its own.",
    ),
    "checkpoints": Setting(
        Annotated[int, Interval(ge=1, le=10_000)] | None,
        None,
        "Record the curves at this many evenly spaced rounds too.",
    ),
    "cap": Setting(
        list[Positive] | None, None, "`[low, high]`: a score holds each cell's ratio between these."
    ),
    "plugins": Setting(list[Path], [], "Python files to load as plugins."),
}
ENTRY_LISTS: dict[str, Kind] = {
    "environments": "environment",
    "noise": "noise",
    "learners": "learner",
    "yardsticks": "learner",
    "measures": "measure",
}
OPTIONAL_LISTS = ("yardsticks", "measures")
EXTENDS, MEASURE_KEY = "extends", "measure"
KEYS = [EXTENDS, MEASURE_KEY, *SETTINGS, *ENTRY_LISTS]
