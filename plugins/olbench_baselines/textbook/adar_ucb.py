"""AdaR-UCB: upper confidence bounds on trimmed means, told nothing of the tails.

It pulls its chosen arm twice. The first losses X of an arm's N pairs give a mean and a variance V,
in which a loss above M in size counts as 0. The second losses X′ give M. For the τ-th pair, with
ℓ = exploration·ln τ and c = (1 + √2)², M is the least power of two with Σ min(X′²/M², 1) ≤ c·ℓ, as
in the paper's Algorithm 2. It pulls an arm with at most c·ℓ nonzero X′, or else that with the least

    mean − √(2·V·ℓ/N) − 10·M·ℓ/N

The paper has exploration = 3. If E|X|^(1+ε) ≤ u, and no trimming raises the best arm's mean loss,
an arm with the gap Δ costs at most (120·(u/Δ)^(1/ε) + 24Δ/P(X ≠ 0))·ln(T/2) + 20Δ.

Genalti, Marsigli, Gatti and Metelli, "(ε, u)-Adaptive Regret Minimization in Heavy-Tailed Bandits",
COLT 2024.
"""

import math

import numpy as np

from olbench.domains import Simplex
from olbench.types import Array, Positive, Shape
from olbench_baselines.textbook.arms import corners
from olbench_baselines.textbook.base import Awaiting, Textbook

_C = (1 + math.sqrt(2)) ** 2
_THRESHOLDS = 2.0 ** np.arange(-52, 53)  # from float64's tolerance, as in the paper


class AdaRUCB(Textbook):
    """A bandit learner for heavy tails that is told no moment: it trims by the data."""

    def __init__(
        self, shape: Shape, *, domain: Simplex, exploration: Positive = 3.0, delay: int = 0
    ) -> None:
        super().__init__(shape, domain)
        self._exploration, self._answers = exploration, 0
        self._counts, self._nonzero = np.zeros(shape), np.zeros(shape)
        # Σ X, Σ X² and Σ min(X′²/M², 1), for every M that may come, so that no loss is kept.
        self._sums, self._squares, self._fill = np.zeros((3, *shape, len(_THRESHOLDS)))
        self._pull = np.arange(shape[0]), np.zeros(shape[0], np.intp)
        self._play, self._pulls = corners(self._pull, shape[1]), Awaiting(self._pull, delay)

    def update(self, *, loss: Array) -> None:
        runs, arms = pull = self._pulls.answered()
        self._counts[pull] += 1
        first = self._counts[pull] % 2 == 1  # under delay, an arm's losses need not come in pairs
        x, at = loss[first, np.newaxis], (runs[first], arms[first])
        trimmed = np.where(np.abs(x) <= _THRESHOLDS, x, 0)
        self._sums[at] += trimmed
        self._squares[at] += trimmed**2
        x, at = loss[~first, np.newaxis], (runs[~first], arms[~first])
        self._fill[at] += (np.minimum(np.abs(x), _THRESHOLDS) / _THRESHOLDS) ** 2
        self._nonzero[at] += x[:, 0] != 0
        self._answers += 1
        if self._answers % 2 == 0:
            self._pull = runs, self._bounds(self._answers // 2 + 1).argmin(axis=1)
            self._play = corners(self._pull, self._play.shape[1])
        self._pulls.add(self._pull)

    def _bounds(self, pair: int) -> Array:
        level, n = self._exploration * math.log(pair), np.maximum(np.ceil(self._counts / 2), 2)
        rank = np.count_nonzero(self._fill[..., :-1] > _C * level, axis=2)
        at = *np.indices(rank.shape, sparse=True), rank
        mean = self._sums[at] / n
        variance = np.maximum(self._squares[at] - n * mean**2, 0) / (n - 1)
        width = np.sqrt(2 * variance * level / n) + 10 * _THRESHOLDS[rank] * level / n
        return np.where((self._nonzero > _C * level) & (self._counts > 2), mean - width, -np.inf)
