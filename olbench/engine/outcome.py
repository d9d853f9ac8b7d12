"""What one learner's runs on one block of seeds came to."""

import traceback
from dataclasses import dataclass

import numpy as np

from olbench.types import Array

BESIDE_MEASURES = ("origin_regret", "floor", "max_norm", "comparator_norm", "draw_check", "seconds")
_CURVE_POINTS = 50


def curve_rounds(horizon: int, even_points: int = 0) -> list[int]:
    """Return the rounds of the curves: log-spaced, and some evenly. The last is the horizon."""
    steps = range(_CURVE_POINTS)
    rounds = [1]
    for step in steps[1:]:
        # Spread over what is left, since the first few would otherwise fall on the same round.
        ratio = (horizon / rounds[-1]) ** (1 / (_CURVE_POINTS - step))
        rounds.append(min(horizon, max(rounds[-1] + 1, round(rounds[-1] * ratio))))
    even = (max(horizon * step // even_points, 1) for step in range(1, even_points))
    return sorted({*rounds[:-1], *even, horizon})


@dataclass
class Outcome:
    """One item for each run. The measures of a failed or skipped run mean nothing."""

    status: list[str]
    reason: list[str | None]
    traceback: list[str | None]
    measures: dict[str, Array]
    """Those that the cell has, by column, and the figures `BESIDE_MEASURES`."""
    curves: dict[str, Array]
    """The measures at the game's recorded rounds, as `(runs, points)`."""

    @classmethod
    def unplayed(cls, runs: int, status: str, reason: str, trace: str | None = None) -> "Outcome":
        return cls([status] * runs, [reason] * runs, [trace] * runs, {}, {})

    @classmethod
    def failure(cls, runs: int, error: BaseException, culprit: str = "") -> "Outcome":
        return cls.unplayed(runs, "failed", culprit + one_line(error), full_traceback(error))

    @classmethod
    def joined(cls, parts: list["Outcome"]) -> "Outcome":
        names = {name for part in parts for name in part.measures}
        points = {name: curve.shape[1] for part in parts for name, curve in part.curves.items()}
        return cls(
            [status for part in parts for status in part.status],
            [reason for part in parts for reason in part.reason],
            [trace for part in parts for trace in part.traceback],
            {name: np.concatenate([part.figures(name) for part in parts]) for name in names},
            {
                name: np.concatenate([part._curve(name, n) for part in parts])
                for name, n in points.items()
            },
        )

    def rows(self, runs: slice) -> "Outcome":
        return Outcome(
            self.status[runs],
            self.reason[runs],
            self.traceback[runs],
            {name: values[runs] for name, values in self.measures.items()},
            {name: curve[runs] for name, curve in self.curves.items()},
        )

    def figures(self, name: str) -> Array:
        """Return each run's final figure; NaN if there is none."""
        return self.measures.get(name, np.full(len(self.status), np.nan))

    def _curve(self, name: str, points: int) -> Array:
        return self.curves.get(name, np.full((len(self.status), points), np.nan))

    def mark(self, run: int, status: str, reason: str, trace: str | None = None) -> None:
        self.status[run], self.reason[run], self.traceback[run] = status, reason, trace


def one_line(error: BaseException) -> str:
    return _storable(" ".join(f"{type(error).__name__}: {error}".split())[:300].removesuffix(":"))


def full_traceback(error: BaseException) -> str:
    return _storable("".join(traceback.format_exception(error))[-20_000:])


def _storable(text: str) -> str:
    return text.encode(errors="backslashreplace").decode()
