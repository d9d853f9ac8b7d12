"""The premises that the baselines' `olbench_bound` methods share."""

import olbench
from olbench.domains import Ball, Domain


def require(holds: bool, premise: str) -> None:
    if not holds:
        raise olbench.Skip(f"its theorem needs {premise}")


def require_exact_game(own_rule: bool, sigma: float | None, delay: int | None) -> None:
    require(own_rule, "its own rule, which a subclass may change")
    require(sigma == 0, "exact gradients")
    require(not delay, "feedback without delay")


def require_ball(domain: Domain | None, comparator_norm: float) -> None:
    """Elsewhere, a comparator's norm is not its distance from the first play."""
    radius = domain.radius * (1 + 1e-9) if isinstance(domain, Ball) else -1  # norms are rounded
    require(domain is None or comparator_norm <= radius, "no domain, or a ball with the comparator")
