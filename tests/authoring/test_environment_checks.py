"""Each check on environments catches its fault, and no other check is blamed for it."""

import numpy as np
import pytest

import olbench
from authoring.helpers import failures
from olbench.domains import Domain, Simplex


class Sound(olbench.Environment):
    """The L1 distance to a point near the origin: a loss with many kinks."""

    dim, lipschitz = 4, 2.0

    def start(self, draws):
        self.u = draws.direction("u", self.dim) * [1, 1, 0, 0]

    def loss(self, w, sample):
        return np.abs(w - self.u).sum(axis=1), np.sign(w - self.u)

    def comparator(self, sample):
        return self.u


class SinglePrecision(Sound):
    def loss(self, w, sample):
        return super().loss(w.astype(np.float32), sample)

    def start(self, draws):
        self.u = draws.direction("u", self.dim).astype(np.float32)


class Sampled(Sound):
    """Linear losses with heavy, skewed gradients of mean (1, 0, 0, 0)."""

    lipschitz, p = 1.0, 1.5

    def sigma(self, p):
        return 2.0

    def draw(self, draws, rounds):
        return draws.sample("size", lambda rng: rng.pareto(2, len(rounds)))

    def loss(self, w, sample):
        return sample * w[:, 0], np.outer(sample, [1, 0, 0, 0])


class NoDim(olbench.Environment):
    loss, comparator = Sound.loss, Sound.comparator


class LoudNoise(Sound):
    def noise_scale(self, rounds):
        return 1.0 + np.array(rounds)


class KeepsDims(Sound):
    def loss(self, w, sample):
        losses, gradient = super().loss(w, sample)
        return losses[:, None], gradient


class OnlyLosses(Sound):
    def loss(self, w, sample):
        return super().loss(w, sample)[0]


class DividesByZero(Sound):
    def loss(self, w, sample):
        gap = w - self.u
        return np.abs(gap).sum(axis=1), gap / np.abs(gap)


class RunsFirst(Sampled):
    def draw(self, draws, rounds):
        return super().draw(draws, rounds).T


class Unseeded(Sound):
    def start(self, draws):
        self.u = np.random.default_rng().normal(size=(draws.runs, self.dim))


class WritesIntoPlay(Sound):
    def loss(self, w, sample):
        w -= self.u
        return np.abs(w).sum(axis=1), np.sign(w)


class MovesInLoss(Sound):
    def loss(self, w, sample):
        self.u = -self.u
        return super().loss(w, sample)


class CountsFromChunk(Sampled):
    def draw(self, draws, rounds):
        return np.ones((len(rounds), draws.runs)) / (1 + np.arange(len(rounds)))[:, None]


class NormOfBatch(Sound):
    def start(self, draws):
        super().start(draws)
        self.u /= np.linalg.norm(self.u)


class LostFactor(Sound):
    def loss(self, w, sample):
        losses, gradient = super().loss(w, sample)
        return losses, 0.98 * gradient


class NotConvex(Sound):
    def loss(self, w, sample):
        return np.sin(w / 50).sum(axis=1), np.cos(w / 50) / 50


class SmallG(Sound):
    lipschitz = 1.9


class SmallMeanG(Sampled):
    def loss(self, w, sample):
        return super().loss(w, 4 + sample)


class HiddenNoise(Sound):
    def feedback(self, gradient, sample):
        return gradient * (sample % 2 * 2)


class BiasedFeedback(Sampled):
    def feedback(self, gradient, sample):
        return gradient + 1


class CurvedHindsight(Sound):
    def hindsight(self, total_gradient):
        return -np.sign(total_gradient)


class WrongShortcut(Sound):
    def reference_losses(self, samples):
        return (np.zeros((len(samples), len(self.u))),) * 2


class ComparatorOutside(Sound):
    radius = 0.01


class Cube(Domain):
    def project(self, points):
        return np.clip(points, -1, 1)


class Rescaled(Domain):
    def project(self, points):
        return points / np.maximum(np.abs(points).max(axis=-1, keepdims=True), 1)


class Narrow(Cube):
    def diameter(self, dim):
        return 2.0


class InCube(Sound):
    domain = Cube()

    def expected_gap(self, w):
        return self.loss(w, None)[0]

    def hint(self, sample):
        return -np.sign(self.u)


class HasHelpers(Sound):
    """Its methods only happen to have the names of feedback."""

    def target(self, sample):
        return self.u

    def hint(self):
        return "try the origin"


class NotNearest(InCube):
    domain = Rescaled()


class SmallDiameter(InCube):
    domain = Narrow()


class OffSimplex(Sound):
    domain = Simplex()


class OneHintForAll(InCube):
    def hint(self, sample):
        return np.ones(self.dim)


class HalfTheGap(InCube):
    def expected_gap(self, w):
        return super().expected_gap(w) / 2


class NegativeGap(InCube):
    def expected_gap(self, w):
        return super().expected_gap(w) - 2


@pytest.mark.slow
@pytest.mark.parametrize("cls", [Sound, SinglePrecision, Sampled, InCube, HasHelpers])
def test_a_sound_environment_passes(cls):
    assert failures(cls) == {}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("cls", "check", "advice"),
    [
        (NoDim, "facts", "`self.dim`"),
        (LoudNoise, "facts", "`max_noise_scale`"),
        (KeepsDims, "shapes", "(runs,)"),
        (OnlyLosses, "shapes", "two arrays"),
        (DividesByZero, "shapes", "not finite"),
        (RunsFirst, "shapes", "rounds as the first axis"),
        (Unseeded, "same draws", "from `draws`"),
        (WritesIntoPlay, "loss changes nothing", "wrote into `w`"),
        (MovesInLoss, "loss changes nothing", "react()"),
        (CountsFromChunk, "chunks", "from `rounds`"),
        (NormOfBatch, "independent runs", "axis=-1"),
        (LostFactor, "gradients", "finite differences"),
        (NotConvex, "convexity", "convex loss"),
        (SmallG, "G", "norm 2, above `lipschitz` = 1.9"),
        (SmallMeanG, "G", "a mean gradient"),
        (HiddenNoise, "feedback", "sigma() is 0"),
        (BiasedFeedback, "feedback", "bias"),
        (CurvedHindsight, "comparator", "linear losses only"),
        (WrongShortcut, "comparator", "reference_losses()"),
        (ComparatorOutside, "comparator", "within `radius`"),
        (OffSimplex, "comparator", "outside the domain"),
        (NotNearest, "domain", "nearest point"),
        (SmallDiameter, "domain", "is 2, but it must bound a distance of 4"),
        (OneHintForAll, "shapes", "hint()"),
        (HalfTheGap, "measures", "lost factor"),
        (NegativeGap, "measures", "negative"),
    ],
)
def test_a_fault_is_caught(cls, check, advice):
    found = failures(cls)
    assert list(found) == [check]
    assert advice in found[check]
