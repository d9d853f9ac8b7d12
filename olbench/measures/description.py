"""What a result folder keeps of a measure, so that it opens without the measure's code."""

from dataclasses import dataclass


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

    @property
    def column(self) -> str:
        return column_of(self.label)


def column_of(label: str) -> str:
    return label.replace("-", "_")
