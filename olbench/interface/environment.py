"""The environment's side of the game."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from olbench.types import Array

if TYPE_CHECKING:
    from olbench.interface.draws import Draws

FAMILIES = ("stochastic", "adversarial", "non-stationary")


class Environment(ABC):
    """Charges a convex loss each round, for a batch of runs at once.

    The constructor takes keywords (the host fills `horizon`, if it is among them), states the
    facts below, and raises `ValueError` for values that it cannot use. The host then copies the
    object for each block of seeds and calls `start`. Points are arrays of shape `(runs, dim)`.
    Rounds count from 0.

    Write `loss`, and `comparator` or `hindsight`. The other methods are optional.
    """

    dim: int
    family: str = "stochastic"
    lipschitz: float | None = None
    """G, a bound on the norm of the mean gradient; None if there is none."""
    radius: float | None = None
    """The radius of the domain, a ball about 0; None if it is unbounded."""
    p: float = 2.0
    """The highest moment of its own noise that learners may be told about."""
    max_noise_scale: float = 1.0
    """The largest value of `noise_scale`."""
    natural_horizon: int | None = None
    """The horizon when the suite gives none. The constructor is then given `horizon=None`."""
    same_stream: bool = False
    """True if every seed meets the same losses, so that tuning seeds hold nothing out."""
    notices: Sequence[str] = ()
    """Lines to show the user before the run, and to store with the results."""

    def sigma(self, p: float) -> float | None:
        """Return σ with E‖g − E g‖^p ≤ σ^p for its own sampling, or None if there is no bound."""
        return 0.0

    def start(self, draws: Draws) -> None:  # noqa: B027
        """Set up `draws.runs` runs: draw what stays fixed within a run."""

    def draw(self, draws: Draws, rounds: range) -> Iterable[Any]:
        """Return one sample for each of the next rounds; by default, the round's number.

        All learners face the same samples. They must not depend on how rounds are chunked.
        """
        return rounds

    def react(self, w: Array, sample: Any) -> None:  # noqa: B027
        """See the play, and choose this round's loss. Each learner then gets its own copy."""

    @abstractmethod
    def loss(self, w: Array, sample: Any) -> tuple[Array, Array]:
        """Return the true losses `(runs,)` and subgradients `(runs, dim)` at `w`.

        The host calls it for each learner, the comparator and the origin, so it must leave `w` and
        the game as they are. It may return the same buffers each time.
        """

    def feedback(self, gradient: Array, sample: Any) -> Array:
        """Return what the learner sees before noise is added: an unbiased guess at `gradient`."""
        return gradient

    def noise_scale(self, rounds: range) -> Array | None:
        """Return each round's factor on the added noise, or None for 1."""
        return None

    def comparator(self, sample: Any) -> Array:
        """Return this round's comparator, `(runs, dim)`."""
        raise NotImplementedError(f"{type(self).__name__} needs `comparator` or `hindsight`")

    def reference_losses(self, samples: Sequence[Any]) -> tuple[Array, Array] | None:
        """Only for speed: the comparator's and the origin's losses, each `(rounds, runs)`."""
        return None

    def hindsight(self, total_gradient: Array) -> Array:
        """For linear losses ⟨a_t, w⟩, in place of `comparator`: the comparator, given Σ a_t."""
        raise NotImplementedError


def overrides(environment: Environment, method: str) -> bool:
    """Tell whether an environment has its own version of an optional method."""
    return getattr(type(environment), method) is not getattr(Environment, method)
