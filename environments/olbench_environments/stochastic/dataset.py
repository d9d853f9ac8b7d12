"""A linear model on the rows of a real data set."""

import contextlib
import copy
import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal

import numpy as np
from annotated_types import Interval

import olbench
from olbench.types import Array, Count, DataSource, NonNegative, Positive
from olbench_environments.data.examples import Examples
from olbench_environments.data.mean_loss import mean_loss
from olbench_environments.data.models import Sample, longest_row, model_of
from olbench_environments.data.order import rows_played, split_rows, times_played
from olbench_environments.losses import (
    HINGE,
    LOGISTIC,
    LOSS_CODES,
    PINBALL,
    SOFTMAX,
    SQUARED,
    Terms,
)

if TYPE_CHECKING:
    from olbench_environments.data.optimum.solve import Optimum

_VALIDATION_SHARE = 0.2
_VALIDATION_KEY = 2
# The most that a comparator may be off, as a share of its loss, if a notice says by how much.
_ROUGH = 1e-2
# All that rounding leaves of a row at the columns' means, once they are standardised.
_NEGLIGIBLE_ROW = 1e-9


class Dataset(olbench.Environment):
    """A linear model on the rows of a data file.

    Round t charges the loss of the prediction ⟨x_t, w⟩ against the target y_t. With softmax loss,
    w has a block of weights for each class. The comparator is the best fixed w for the rows that
    the run plays. G is the largest norm of a row, times the loss's steepest slope.

    A round may take the mean over a `batch` of rows. The model is `start` + w, and `l2` adds
    l2·‖model‖²/2 to each round's loss.
    """

    example: ClassVar[dict[str, Any]] = {"path": "builtin:doctor-visits"}

    def __init__(
        self,
        *,
        path: DataSource,
        target: str | None = None,
        loss: Literal[
            "absolute", "huber", "squared", "logistic", "hinge", "softmax", "pinball"
        ] = "absolute",
        level: Annotated[float, Interval(gt=0, lt=1)] = 0.5,
        delta: Positive = 1.0,
        l2: NonNegative = 0.0,
        start: float | Sequence[float] = 0.0,
        batch: Count = 1,
        epochs: Positive | None = None,
        order: Literal["file", "shuffle", "resample"] = "file",
        radius: Positive | None = None,
        holdout: Annotated[float, Interval(ge=0, lt=1)] | None = None,
        test: DataSource | None = None,
        drop: Sequence[str] = (),
        keep: Sequence[str] = (),
        categorical: Sequence[str] = (),
        standardize: bool | None = None,
        normalize: Literal["rows"] | None = None,
        intercept: bool = True,
        header: bool | None = None,
        separator: str | None = None,
        decimal: Literal[".", ","] | None = None,
        encoding: str | None = None,
        sheet: str | None = None,
        keep_last_row: bool = False,
        horizon: Count | None = None,
    ) -> None:
        from olbench_environments.data.load import load_examples
        from olbench_environments.data.table import Options

        if holdout and test is not None:
            raise ValueError("`holdout` and `test` both give the held-out rows; keep one of them")
        if epochs is not None and horizon is not None:
            raise ValueError("`epochs` and the suite's `horizon` both give the rounds; keep one")
        setting = _setting(loss, level, delta)
        self._code, self._order = SOFTMAX if loss == "softmax" else LOSS_CODES[loss], order
        options = Options(
            target=None if target is None else str(target),
            two_classes=self._code in (LOGISTIC, HINGE),
            many_classes=self._code == SOFTMAX,
            holdout=holdout,
            drop=tuple(map(str, drop)),
            keep=tuple(map(str, keep)),
            categorical=tuple(map(str, categorical)),
            standardize=standardize,
            intercept=intercept,
            header=header,
            separator=separator,
            decimal=decimal,
            encoding=encoding,
            sheet=None if sheet is None else str(sheet),
            keep_last_row=keep_last_row,
        )
        examples = load_examples(path, options, test)
        if normalize:
            centred = standardize is not False and isinstance(examples.features, np.ndarray)
            negligible = _NEGLIGIBLE_ROW * centred
            examples = examples.with_unit_rows(intercept=intercept, negligible=negligible)
        self.dim, self.radius = examples.features.shape[1] * examples.outputs, radius
        self.olbench_start, self.olbench_batch = _start(start, self.dim), batch
        self.olbench_softmax = self._code == SOFTMAX and batch == 1
        self._terms, self._epochs = Terms(setting, float(l2), self.olbench_start), epochs or 1
        size = len(examples.targets)
        if not (horizon or self._rounds_in(size)):
            raise ValueError(
                f"{self._epochs:g} × {size:,} rows do not fill one batch of {batch:,}; lower "
                "`batch`, or raise `epochs`"
            )
        self.same_stream = order == "file" or (
            order == "shuffle" and batch > 1 and not batch % size
        )
        self.lipschitz = self._gradient_bound(examples)
        self._set_rows(examples, horizon, gaps=order != "file")

    def start(self, draws: olbench.Draws) -> None:
        self._keys = (draws.uniform("order", 1)[0] * 2.0**53).astype(np.uint64)
        self._optima = np.empty((self.dim, draws.runs)).T
        if self._shared_optimum is None:
            self._optima[:] = [self._solve(self._counts(int(key))).w for key in self._keys]
        else:
            self._optima[:] = self._shared_optimum
        self._model = model_of(
            self.examples, self._code, self._terms, self.olbench_batch, draws.runs
        )

    def draw(self, draws: olbench.Draws, rounds: range) -> list[Sample]:
        stream = range(rounds.start * self.olbench_batch, rounds.stop * self.olbench_batch)
        return self._model.samples(rows_played(self._order, self._size, self._keys, stream))

    def loss(self, w: Array, sample: Sample) -> tuple[Array, Array]:
        return self._model.charge(w, sample)

    def comparator(self, sample: Sample) -> Array:
        return self._optima

    def features(self, sample: Sample) -> Array:
        return self._model.features(sample)

    def target(self, sample: Sample) -> Array:
        return sample[1]

    def offers(self, name: str) -> bool:
        lacking = {
            "features": self._code == SOFTMAX or self.olbench_batch > 1,  # no x is shaped like w
            "target": self.olbench_batch > 1,
            "expected_gap": self._least_loss is None,
            "held_out_loss": self.examples.held_out is None,
        }
        return not lacking.get(name) and super().offers(name)

    def expected_gap(self, w: Array) -> Array | None:
        if self._least_loss is None:
            return None
        # The least loss is known to a tolerance, so a play may seem to be a hair below it.
        return np.maximum(
            mean_loss(self.examples, self._code, self._terms, w) - self._least_loss, 0.0
        )

    def held_out_loss(self, w: Array) -> Array | None:
        held_out, terms = self.examples.held_out, self._terms._replace(l2=0.0)
        return None if held_out is None else mean_loss(held_out, self._code, terms, w)

    def validation(self) -> "Dataset | None":
        """Return a copy that holds out a fifth of the training rows, and has no others."""
        if self.examples.held_out is None:
            return None
        kept, aside = split_rows(self._size, _VALIDATION_SHARE, _VALIDATION_KEY)
        examples = replace(self.examples.on_rows(kept), held_out=self.examples.on_rows(aside))
        horizon = self._horizon
        if horizon <= (self.natural_horizon or 0):
            horizon = min(horizon, self._rounds_in(len(kept)) or 1)
        other = copy.copy(self)
        other._set_rows(examples, horizon, gaps=False)
        return other

    def _rounds_in(self, size: int) -> int:
        """Count in decimals, so that 0.29 epochs of 100 rows are 29 rounds."""
        return Fraction(str(self._epochs)) * size // self.olbench_batch

    def _gradient_bound(self, examples: Examples) -> float | None:
        setting, l2, start = self._terms
        if self._code == SQUARED or (l2 and self.radius is None):
            return None
        slope = max(setting, 1 - setting) if self._code == PINBALL else setting
        bound = longest_row(examples.features) * math.sqrt(min(2, examples.outputs)) * slope
        if l2 and self.radius:
            bound += l2 * (self.radius + (0.0 if start is None else math.hypot(*start)))
        return bound or None

    def _set_rows(self, examples: Examples, horizon: int | None, *, gaps: bool) -> None:
        """Take the rows to play, and solve what all seeds share."""
        from olbench_environments.data.optimum.solve import SEPARABLE_NORM

        self.examples, self._size = examples, len(examples.targets)
        self.olbench_rows, self.natural_horizon = self._size, self._rounds_in(self._size) or 1
        self._horizon = horizon or self.natural_horizon
        self._played = self._horizon * self.olbench_batch
        self._shared_optimum: Array | None = None
        self._least_loss: float | None = None
        notices, best = [examples.summary], None
        ball = "of norm at most {:g}" if self.olbench_start is None else "within {:g} of `start`"
        bounded = f"the comparator is the best model {ball.format(SEPARABLE_NORM)}"
        if self._order == "file" or (self._order == "shuffle" and self._played % self._size == 0):
            best = self._solve(self._counts(key=0), rough=True)
            self._shared_optimum = best.w
            if best.separable:
                notices.append(f"the classes are separable, wholly or in part, so {bounded}")
            if best.excess:
                notices.append(
                    "the solver stopped short of its tolerance: the comparator's total loss is "
                    f"within {best.excess / self.olbench_batch:.2g} of the least, so regrets may "
                    "be that much too low"
                )
        elif self._code in (LOGISTIC, HINGE, SOFTMAX) and not (self.radius or self._terms.l2):
            notices.append(f"for a seed whose rows have separable classes, {bounded}")
        self.notices = [f"{examples.name}: {notice}" for notice in notices]
        if gaps:
            with contextlib.suppress(ValueError):  # then there is no gap, and all else works
                best = best or self._solve(np.ones(self._size))
                inside = self._code == HINGE and np.linalg.norm(best.w) < 0.99 * SEPARABLE_NORM
                if not best.excess and (inside or not best.separable):
                    self._least_loss = float(
                        mean_loss(examples, self._code, self._terms, best.w[None])[0]
                    )

    def _counts(self, key: int) -> Array:
        return times_played(self._order, self._size, key, self._played)

    def _solve(self, counts: Array, *, rough: bool = False) -> "Optimum":
        from olbench_environments.data.optimum.solve import TOLERANCE, best_fixed_model

        examples = self.examples
        with olbench.working(f"{examples.name}: finding the best model in hindsight") as report:
            return best_fixed_model(
                examples.features,
                examples.targets,
                counts,
                self._code,
                self.radius,
                terms=self._terms,
                outputs=examples.outputs,
                fallback=_ROUGH if rough else TOLERANCE,
                report=report,
            )


def _setting(loss: str, level: float, delta: float) -> float:
    """Return the number that shapes the loss, and refuse one that would do nothing."""
    if level != 0.5 and loss != "pinball":
        raise ValueError(
            f"`level` does nothing to {loss} loss; set `loss: pinball`, or take it out"
        )
    if delta != 1 and loss != "huber":
        raise ValueError(f"`delta` does nothing to {loss} loss; set `loss: huber`, or take it out")
    return float(level if loss == "pinball" else delta)


def _start(given: float | Sequence[float], dim: int) -> Array | None:
    values = np.array(given, float)
    if values.shape not in ((), (dim,)):
        raise ValueError(
            f"`start` lists {values.size:,} numbers, but the model has {dim:,} weights, counting "
            "any intercept, which is last; give one number, or one for each weight"
        )
    return np.full(dim, values) if values.any() else None
