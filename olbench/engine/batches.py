"""Makes every learner look batched to the rest of the engine."""

from collections.abc import Callable
from typing import Any

import numpy as np

from olbench.interface.learner import Learner
from olbench.types import Array, Shape


class BadPlay(Exception):
    """`predict` returned something that is no play."""


def checked_play(play: Any, shape: Shape) -> Array:
    """Return a play as a float array. Nothing is broadcast, since that would hide a mistake."""
    array = np.asarray(play)
    if array.dtype.kind not in "fiub":
        raise BadPlay(f"predict() returned {type(play).__name__}, not an array of real numbers")
    if array.shape != shape:
        raise BadPlay(f"predict() returned shape {array.shape}; it must return shape {shape}")
    return array.astype(np.float64, copy=False)


class Wrapper(Learner):
    """A batched learner around another. It may overwrite the gradients that it is given."""

    batched = True

    def __init__(self, inner: Learner, shape: Shape) -> None:
        self.inner, self.shape = inner, shape
        self._by_columns = False

    def proposal(self) -> Array:
        """Return the inner learner's play."""
        play = checked_play(self.inner.predict(), self.shape)
        self._by_columns = play.flags.f_contiguous
        return play

    def send(self, columns: Array) -> None:
        """Update the inner learner. NumPy is faster on a gradient laid out like its plays."""
        self.inner.update(columns.T if self._by_columns else columns.T.copy())


class OnePerRun(Learner):
    """A batch of single-run learners.

    One that raises plays NaN from then on, and its exception is kept in `errors`; the others go
    on. Without an `errors` dict, exceptions pass through.
    """

    batched = True

    def __init__(
        self,
        make: Callable[[int], Learner],
        shape: Shape,
        errors: dict[int, BaseException] | None,
    ) -> None:
        self._play = np.zeros(shape)
        self._errors = errors
        self._learners: dict[int, Learner] = {}
        for run in range(shape[0]):
            try:
                self._learners[run] = make(run)
            except (Exception, SystemExit) as error:
                self._retire(run, error)

    def predict(self) -> Array:
        plays, shape = self._play, self._play.shape[1:]
        for run, learner in list(self._learners.items()):
            try:
                play = learner.predict()
                usual = type(play) is np.ndarray and play.shape == shape and play.dtype.kind == "f"
                plays[run] = play if usual else checked_play(play, shape)
            except (Exception, SystemExit) as error:
                self._retire(run, error)
        return plays

    def update(self, gradient: Array) -> None:
        rows = np.ascontiguousarray(gradient)
        for run, learner in list(self._learners.items()):
            try:
                learner.update(rows[run])
            except (Exception, SystemExit) as error:
                self._retire(run, error)

    def _retire(self, run: int, error: BaseException) -> None:
        if self._errors is None:
            raise error
        if np.isfinite(self._play[run]).all():  # else it had diverged already
            self._errors[run] = error
        self._learners.pop(run, None)
        self._play[run] = np.nan
