"""A linear model's loss and gradient on a round's rows: a batch of its own for each run."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from olbench.kernels import dots, kernel, norms, zeros
from olbench.types import Array
from olbench_environments.data.examples import Examples, Matrix
from olbench_environments.data.order import Rows
from olbench_environments.losses import SOFTMAX, Terms, loss_and_slope, softmax_loss
from olbench_environments.prediction import charge_batch, charge_model

Sample = tuple[Any, Array]
"""The rows, in the form that the model takes them, and their targets."""
_LARGEST_COPIED_BATCH = 1024  # values for each run; more would not stay in the CPU's cache


class Listed(NamedTuple):
    """Row r has `values[i]` in `columns[i]`, for i from `starts[r]` up to `starts[r + 1]`."""

    starts: Rows
    columns: Any
    values: Array


def listed(features: Matrix) -> Listed:
    if isinstance(features, np.ndarray):
        rows, columns = np.nonzero(features)
        starts = np.searchsorted(rows, np.arange(len(features) + 1))
        return Listed(starts, columns.astype(np.int32), features[rows, columns])
    columns = features.indices.astype(np.int32, copy=False)
    return Listed(features.indptr.astype(np.int64), columns, np.require(features.data, None, "W"))


def longest_row(features: Matrix) -> float:
    if isinstance(features, np.ndarray):
        return float(norms(features.T.copy()).max())
    largest = float(np.abs(features.data).max(initial=0.0))
    return largest and largest * float(np.sqrt((features / largest).power(2).sum(axis=1).max()))


def model_of(examples: Examples, code: int, terms: Terms, batch: int, runs: int) -> "Model":
    small = batch == 1 or batch * examples.features.shape[1] <= _LARGEST_COPIED_BATCH
    dense = isinstance(examples.features, np.ndarray) and code != SOFTMAX and small
    return (DenseModel if dense else ListedModel)(examples, code, terms, batch, runs)


class Model(ABC):
    def __init__(self, examples: Examples, code: int, terms: Terms, batch: int, runs: int) -> None:
        self._examples, self._code, self._terms, self._batch = examples, code, terms, batch
        self._losses = np.empty(runs)
        self._gradient = np.zeros((examples.features.shape[1] * examples.outputs, runs))
        # The penalty's gradient is dense, so it is kept apart from one that may be sparse.
        self._total = zeros(self._gradient.shape) if terms.l2 else self._gradient
        self._outcome = self._losses, self._total.T

    def charge(self, w: Array, sample: Sample) -> tuple[Array, Array]:
        model = self._terms.model(w).T
        self._charge_rows(model, sample)
        if self._terms.l2:
            _penalize(self._terms.l2, model, self._losses, self._gradient, self._total)
        return self._outcome

    @abstractmethod
    def samples(self, rows: Rows) -> list[Sample]:
        """Cut `(rounds × batch, runs)` into rounds."""

    @abstractmethod
    def features(self, sample: Sample) -> Array:
        """Return a batch of one row, as `(runs, features)`."""

    @abstractmethod
    def _charge_rows(self, model: Array, sample: Sample) -> None: ...

    def _by_round(self, values: Any) -> Any:
        return values if self._batch == 1 else values.reshape(-1, self._batch, *values.shape[1:])


class DenseModel(Model):
    """Copies out each round's rows as `(dim, runs)`, so that its kernel can use SIMD."""

    def samples(self, rows: Rows) -> list[Sample]:
        parts = _copied_out(np.asarray(self._examples.features), rows), self._examples.targets[rows]
        return list(zip(*map(self._by_round, parts), strict=True))

    def features(self, sample: Sample) -> Array:
        features: Array = sample[0].T
        return features

    def _charge_rows(self, model: Array, sample: Sample) -> None:
        charge = charge_model if self._batch == 1 else charge_batch
        charge(self._code, *sample, model, self._losses, self._gradient, self._terms.setting)


class ListedModel(Model):
    """For sparse rows, softmax and large batches. Its time follows the entries."""

    def __init__(self, examples: Examples, code: int, terms: Terms, batch: int, runs: int) -> None:
        super().__init__(examples, code, terms, batch, runs)
        self._rows, self._charged = listed(examples.features), np.zeros((runs, batch), np.int64)

    def samples(self, rows: Rows) -> list[Sample]:
        parts = rows.reshape(-1, self._batch, rows.shape[1]), self._examples.targets[rows]
        return list(zip(parts[0], self._by_round(parts[1]), strict=True))

    def features(self, sample: Sample) -> Array:
        starts, columns, values = self._rows
        features = np.zeros((self._examples.features.shape[1], len(self._losses))).T
        for run, row in enumerate(sample[0][0]):
            entries = slice(starts[row], starts[row + 1])
            features[run, columns[entries]] = values[entries]
        return features

    def _charge_rows(self, model: Array, sample: Sample) -> None:
        examples = self._examples
        data = self._code, self._terms.setting, *self._rows, examples.targets, examples.outputs
        _charge_listed(*data, sample[0], model, self._losses, self._gradient, self._charged)


@kernel
def _copied_out(features: Array, rows: Rows) -> Array:
    copied = np.empty((len(rows), features.shape[1], rows.shape[1]))
    for step in range(len(rows)):
        for run in range(rows.shape[1]):
            row = np.uint64(rows[step, run])
            for axis in range(features.shape[1]):
                copied[step, axis, run] = features[row, axis]
    return copied


@kernel
def _penalize(l2: float, model: Array, losses: Array, gradient: Array, total: Array) -> None:
    squares = dots(model, model)
    for run in range(len(losses)):
        losses[run] += l2 / 2 * squares[run]
    for axis in range(len(model)):
        for run in range(len(losses)):
            total[axis, run] = gradient[axis, run] + l2 * model[axis, run]


@kernel
def _charge_listed(
    code: int,
    setting: float,
    starts: Rows,
    columns: Rows,
    values: Array,
    targets: Array,
    outputs: int,
    rows: Rows,
    w: Array,
    losses: Array,
    gradient: Array,
    charged: Rows,
) -> None:
    """Fill in the means over rows `(batch, runs)`. `charged` has the rows that `gradient` holds."""
    width, scores, share = len(w) // outputs, np.empty(outputs), 1 / len(rows)
    for run in range(len(losses)):
        losses[run] = 0.0
        for row in charged[run]:
            for output in range(outputs):
                for entry in range(starts[row], starts[row + 1]):
                    gradient[output * width + columns[entry], run] = 0.0
        for place in range(len(rows)):
            charged[run, place] = row = rows[place, run]
            entries = range(starts[row], starts[row + 1])
            for output in range(outputs):
                score = 0.0
                for entry in entries:
                    score += values[entry] * w[output * width + columns[entry], run]
                scores[output] = score
            if code == SOFTMAX:
                loss = softmax_loss(scores, int(targets[row]))
            else:
                loss, scores[0] = loss_and_slope(code, scores[0], targets[row], setting)
            losses[run] += share * loss
            for output in range(outputs):
                slope = share * scores[output]
                for entry in entries:
                    gradient[output * width + columns[entry], run] += slope * values[entry]
