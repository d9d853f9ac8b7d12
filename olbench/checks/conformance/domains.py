"""The checks on a domain."""

import numpy as np

from olbench.checks.verdict import require, require_array
from olbench.domains import Domain
from olbench.domains.domain import lengths
from olbench.types import Array

_POINTS = 24
_SLACK = 1e-5  # for single precision, and for a projection that iterates


def check_domain(domain: Domain, dim: int) -> None:
    """Test `project` by what defines a nearest point, and the other methods against `project`."""
    centre, reach, diameter = domain.centre(dim), domain.reach(dim), domain.diameter(dim)
    require_array(centre, (dim,), "what centre() returns", "(dim,)")
    slack = _SLACK * (reach + float(lengths(centre)))
    directions = np.random.default_rng(0).standard_normal((_POINTS, dim))
    points = centre + reach * np.geomspace(0.01, 100, _POINTS)[:, None] * directions
    nearest = domain.project(points.copy())
    require_array(nearest, points.shape, "what project() returns", "(runs, dim)")
    require(
        lengths(domain.project(points[:1].copy()) - nearest[:1]) <= slack
        and lengths(domain.project(points[-1:].copy()) - nearest[-1:]) <= slack,
        "project() mixes its points; take norms, sums and maxima along axis=-1 only",
    )
    require_inside(domain, nearest, "project() moves a point that it has returned before")
    require_inside(domain, centre[None], "centre() lies outside the domain")
    # No other point of a convex set lies beyond the plane through the nearest one.
    away, others = points - nearest, nearest[None] - nearest[:, None]
    require(
        np.einsum("id,ijd->ij", away, others) <= slack * (lengths(away) + reach)[:, None],
        "project() does not return the nearest point of a convex set; rescaling or clipping in "
        "turn lands inside, but seldom on the nearest point",
    )
    best = domain.best(directions)
    require_inside(domain, best, "best() returns a point outside the domain")
    require(
        np.sum(directions * best, axis=1)
        <= (directions @ nearest.T).min(axis=1) + slack * lengths(directions),
        "best() must return the point where ⟨gradient, w⟩ is least, and another is lower",
    )
    known = np.concatenate([nearest, best])
    for name, bound, found in (
        ("reach", reach, lengths(known - centre).max()),
        ("diameter", diameter, lengths(known[None] - known[:, None]).max()),
    ):
        require(
            found <= bound + slack,
            f"{name}() is {bound:.4g}, but it must bound a distance of {found:.4g}",
        )
    removed = directions - domain.tangent(directions.copy())
    require(
        np.abs(removed @ (known - centre).T) <= slack * lengths(directions)[:, None],
        "tangent() removes a part of the gradient that does change regret",
    )


def require_inside(domain: Domain, points: Array, advice: str) -> None:
    moved = lengths(domain.project(np.array(points, float)) - points)
    require(moved <= _SLACK * lengths(points).max(), advice)
