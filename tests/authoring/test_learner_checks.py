"""Each check on learners catches its fault, and no other check is blamed for it."""

from typing import ClassVar

import numpy as np
import pytest

import olbench
from authoring.helpers import failures
from olbench.domains import Ball, Domain, Simplex


class Sound(olbench.Learner):
    def __init__(self, shape, *, eta=0.1):
        self.w, self.eta = np.zeros(shape), eta

    def predict(self):
        return self.w

    def update(self, gradient):
        self.w -= self.eta * gradient


class Batched(Sound):
    batched = True


class Random(Sound):
    def __init__(self, shape, *, rng):
        self.w, self.rng = np.zeros(shape), rng

    def update(self, gradient):
        self.w -= self.rng.random() * gradient


class OneDimensional(Sound):
    def __init__(self, shape):
        if shape[-1] != 1:
            raise olbench.Skip("it plays in one dimension")
        super().__init__(shape)


class Transposed(Batched):
    def predict(self):
        return self.w.T


class Squeezed(Sound):
    def predict(self):
        return self.w.squeeze()


class NoReturn(Sound):
    def predict(self):
        pass


class Raises(Sound):
    def update(self, gradient):
        self.w -= self.step * gradient


class Overflows(Sound):
    def update(self, gradient):
        self.w = np.exp(self.w)


class Normalises(Sound):
    def update(self, gradient):
        self.w -= gradient / np.linalg.norm(gradient)


class IgnoresRadius(Sound):
    def __init__(self, shape, *, radius=None):
        super().__init__(shape)


class Unseeded(Sound):
    def update(self, gradient):
        self.w -= np.random.default_rng().random() * gradient


class MovesInPredict(Sound):
    def predict(self):
        self.w *= 0.99
        return self.w


class SharesItsClock(Sound):
    def __init__(self, shape):
        super().__init__(shape)
        SharesItsClock.t = 0

    def update(self, gradient):
        SharesItsClock.t += 1
        self.w -= gradient / self.t


class NeverForgets(Sound):
    seen: ClassVar[list] = []

    def update(self, gradient):
        self.seen.append(gradient)
        self.w -= gradient / len(self.seen)


class GlobalNorm(Batched):
    def update(self, gradient):
        self.w -= gradient / (1 + np.linalg.norm(gradient))


class Projects(Sound):
    def __init__(self, shape, *, domain: Domain):
        self.w, self.domain = domain.centre(*shape), domain

    def update(self, gradient):
        self.w = self.domain.project(self.w - gradient)


class Flat(Ball):
    """A kind of domain that only its author knows."""

    def __init__(self):
        super().__init__(2.0)


class NeedsItsOwnDomain(Projects):
    def __init__(self, shape, *, domain: Flat):
        super().__init__(shape, domain=domain)


class AssumesSimplex(Projects):
    def update(self, gradient):
        self.w = Simplex().project(self.w - gradient)


class SeesAll(Sound):
    def predict(self, *, features, hint):
        return self.w + features - hint

    def update(self, gradient, *, loss, features, target):
        self.w -= (loss + target) * features / 100


class CountsOnItsHint(Sound):
    def predict(self, *, hint=None):
        return self.w - hint


class PullsInPredict(Sound):
    def __init__(self, shape, *, domain: Simplex, rng):
        self.arms, self.rng = np.eye(*shape), rng

    def predict(self):
        return self.rng.choice(self.arms)

    def update(self, *, loss):
        pass


@pytest.mark.slow
@pytest.mark.parametrize(
    "cls", [Sound, Batched, Random, OneDimensional, Projects, NeedsItsOwnDomain, SeesAll]
)
def test_a_sound_learner_passes(cls):
    assert failures(cls) == {}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("cls", "check", "advice"),
    [
        (Transposed, "shapes", "must return shape (4, 3)"),
        (Squeezed, "shapes", "must return shape (1,)"),
        (NoReturn, "shapes", "returned NoneType"),
        (Raises, "shapes", "test_learner_checks.py, line"),
        (Overflows, "finite plays", "guard each"),
        (Normalises, "zero gradients", "division by a gradient's norm"),
        (IgnoresRadius, "domain", "project each play"),
        (AssumesSimplex, "domain", "`domain: Simplex`"),
        (CountsOnItsHint, "shapes", "NoneType"),
        (PullsInPredict, "predict", "first draw in __init__"),
        (Unseeded, "same plays", "`rng`"),
        (NeverForgets, "same plays", "create all state in __init__"),
        (MovesInPredict, "predict", "into update()"),
        (SharesItsClock, "shared state", "on `self`"),
        (GlobalNorm, "independent rows", "axis=-1"),
    ],
)
def test_a_fault_is_caught(cls, check, advice):
    found = failures(cls)
    assert list(found) == [check]
    assert advice in found[check]
