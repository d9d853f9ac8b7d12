"""The look of each learner."""

from dataclasses import dataclass
from typing import Any

# Okabe and Ito's palette for colour-blind readers, less the yellow that vanishes on white.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#e69f00", "#cc79a7", "#56b4e9", "#222222")
_DASHES = ((), (4, 1.5), (1, 1.3), (5, 1.3, 1, 1.3))
_MARKERS = "os^DvP<X>"


@dataclass(frozen=True)
class Style:
    """No two of the first 28 learners share both colour and dashes, nor of 252 all three."""

    colour: str
    dashes: tuple[float, ...]
    marker: str

    @classmethod
    def of(cls, row: int) -> "Style":
        """Return the style of a learner, by its place among all those of the results."""
        lap, colour = divmod(row, len(_COLOURS))
        return cls(_COLOURS[colour], _DASHES[lap % len(_DASHES)], _MARKERS[row % len(_MARKERS)])

    @property
    def line(self) -> dict[str, Any]:
        """The keywords of a matplotlib line."""
        return {
            "color": self.colour,
            "linestyle": (0, self.dashes) if self.dashes else "-",
            "linewidth": 1.4,
            "marker": self.marker,
            "markersize": 5,
            "markeredgewidth": 0,
        }
