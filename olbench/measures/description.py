"""What a result folder keeps of a measure, so that it opens without the measure's code."""

import math
from dataclasses import dataclass
from numbers import Real


@dataclass(frozen=True)
class Floor:
    """A cell's default floor is `size`, times regret's floor and over the horizon if so marked."""

    size: float = 1.0
    of_regret: bool = False
    per_round: bool = False


@dataclass(frozen=True)
class Description:
    """One measure. A manifest lists these under `measures`, as `dataclasses.asdict` gives them."""

    label: str
    summary: str = ""
    needs: str = ""
    """What a cell must have, in words that follow "it needs"; nothing if every cell has it."""
    floor: Floor | None = None
    rate: float | None = None
    """How much higher its worst-case exponent in the horizon is than regret's, if that is known."""
    code: str = ""
    """A hash of a plugin's code and of its parameters: one label may hide two measures."""

    @classmethod
    def of(cls, measure: type, label: str, code: str = "") -> "Description":
        """Read a measure's class. Raises `ValueError` for a `floor` that is none."""
        floor = getattr(measure, "floor", None)
        if not isinstance(floor, Floor | None):
            if isinstance(floor, bool) or not (
                isinstance(floor, Real) and 0 < float(floor) < math.inf
            ):
                raise ValueError(f"has the `floor` {floor!r:.40}; give a number above 0, or None")
            floor = Floor(float(floor))
        summary = (vars(measure).get("__doc__") or "").strip().split("\n")[0]
        needs, rate = getattr(measure, "olbench_needs", ""), getattr(measure, "olbench_rate", None)
        return cls(label, summary, needs, floor, rate, code)

    @property
    def column(self) -> str:
        return column_of(self.label)


def column_of(label: str) -> str:
    return label.replace("-", "_")
