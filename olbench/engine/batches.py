"""Makes every learner look alike to the rest of the engine: batched, with the gradient first."""

from collections.abc import Callable
from typing import Any

import numpy as np

from olbench.types import Array, Shape


class BadPlay(Exception):
    """`predict` returned something that is no play."""


def checked_play(play: Any, shape: Shape, method: str = "predict") -> Array:
    """Return a play as a float array. Nothing is broadcast, since that would hide a mistake."""
    array = np.asarray(play)
    if array.dtype.kind not in "fiub":
        raise BadPlay(f"{method}() returned {type(play).__name__}, not an array of real numbers")
    if array.shape != shape:
        raise BadPlay(f"{method}() returned shape {array.shape}; it must return shape {shape}")
    return array.astype(np.float64, copy=False)


class Wrapper:
    """A batched learner around another. It may overwrite the gradients that it is given."""

    def __init__(self, inner: Any, shape: Shape) -> None:
        self.inner, self.shape = inner, shape
        self._by_columns = False

    def predict(self, **shown: Array) -> Array:
        play = checked_play(self.inner.predict(**shown), self.shape)
        self._by_columns = play.flags.f_contiguous
        return play

    def send(self, columns: Array, feedback: dict[str, Array]) -> None:
        """Update the inner learner. NumPy is faster on a gradient laid out like its plays."""
        self.inner.update(columns.T if self._by_columns else columns.T.copy(), **feedback)


class ByKeyword:
    """A learner whose `update` takes the gradient by name, or is not to see it."""

    def __init__(self, inner: Any, sees_gradient: bool) -> None:
        self._inner, self._sees_gradient = inner, sees_gradient
        self.predict, self.olbench_output = inner.predict, getattr(inner, "olbench_output", None)

    def update(self, gradient: Array, /, **feedback: Array) -> None:
        if self._sees_gradient:
            feedback["gradient"] = gradient
        self._inner.update(**feedback)


class OnePerRun:
    """A batch of single-run learners.

    One that raises plays NaN from then on, and its exception is kept in `errors`; the others go
    on. Without an `errors` dict, exceptions pass through.
    """

    def __init__(
        self, make: Callable[[int], Any], shape: Shape, errors: dict[int, BaseException] | None
    ) -> None:
        self._play = np.zeros(shape)
        self._errors = errors
        self._learners: dict[int, Any] = {}
        for run in range(shape[0]):
            try:
                self._learners[run] = make(run)
            except (Exception, SystemExit) as error:
                self._retire(run, error)
        hands_in = any(getattr(each, "olbench_output", None) for each in self._learners.values())
        self.olbench_output = self._outputs if hands_in else None

    def predict(self, **shown: Array) -> Array:
        plays, shape = self._play, self._play.shape[1:]
        for run, learner in list(self._learners.items()):
            try:
                play = learner.predict(**_row(shown, run)) if shown else learner.predict()
                usual = type(play) is np.ndarray and play.shape == shape and play.dtype.kind == "f"
                plays[run] = play if usual else checked_play(play, shape)
            except (Exception, SystemExit) as error:
                self._retire(run, error)
        return plays

    def update(self, gradient: Array, /, **feedback: Array) -> None:
        rows = np.ascontiguousarray(gradient)
        for run, learner in list(self._learners.items()):
            try:
                if feedback:
                    learner.update(rows[run], **_row(feedback, run))
                else:
                    learner.update(rows[run])
            except (Exception, SystemExit) as error:
                self._retire(run, error)

    def _outputs(self) -> Array:
        points = self._play.copy()
        for run, learner in list(self._learners.items()):
            try:
                points[run] = checked_play(
                    learner.olbench_output(), points.shape[1:], "olbench_output"
                )
            except (Exception, SystemExit) as error:
                self._retire(run, error)
                points[run] = np.nan
        return points

    def _retire(self, run: int, error: BaseException) -> None:
        if self._errors is None:
            raise error
        if np.isfinite(self._play[run]).all():  # else it had diverged already
            self._errors[run] = error
        self._learners.pop(run, None)
        self._play[run] = np.nan


def _row(values: dict[str, Array], run: int) -> dict[str, Any]:
    return {name: batch[run] for name, batch in values.items()}
