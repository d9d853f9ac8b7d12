"""MetaGrad, in its coordinate form: many learning rates at once, weighted by how well they do.

Each coordinate learns alone on [−D, D], which covers the domain about its centre. Below, plays are
in units of D, and g is the gradient times D. From B = S = 0, with b = 2|g|:

    ḡ = g·B/max(B, b);  S ← S + min(b, B);  B ← max(B, b)

There is an expert for each power of two η from 1/(2(S + B)) to 1/(2B). It starts at the point
x = 0, with precision Λ = 1/prior² and weight p = 1. The play is w = Σ p·η·x/Σ p·η, or 0 with no
expert. Each round:

    r = η·(w − x)·ḡ;  p ← p·exp(r − r²), then scaled so that Σ p is as it was
    Λ ← Λ + 2η²g²;  x ← x − (1 + 2η·(x − w)·g)·η·g/Λ, clipped to ±1

All weights go back to 1 when B has grown by more than a factor Σ b/B since they last did. The
range b is that of the authors' code. The default `prior` is the paper's σ = D.

Van Erven, Koolen and van der Hoeven, "MetaGrad: Adaptation using Multiple Learning Rates in Online
Learning", JMLR 2021, Algorithms 1 and 2, and section 5.2.
"""

import math

import numpy as np

from olbench import Skip
from olbench.domains import Ball, Box, Domain
from olbench.kernels import kernel, zeros
from olbench.types import Array, Positive, Shape
from olbench_baselines.base import Baseline
from olbench_baselines.ensemble import NEEDS_BOUNDS
from olbench_baselines.geometry import ratio

# Under this B, the largest η would overflow.
_LEAST_RANGE = 2.0**-1010


class MetaGrad(Baseline):
    """MetaGrad in each coordinate: adapts to curvature, inside a bounded domain."""

    keeps_to_domain = False  # it keeps to a box about the domain, and the host does the rest

    def __init__(
        self,
        shape: Shape,
        *,
        radius: Positive | None = None,
        domain: Domain | None = None,
        prior: Positive = 1.0,
    ) -> None:
        super().__init__(shape)
        domain = domain if radius is None else Ball(radius)
        if domain is None:
            raise Skip(NEEDS_BOUNDS)
        # Every array below has one column for each coordinate of each run.
        size = self._w.size
        self._widths = np.repeat(_half_widths(domain, shape[1]), shape[0])
        self._precision = 1 / prior**2
        # B, S, Σ b/B, and B at the last reset
        largest, totals, shares, at_reset = (zeros((size,)) for _ in range(4))
        self._ranges = largest, totals, shares, at_reset
        # The largest η in range, and the next to start
        self._grid = np.full(size, math.inf), np.full(size, math.inf)
        self._unit_play = zeros((size,))
        # η, x, Λ and p. Each row has room for one expert, and an idle place has η = p = 0.
        self._experts = zeros((4, 0, size))
        self._round = 0

    def update(self, gradient: Array) -> None:
        self._round += 1
        if self._round.bit_length() > self._experts.shape[1]:  # as S + B is at most t·B
            self._make_room()
        g = gradient.T.ravel() * self._widths
        clipped, resets = _track_ranges(*self._ranges, g)
        rates, points, precisions, weights = self._experts
        _learn(rates, points, precisions, weights, self._unit_play, g, clipped, resets)
        _renew(self._experts, *self._grid, *self._ranges[:2], self._precision)
        _mix(self._unit_play, rates, points, weights, self._ranges[0])
        np.multiply(self._unit_play, self._widths, out=self._w.ravel())

    def _make_room(self) -> None:
        kinds, count, size = self._experts.shape
        grown = zeros((kinds, count + 1, size))
        grown[:, :count] = self._experts
        _, _, precisions, _ = grown
        precisions[count] = self._precision
        self._experts = grown


def _half_widths(domain: Domain, dim: int) -> Array:
    if type(domain) is Box:
        return np.full(dim, (domain.high - domain.low) / 2)
    return np.full(dim, float(domain.reach(dim)))


