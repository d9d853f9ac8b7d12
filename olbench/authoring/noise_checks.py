"""The checks on a noise model."""

import copy
import itertools
import math
from collections.abc import Sequence

import numpy as np

from olbench.authoring.advice import BATCH, CHUNKS, REPEATS
from olbench.authoring.findings import Finding, Unchecked, require, require_array, require_same
from olbench.authoring.statistics import mean_and_margin, moment_exceeds
from olbench.interface.draws import Draws
from olbench.interface.noise import NoiseModel
from olbench.suite.cells import construct
from olbench.suite.model import Entry
from olbench.types import Array

_DIM, _RUNS, _ROUNDS = 3, 8, 50_000


def check_noise(entry: Entry, finding: Finding, dim: int | None) -> None:
    trial = _Trial(entry, dim or _DIM)
    if not finding.attempt("shape", trial.check_shape):
        return
    if finding.attempt("same draws", trial.check_repeats):
        finding.attempt("chunks", trial.check_chunks)
        finding.attempt("independent runs", trial.check_batch)
    # The mean's margin of error rests on σ.
    if finding.attempt("sigma", trial.check_sigma):
        finding.attempt("mean", trial.check_mean)


class _Trial:
    def __init__(self, entry: Entry, dim: int) -> None:
        self._entry, self._dim = entry, dim
        self._rounds = max(_ROUNDS * _DIM // max(dim, _DIM), 100)

    def _draw(self, seeds: Sequence[int], cuts: Sequence[int] = ()) -> Array:
        model, draws, chunks = copy.deepcopy(self._model), Draws(seeds), []
        for start, stop in itertools.pairwise([0, *cuts, self._rounds]):
            noise, shape = (
                model.draw(draws, range(start, stop)),
                (stop - start, len(seeds), self._dim),
            )
            noise = np.zeros(shape) if noise is None else noise
            require_array(noise, shape, "what draw() returns", "(len(rounds), runs, dim)")
            chunks.append(noise.copy())
        return np.concatenate(chunks)

    def check_shape(self) -> None:
        self._model: NoiseModel = construct(self._entry, dim=self._dim, horizon=self._rounds)
        self._noise = self._draw(range(_RUNS))

    def check_repeats(self) -> None:
        require_same(self._noise, self._draw(range(_RUNS)), REPEATS)

    def check_chunks(self) -> None:
        require_same(self._noise, self._draw(range(_RUNS), [1, 8, self._rounds - 9]), CHUNKS)

    def check_batch(self) -> None:
        require_same(self._noise[:, -1:], self._draw([_RUNS - 1]), BATCH)

    def check_sigma(self) -> None:
        tail = self._model.tail
        if tail <= 1:
            raise Unchecked(f"with `tail` {tail:g} there is no σ and no mean")
        self._sigmas: dict[float, float] = {}
        lengths = np.linalg.norm(self._noise, axis=-1)
        for fraction in (0.8, 0.4, 0.1):
            p = min(2.0, 1 + fraction * (min(tail, 3.0) - 1))
            sigma = self._model.sigma(p)
            if sigma is None or sigma == math.inf:
                continue
            require(sigma >= 0, f"sigma({p:g}) is {sigma}; return a number that is at least 0")
            require(
                not moment_exceeds(lengths, sigma, p),
                f"sigma({p:g}) is {sigma:.3g}, but the draws have "
                f"{np.mean(lengths**p) ** (1 / p):.3g}; return a bound on (E‖ξ‖^p)^(1/p), over "
                "the whole vector, and set `tail` if moments from some order on are infinite",
            )
            self._sigmas[p] = sigma
        if not self._sigmas:
            raise Unchecked("it states no σ, and without one its mean cannot be tested either")

    def check_mean(self) -> None:
        for p, sigma in self._sigmas.items():
            mean, margin = mean_and_margin(self._noise, sigma, p)
            require(
                mean <= margin,
                f"a run's average draw has length {mean.max():.3g}; subtract the law's mean",
            )
