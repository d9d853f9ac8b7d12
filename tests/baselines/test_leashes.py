"""The learners that need no G, against their papers' pseudocode in the gradients' own units."""

import math

import mpmath
import numpy as np
import pytest
from numpy.linalg import norm

from baselines.helpers import build, plays_on


def within(point, radius):
    return point * radius / norm(point) if norm(point) > radius else point


def corollary_3(gradients, leash):
    """Yield each round's hint, clipped gradient and radius. Round 1, with no hint, is left out."""
    longest = np.maximum.accumulate(norm(gradients, axis=1))
    radii = leash * np.sqrt(np.maximum.accumulate(np.cumsum(norm(gradients, axis=1)) / longest))
    for t in range(1, len(gradients)):
        yield longest[t - 1], gradients[t] * longest[t - 1] / longest[t], radii[t - 1]


def freerange(gradients, epsilon, leash):
    first, sent, total = 0, [], 0
    for h, g, radius in corollary_3(gradients, leash):
        if h > first * (total + 2):
            first, sent = h, [0 * g]
        big_g, v = np.sum(sent, axis=0), first**2 + np.sum(np.square(sent))
        r = h * norm(big_g)
        w = -epsilon * big_g * (2 * v + r) * first**2 / (2 * (v + r) ** 2 * math.sqrt(v))
        w = w * math.exp(big_g @ big_g / (2 * v + 2 * r))
        yield within(w, radius)
        sent.append((g + (norm(g) * w / norm(w) if norm(w) > radius else 0)) / 2)
        total += norm(sent[-1]) / h


def erfi_potential(gradients, epsilon, leash, alpha=1.0):
    def potential(s):
        x = v + (12 * alpha + 4) / (2 * alpha - 1) * h**2 + 2 * h * s
        a = s / mpmath.sqrt(4 * alpha * x)
        integral = a * mpmath.erfi(a) * mpmath.sqrt(mpmath.pi) / 2 - mpmath.expm1(a * a) / 2
        return epsilon * mpmath.sqrt(alpha * x) * (2 * integral - 1)

    v = s = squares = 0
    y = 0 * gradients[0]
    for h, g, radius in corollary_3(gradients, leash):  # noqa: B007
        m = float(mpmath.diff(potential, s))
        w = max(m, 0) * y
        yield within(w, radius)
        g = g - min(g @ w, 0) * w / (w @ w) if norm(w) > radius else g
        loss = g @ y if (g @ y) * m >= (g @ y) * max(m, 0) else 0
        v, s, squares = v + loss**2, s - loss, squares + g @ g
        y = within(y - math.sqrt(2 / squares) * g, 1)


def leashed(gradients, epsilon, leash, alpha=1.0):
    wealth, a, v, h, total, radius = epsilon, 4 * alpha, 0, 0, 0, 0
    y, squares = -gradients[0] / norm(gradients[0]), gradients[0] @ gradients[0]
    for g in gradients[1:]:
        w, s = v * wealth, g @ y
        yield np.clip(w, -radius, radius) * y
        cut = np.clip(s, -h, h)
        sent = (cut + abs(cut) * np.sign(w) * (abs(w) > radius)) / 2
        h, total, squares = max(h, abs(s)), total + abs(s), squares + g @ g
        z = sent / (1 - sent * v)
        wealth, a, radius = wealth - sent * w, a + z * z, leash * math.sqrt(total / h)
        v = np.clip(v - 2 / (2 - math.log(3)) * z / a, -1 / (2 * h), 1 / (2 * h))
        y = within(y - math.sqrt(2 / squares) * g, 1)


@pytest.mark.parametrize("rule", [freerange, erfi_potential, leashed])
def test_it_follows_its_paper(rule):
    gradients = np.random.default_rng(0).normal(size=(120, 3)) + np.array([2.0, 0, -1])
    gradients[10:] *= 40  # FreeRange restarts
    gradients[90] *= 3
    gradients[100:] *= -1
    name, settings = rule.__name__.replace("_", "-"), {"epsilon": 50.0, "leash": 0.1}
    plays = plays_on(build(name, (1, 3), **settings), gradients[:, None])[1:-1, 0]
    np.testing.assert_allclose(plays, list(rule(gradients, **settings)), rtol=1e-7, atol=1e-12)
    unheld = plays_on(build(name, (1, 3), epsilon=50.0, leash=1e9), gradients[:, None])
    assert norm(unheld, axis=2).max() > 2 * norm(plays, axis=1).max() > 0
