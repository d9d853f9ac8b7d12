"""Schedule-free descent: a constant step size, with averaging in place of a schedule.

A base optimizer moves z by its step for g. With x the mean of z after each round so far:

    w = (1 − beta)·z + beta·x

The base is gradient descent, or Adam with β1 = 0. It plays w, and hands in x.

Defazio, Yang, Mehta, Mishchenko, Khaled and Cutkosky, "The Road Less Scheduled", NeurIPS 2024.
"""

from typing import Annotated, Literal

from annotated_types import Interval

from olbench.kernels import kernel, zeros
from olbench.types import Array, Positive, Shape
from olbench_baselines.adam import Adam
from olbench_baselines.base import Baseline
from olbench_baselines.ogd import OGD


class ScheduleFree(Baseline):
    """Schedule-free SGD or Adam: a constant step, and it hands in an average."""

    def __init__(
        self,
        shape: Shape,
        *,
        eta: Positive | None = None,
        base: Literal["sgd", "adam"] = "sgd",
        beta: Annotated[float, Interval(ge=0, le=1)] = 0.9,
    ) -> None:
        super().__init__(shape)
        self._base = (
            OGD(shape, eta=eta or 1.0, schedule="constant")
            if base == "sgd"
            else Adam(shape, eta=eta or 0.0025, beta1=0)
        )
        self._beta = float(beta)
        self._average = zeros(self._w.shape)
        self._round = 0

    def update(self, gradient: Array) -> None:
        self._round += 1
        self._base.update(gradient)
        _blend(self._w, self._average, self._base.predict().T, 1 / self._round, self._beta)

    def olbench_output(self) -> Array:
        return self._average.T


@kernel
def _blend(points: Array, average: Array, base: Array, share: float, beta: float) -> None:
    w, x, z = points.ravel(), average.ravel(), base.ravel()
    for i in range(len(w)):
        x[i] = (1 - share) * x[i] + share * z[i]
        w[i] = (1 - beta) * z[i] + beta * x[i]