@kernel
def _track_ranges(
    largest: Array, totals: Array, shares: Array, at_reset: Array, g: Array
) -> tuple[Array, Array]:
    """Update B and S. Return ḡ, and 1 where the weights start again."""
    clipped, resets = np.empty(len(g)), np.empty(len(g))
    for i in range(len(g)):
        b, before = 2 * abs(g[i]), largest[i]
        largest[i] = bound = before if b <= before or math.isnan(before) else b
        clipped[i] = g[i] * ratio(before, bound)
        totals[i] += min(b, before)
        shares[i] += ratio(b, bound)
        resets[i] = bound > at_reset[i] * shares[i]
        at_reset[i] = bound if resets[i] else at_reset[i]
    return clipped, resets


@kernel
def _exp(x: float) -> float:
    """Return exp(x) to 14 digits for |x| ≤ 3/4, as a Padé ratio: faster than a full exp."""
    square = x * x
    even = ((square + 840) * square + 75600) * square + 665280
    odd = ((42 * square + 10080) * square + 332640) * x
    return (even + odd) / (even - odd)


@kernel
def _newton_step(eta: float, x: float, precision: float, w: float, g: float) -> tuple[float, float]:
    """Return one expert's next (x, Λ)."""
    step = eta * g
    precision += 2 * step * step
    x -= (1 + 2 * step * (x - w)) * step / precision
    return min(max(x, -1.0), 1.0), precision


@kernel
def _learn(
    eta: Array,
    x: Array,
    precision: Array,
    p: Array,
    w: Array,
    g: Array,
    clipped: Array,
    resets: Array,
) -> None:
    count, size = eta.shape
    before, after = np.zeros(size), np.zeros(size)
    for k in range(count):
        for i in range(size):
            r = eta[k, i] * (w[i] - x[k, i]) * clipped[i]  # at most 1/2 in size
            before[i] += p[k, i]
            p[k, i] *= _exp(r - r * r)
            after[i] += p[k, i]
        for i in range(size):
            x[k, i], precision[k, i] = _newton_step(eta[k, i], x[k, i], precision[k, i], w[i], g[i])
    scales = before
    for i in range(size):
        scales[i] = ratio(before[i], after[i])
    for k in range(count):
        for i in range(size):
            p[k, i] *= scales[i]
    for i in range(size):
        if resets[i]:
            for k in range(count):
                p[k, i] = 1.0 if eta[k, i] > 0 else 0.0


@kernel
def _renew(
    experts: Array, fastest: Array, upcoming: Array, largest: Array, totals: Array, fresh: float
) -> None:
    """Retire the experts whose η has become too large, and start those that have come in range."""
    eta, x, precision, p = experts[0], experts[1], experts[2], experts[3]
    for i in range(len(largest)):
        narrow, wide = 2 * largest[i], 2 * (totals[i] + largest[i])
        due = narrow * fastest[i] > 1 or wide * upcoming[i] >= 1
        if not (due and _LEAST_RANGE < narrow < math.inf):
            continue
        fastest[i] = math.ldexp(0.5, math.frexp(1 / narrow)[1])
        upcoming[i] = min(upcoming[i], fastest[i])
        for k in range(len(eta)):
            if eta[k, i] > fastest[i]:
                eta[k, i], x[k, i], precision[k, i], p[k, i] = 0.0, 0.0, fresh, 0.0
            if eta[k, i] == 0 and wide * upcoming[i] >= 1:
                eta[k, i], p[k, i] = upcoming[i], 1.0
                upcoming[i] /= 2


@kernel
def _mix(w: Array, eta: Array, x: Array, p: Array, largest: Array) -> None:
    sums, totals = np.zeros(len(w)), np.zeros(len(w))
    for k in range(len(eta)):
        for i in range(len(w)):
            tilted = p[k, i] * eta[k, i]
            sums[i] += tilted * x[k, i]
            totals[i] += tilted
    for i in range(len(w)):
        w[i] = ratio(sums[i], totals[i]) if largest[i] < math.inf else math.nan
