"""What the layers have in common."""

from abc import abstractmethod
from typing import Annotated, Any, TypeAlias

import numpy as np
from annotated_types import Interval

import olbench
from olbench.kernels import kernel, zeros
from olbench.types import Array, Shape

Probability: TypeAlias = Annotated[float, Interval(gt=0, le=1)]


class VectorLearner(olbench.Learner):
    """A learner in any dimension, whose kernels update `_w` in place: a column for each run."""

    batched = True

    def __init__(self, shape: Shape) -> None:
        self._w = zeros(shape[::-1])
        self._play = self._w.T

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _play=state["_w"].T)  # a copy would part the view from its array

    def predict(self) -> Array:
        return self._play


class LineLearner(olbench.Learner):
    """A learner in one dimension. The layer above it uses `play` and `learn`, a number per run."""

    batched = True

    def __init__(self, shape: Shape) -> None:
        if shape[1] != 1:
            raise olbench.Skip(f"it plays in one dimension, not {shape[1]}; use `heavy-tail`")

    @property
    @abstractmethod
    def play(self) -> Array:
        """Each run's play this round."""

    @abstractmethod
    def learn(self, gradient: Array) -> None:
        """Learn from each run's gradient."""

    def predict(self) -> Array:
        return self.play[:, np.newaxis]

    def update(self, gradient: Array) -> None:
        self.learn(np.ascontiguousarray(gradient[:, 0]))


@kernel
def clip(value: float, limit: float) -> float:
    """Return the point of [−limit, limit] nearest to the value. NaN stays NaN."""
    return limit if value > limit else -limit if value < -limit else value
