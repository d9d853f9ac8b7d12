"""What a learner may see of a round, beyond its gradient."""

from collections.abc import Callable
from typing import Any

import numpy as np

from olbench.interface.environment import Environment, overrides
from olbench.interface.feedback import FEEDBACK
from olbench.kernels import dots
from olbench.registry.asks import Asks
from olbench.types import Array, Shape


class Round:
    """The round in progress. The lane fills it in as the round goes on, and reuses it."""

    __slots__ = ("losses", "noise", "play", "sample")
    sample: Any
    noise: Array
    """`(dim, runs)`, or empty for none."""
    play: Array
    losses: Array
    """The true losses at the play."""


Watch = Callable[[Round, Array], None]
"""Sees each round and its noisy gradient before the learner does. It must copy what it keeps."""


class Informed:
    """A batched learner that is handed the keywords that it asks for."""

    def __init__(
        self, inner: Any, shape: Shape, asks: Asks, environment: Environment, now: Round
    ) -> None:
        self._inner, self._environment, self._now = inner, environment, now
        self._shapes = {name: kind.shape(shape) for name, kind in FEEDBACK.items()}
        self._before = list(asks.predict)
        self._after = [name for name in asks.update if name != "gradient"]
        self._own_loss = overrides(environment, "feedback_loss")

    def predict(self) -> Any:
        return self._inner.predict(**{name: self._show(name) for name in self._before})

    def update(self, gradient: Array) -> None:
        self._inner.update(gradient, **{name: self._show(name) for name in self._after})

    def _show(self, name: str) -> Array:
        """Return a copy, which is the learner's to keep."""
        sample = self._now.sample
        value = self._noisy_loss() if name == "loss" else getattr(self._environment, name)(sample)
        if np.shape(value) != self._shapes[name]:
            raise ValueError(
                f"the environment's `{name}` has shape {np.shape(value)}, not {self._shapes[name]}"
            )
        return np.array(value, float)

    def _noisy_loss(self) -> Array:
        """With noise ξ the learner faces ℓ(w) + ⟨ξ, w⟩, whose gradient is the one that it sees."""
        now, losses = self._now, self._now.losses
        if self._own_loss:
            losses = self._environment.feedback_loss(now.play, losses, now.sample)
        if now.noise.size:
            losses = losses + dots(now.noise, now.play.T)
        # As with its gradient, a diverged run's NaN is kept from a learner whose other runs go on.
        return np.where(np.isfinite(now.losses), losses, 0.0)


class Watched:
    """A batched learner whose rounds are shown to someone else."""

    def __init__(self, inner: Any, now: Round, watch: Watch) -> None:
        self._inner, self._now, self._watch = inner, now, watch
        self.predict = inner.predict

    def update(self, gradient: Array) -> None:
        self._watch(self._now, gradient)
        self._inner.update(gradient)
