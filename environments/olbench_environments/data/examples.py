"""A data set, ready to play. Workers unpickle this, so it imports no reader."""

from dataclasses import dataclass

from olbench.types import Array


@dataclass(frozen=True, eq=False)
class Examples:
    features: Array
    """`(rows, dim)`, with the intercept last."""
    targets: Array
    summary: str
    """One line on what was read."""
    name: str = "data"

    def __post_init__(self) -> None:
        self.features.flags.writeable = self.targets.flags.writeable = False

    def __deepcopy__(self, memo: object) -> "Examples":
        """Share the rows among an environment's copies: nothing changes them."""
        return self
