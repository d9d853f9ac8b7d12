"""Each check on noise models catches its fault, and heavy tails raise no false alarm."""

import math

import numpy as np
import pytest

import olbench
from authoring.helpers import failures
from olbench.checks.conformance.statistics import mean_and_margin, moment_exceeds
from olbench_noise.pareto import Pareto

pytestmark = pytest.mark.slow


class Sound(olbench.NoiseModel):
    def __init__(self, *, dim):
        self.dim = dim

    def sigma(self, p):
        return math.sqrt(self.dim)

    def draw(self, draws, rounds):
        return draws.normal("noise", len(rounds), self.dim)


class NoRuns(Sound):
    def draw(self, draws, rounds):
        return super().draw(draws, rounds)[:, 0]


class Unseeded(Sound):
    def draw(self, draws, rounds):
        return np.random.default_rng().normal(size=(len(rounds), draws.runs, self.dim))


class OneStreamForTwo(Sound):
    def draw(self, draws, rounds):
        return (super().draw(draws, rounds) - super().draw(draws, rounds)) / 2


class CentredOnBatch(Sound):
    def draw(self, draws, rounds):
        noise = super().draw(draws, rounds)
        return noise - noise.mean(axis=1, keepdims=True)


class SigmaTooSmall(Sound):
    def sigma(self, p):
        return 0.95 * super().sigma(p)


class ClaimsSilence(Sound):
    def sigma(self, p):
        return 0.0


class HidesItsTail(Pareto):
    def __init__(self, *, dim):
        super().__init__(dim=dim)
        self.draw = Pareto(dim=dim).draw
        self.tail = math.inf

    def sigma(self, p):
        return 4.0


class Biased(Sound):
    def draw(self, draws, rounds):
        return 0.9 * super().draw(draws, rounds) + 0.1


class NotCentred(Pareto):
    """Its mean points another way in each run, so it cancels over a batch."""

    def draw(self, draws, rounds):
        radii = draws.sample("radius", lambda rng: rng.pareto(self.tail, len(rounds)))
        return radii[:, :, None] * draws.direction("skew", self._dim)


@pytest.mark.parametrize(
    ("cls", "check", "advice"),
    [
        (NoRuns, "shape", "(len(rounds), runs, dim)"),
        (Unseeded, "same draws", "from `draws`"),
        (OneStreamForTwo, "chunks", "a name of its own"),
        (CentredOnBatch, "independent runs", "axis=-1"),
        (SigmaTooSmall, "sigma", "the draws have 1.73"),
        (ClaimsSilence, "sigma", "is 0, but"),
        (HidesItsTail, "sigma", "set `tail`"),
        (Biased, "mean", "subtract"),
        (NotCentred, "mean", "subtract"),
    ],
)
def test_a_fault_is_caught(cls, check, advice):
    found = failures(cls)
    assert list(found) == [check]
    assert advice in found[check]


@pytest.mark.parametrize(
    ("name", "params"),
    [
        (Sound, {"dim": 50}),
        ("pareto", {"tail": 1.01, "skew": True}),
        ("student-t", {"tail": 1.0}),
        ("lognormal", {"spread": 5}),
        ("spikes", {"rate": 1e-5}),
        ("spikes", {"rate": 1}),
        ("switching", {"first": "none", "second": {"name": "pareto", "skew": True}}),
    ],
)
def test_a_sound_model_passes(name, params):
    assert failures(name, **params) == {}


@pytest.mark.parametrize("tail", [1.05, 1.5, 2.5])
def test_thousands_of_heavy_samples_raise_no_false_alarm(tail):
    model, p = Pareto(dim=1, tail=tail, skew=True), min(2, 1 + 0.8 * (tail - 1))
    noise, sigma = model.draw(olbench.Draws(range(2000)), range(1000)), model.sigma(p)
    mean, margin = mean_and_margin(noise, sigma, p)
    assert (mean <= margin).all()
    assert not any(moment_exceeds(lengths, sigma, p) for lengths in np.abs(noise).T[0])
    # The plain tests would have failed on these very draws.
    assert (np.mean(np.abs(noise) ** p, axis=0) > 2 * sigma**p).any()
