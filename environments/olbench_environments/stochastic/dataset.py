"""A linear model on the rows of a real data set."""

from collections.abc import Sequence
from typing import Any, ClassVar, Literal

import numpy as np

import olbench
from olbench.kernels import norms
from olbench.types import Array, Count, DataSource, Positive
from olbench_environments.data.order import rows_played, times_played
from olbench_environments.losses import HINGE, LOGISTIC, LOSS_CODES, SQUARED
from olbench_environments.prediction import charge_model

Sample = tuple[Array, Array]


class Dataset(olbench.Environment):
    """A linear model on the rows of a data file.

    Round t charges the loss of the prediction ⟨x_t, w⟩ against the target y_t. The comparator is
    the best fixed w for the rows that the run plays. G is the largest norm of a row.
    """

    example: ClassVar[dict[str, Any]] = {"path": "builtin:doctor-visits"}

    def __init__(
        self,
        *,
        path: DataSource,
        target: str | None = None,
        loss: Literal["absolute", "huber", "squared", "logistic", "hinge"] = "absolute",
        order: Literal["file", "shuffle", "resample"] = "file",
        radius: Positive | None = None,
        drop: Sequence[str] = (),
        keep: Sequence[str] = (),
        categorical: Sequence[str] = (),
        standardize: bool = True,
        intercept: bool = True,
        header: bool | None = None,
        separator: str | None = None,
        decimal: Literal[".", ","] | None = None,
        encoding: str | None = None,
        horizon: Count | None = None,
    ) -> None:
        from olbench_environments.data.load import load_examples
        from olbench_environments.data.optimum.solve import SEPARABLE_NORM
        from olbench_environments.data.table import Options

        self._code, self._order = LOSS_CODES[loss], order
        options = Options(
            target=None if target is None else str(target),
            two_classes=self._code in (LOGISTIC, HINGE),
            drop=tuple(map(str, drop)),
            keep=tuple(map(str, keep)),
            categorical=tuple(map(str, categorical)),
            standardize=standardize,
            intercept=intercept,
            header=header,
            separator=separator,
            decimal=decimal,
            encoding=encoding,
        )
        self.examples = load_examples(path, options)
        self._size, self.dim = self.examples.features.shape
        self._horizon = horizon or self._size
        self.natural_horizon, self.radius = self._size, radius
        self.same_stream = order == "file"
        if self._code != SQUARED:
            self.lipschitz = float(norms(self.examples.features.T.copy()).max()) or None

        notices = [self.examples.summary]
        bounded = f"the comparator is the best model of norm at most {SEPARABLE_NORM:g}"
        self._shared_optimum: Array | None = None
        if order == "file" or (order == "shuffle" and self._horizon % self._size == 0):
            self._shared_optimum, separable = self._solve(key=0)
            if separable:
                notices.append(f"the classes are separable, wholly or in part, so {bounded}")
        elif options.two_classes and radius is None:
            notices.append(f"for a seed whose rows have separable classes, {bounded}")
        self.notices = [f"{self.examples.name}: {notice}" for notice in notices]

    def start(self, draws: olbench.Draws) -> None:
        self._keys = (draws.uniform("order", 1)[0] * 2.0**53).astype(np.uint64)
        self._optima = np.empty((self.dim, draws.runs)).T
        if self._shared_optimum is None:
            self._optima[:] = [self._solve(int(key))[0] for key in self._keys]
        else:
            self._optima[:] = self._shared_optimum
        self._losses, self._gradient = np.empty(draws.runs), np.empty((self.dim, draws.runs))
        self._outcome = self._losses, self._gradient.T

    def draw(self, draws: olbench.Draws, rounds: range) -> list[Sample]:
        rows = rows_played(self._order, self._size, self._keys, rounds)
        features = np.ascontiguousarray(self.examples.features[rows].transpose(0, 2, 1))
        return list(zip(features, self.examples.targets[rows], strict=True))

    def loss(self, w: Array, sample: Sample) -> tuple[Array, Array]:
        charge_model(self._code, sample[0], sample[1], w.T, self._losses, self._gradient)
        return self._outcome

    def comparator(self, sample: Sample) -> Array:
        return self._optima

    def _solve(self, key: int) -> tuple[Array, bool]:
        from olbench_environments.data.optimum.solve import best_fixed_model

        counts = times_played(self._order, self._size, key, self._horizon)
        examples = self.examples
        return best_fixed_model(
            examples.features, examples.targets, counts, self._code, self.radius
        )
