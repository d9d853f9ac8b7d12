"""The checks on a noise model."""

import copy
import math

import numpy as np

from olbench.checks.conformance.statistics import mean_and_margin, moment_exceeds
from olbench.checks.screening.noise import NoiseSubject
from olbench.checks.screening.procedure import screen
from olbench.checks.verdict import Unchecked, Verdict, require, require_array
from olbench.interface.draws import Draws
from olbench.interface.noise import NoiseModel
from olbench.suite.cells import construct
from olbench.suite.model import Entry

_DIM, _RUNS, _ROUNDS = 3, 8, 50_000
_SCREENED_ROUNDS = 100


def check_noise(entry: Entry, verdict: Verdict, dim: int | None) -> None:
    trial = _Trial(entry, dim or _DIM)
    facts = {"dim": dim or _DIM, "horizon": _SCREENED_ROUNDS}
    [screened] = screen(
        [NoiseSubject(entry, facts, _SCREENED_ROUNDS)],
        importable=entry.component.plugin is not None,
    )
    if not verdict.attempt("shape", trial.check_shape):
        return
    verdict.accept(screened)
    # The mean's margin of error rests on σ.
    if verdict.attempt("sigma", trial.check_sigma):
        verdict.attempt("mean", trial.check_mean)


class _Trial:
    def __init__(self, entry: Entry, dim: int) -> None:
        self._entry, self._dim = entry, dim
        self._rounds = max(_ROUNDS * _DIM // max(dim, _DIM), 100)

    def check_shape(self) -> None:
        self._model: NoiseModel = construct(self._entry, dim=self._dim, horizon=self._rounds)
        noise = copy.deepcopy(self._model).draw(Draws(range(_RUNS)), range(self._rounds))
        shape = (self._rounds, _RUNS, self._dim)
        self._noise = np.zeros(shape) if noise is None else noise
        require_array(self._noise, shape, "what draw() returns", "(len(rounds), runs, dim)")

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
