"""The environment's side of the game."""

from __future__ import annotations

import inspect
import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from olbench.domains import Ball, Domain
from olbench.interface.feedback import OFFERED
from olbench.kernels import zeros
from olbench.types import Array

if TYPE_CHECKING:
    from olbench.interface.draws import Draws

FAMILIES = ("stochastic", "adversarial", "non-stationary")
_GAME = ("start", "draw", "react", "loss", "comparator")
_MEASURES = ("expected_gap", "held_out_loss", "reference_losses")
# A plugin may have a helper of its own under any of these.
_COMMON_NAMES = (*_MEASURES, *OFFERED, "offers", "validation")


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
    tangent_lipschitz: float | None = None
    """G for the domain's `tangent` of the gradient, which wrapped learners see, if it is lower."""
    domain: Domain | None = None
    """The set that plays must lie in; None if it is unbounded, or if `radius` gives it."""
    radius: float | None = None
    """Short for `domain = Ball(radius)`."""
    p: float = 2.0
    """The highest moment of its own noise that learners may be told about."""
    max_noise_scale: float = 1.0
    """The largest value of `noise_scale`."""
    natural_horizon: int | None = None
    """The horizon when the suite gives none. The constructor is then given `horizon=None`."""
    same_stream: bool = False
    """True if every seed meets the same losses, so that tuning seeds hold nothing out."""
    log_wealth: bool = False
    """True if the final wealth is exp(−total loss), as for a portfolio."""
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

    def feedback_loss(self, w: Array, losses: Array, sample: Any) -> Array:
        """With its own `feedback`: return the losses that the learner sees, `(runs,)`."""
        return losses

    def features(self, sample: Any) -> Array:
        """Return this round's x, `(runs, dim)`, for learners that ask for it."""
        raise NotImplementedError

    def target(self, sample: Any) -> Array:
        """Return this round's y, `(runs,)`, for learners that ask for it."""
        raise NotImplementedError

    def hint(self, sample: Any) -> Array:
        """Return a guess at this round's gradient, `(runs, dim)`, for learners that ask for it."""
        raise NotImplementedError

    def offers(self, name: str) -> bool:
        """Return False to withdraw its class's `features`, `target`, `hint` or `hindsight`."""
        return overrides(self, name)

    def expected_gap(self, w: Array) -> Array | None:
        """Return the expected loss at `w` less the least possible, `(runs,)`, if that is fixed."""
        return None

    def held_out_loss(self, w: Array) -> Array | None:
        """Return the mean loss at `w` on data that no round plays, `(runs,)`, if there is any."""
        return None

    def validation(self) -> Environment | None:
        """With `held_out_loss`: return the game to tune in, which holds out other data."""
        return None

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
    """Tell whether an environment has its own version of an optional method.

    Its own data under the same name, such as `self.target`, is no such thing. Nor is a helper that
    takes other arguments, or a measure that was written for another game.
    """
    cls = type(environment)
    own = inspect.getattr_static(cls, method)
    shadow = getattr(environment, "__dict__", {}).get(method, len)
    is_method = callable(getattr(cls, method)) or hasattr(own, "func")
    if own is getattr(Environment, method) or not (is_method and callable(shadow)):
        return False
    if method in _MEASURES and _changes_the_game(cls, method):
        return False
    return method not in _COMMON_NAMES or _takes(getattr(environment, method), method)


def _takes(function: Any, method: str) -> bool:
    """Tell whether a bound method can be called as `Environment` declares."""
    arguments = list(inspect.signature(getattr(Environment, method)).parameters)[1:]
    try:
        inspect.signature(function, follow_wrapped=False).bind(*arguments)
    except TypeError:
        return False
    except ValueError:  # compiled code may have no signature
        pass
    return True


def _changes_the_game(cls: type, measure: str) -> bool:
    """Tell whether a class inherits a measure from another package, but not the game it is for."""
    at = next(at for at, each in enumerate(cls.__mro__) if measure in vars(each))
    packages = [each.__module__.partition(".")[0] for each in cls.__mro__]
    return any(
        package != packages[at] and not vars(each).keys().isdisjoint(_GAME)
        for each, package in zip(cls.__mro__[:at], packages, strict=False)
    )


def has(environment: Environment, method: str) -> bool:
    """Tell whether an environment has an optional method, and does not withdraw it."""
    if not (overrides(environment, method) and overrides(environment, "offers")):
        return overrides(environment, method)
    try:
        return bool(environment.offers(method))
    except (TypeError, ValueError, LookupError, AttributeError):
        if "name" in inspect.signature(environment.offers).parameters:
            raise
        return True  # a helper of its own, such as `offers(sample)` in a market


def stated_domain(environment: Environment) -> Domain | None:
    """A `domain` that is no `Domain` is the environment's own business."""
    domain = getattr(environment, "domain", None)  # its own may not exist before `start`
    return domain if isinstance(domain, Domain) else None


def domain_of(environment: Environment) -> Domain | None:
    """Return an environment's domain, which its `radius` may give."""
    if (domain := stated_domain(environment)) is not None:
        return domain
    radius = environment.radius
    return None if radius is None or radius == math.inf else Ball(radius)


def centre_of(environment: Environment, runs: int) -> Array:
    """Return the point that learners start from, for each run: the origin, or a domain's centre."""
    centre = zeros((environment.dim, runs)).T
    if domain := domain_of(environment):
        centre[:] = domain.centre(environment.dim)
    return centre


def start_of(environment: Environment) -> Array | None:
    """Return the model, `(dim,)`, that plays are steps from; None if a play is the whole model."""
    start: Array | None = getattr(environment, "olbench_start", None)
    return start


def whole_model(environment: Environment, w: Array) -> Array:
    """Return the model that plays or comparators stand for."""
    start = start_of(environment)
    return w if start is None else w + start


def batch_of(environment: Environment) -> int:
    """Return how many rows of data a round takes."""
    return getattr(environment, "olbench_batch", 1)


def rounds_per_epoch(environment: Environment) -> float | None:
    """Return the rounds in one pass over an environment's rows, if it has any."""
    rows = getattr(environment, "olbench_rows", None)
    return rows / batch_of(environment) if rows else None
