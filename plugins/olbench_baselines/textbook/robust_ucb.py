"""Robust UCB with truncated means, for arms whose losses X have E|X|^p ≤ u and no other bound.

In round t, let c = 2·ln t. An arm's j-th loss counts as 0 if |X| > (u·j/c)^(1/p). It pulls each arm
once, and then the arm with the least

    (the mean of its n losses, so truncated) − exploration·u^(1/p)·(c/n)^(1 − 1/p)

The paper has p = 1 + ε and exploration = 4. The parameter `moment` is u. Its default, (1 + σ)^p,
holds if every mean loss is within ±1. An arm with the gap Δ costs at most 8·(4u/Δ)^(1/ε)·ln T + 5Δ.

Bubeck, Cesa-Bianchi and Lugosi, "Bandits with Heavy Tail", 2013.
"""

import heapq
import math

import numpy as np

import olbench
from olbench.domains import Simplex
from olbench.types import Array, Moment, NonNegative, Positive, Shape
from olbench_baselines.textbook.arms import Pull, corners
from olbench_baselines.textbook.base import Awaiting, Textbook

_HIGHEST_LEVEL = 2 * math.log(1e12)  # c, in a round that no run reaches


class RobustUCB(Textbook):
    """A bandit learner for heavy tails: upper confidence bounds on truncated means."""

    def __init__(
        self,
        shape: Shape,
        *,
        domain: Simplex,
        p: Moment,
        sigma: float | None = None,
        moment: Positive | None = None,
        exploration: NonNegative = 4.0,
        delay: int = 0,
    ) -> None:
        super().__init__(shape, domain)
        if moment is not None:
            self._size = moment ** (1 / p)
        elif sigma is not None:
            self._size = 1 + sigma
        else:
            raise olbench.Skip("it must be told `sigma`, or be given `moment`")
        self._p, self._exploration, self._round = p, exploration, 1 + delay
        self._sums, self._counts = np.zeros(shape), np.zeros(shape)
        # As c grows, losses that count now are truncated later. Only those are kept, by the c at
        # which they go: fewer than _HIGHEST_LEVEL for each arm, on average, whatever the horizon.
        self._expiring: list[tuple[float, int, int, float]] = []
        self._pulls = Awaiting(self._pull(self._sums), delay)

    def update(self, *, loss: Array) -> None:
        pull = self._pulls.answered()
        self._round += 1
        level = 2 * math.log(self._round)
        self._counts[pull] += 1
        with np.errstate(divide="ignore", over="ignore"):
            expiry = self._counts[pull] * (self._size / np.abs(loss)) ** self._p
        self._sums[pull] += np.where(expiry >= level, loss, 0)
        for run in np.flatnonzero((expiry >= level) & (expiry < _HIGHEST_LEVEL)).tolist():
            heapq.heappush(self._expiring, (expiry[run], run, pull[1][run], loss[run]))
        while self._expiring and self._expiring[0][0] < level:
            _, run, arm, value = heapq.heappop(self._expiring)
            self._sums[run, arm] -= value
        counts = np.maximum(self._counts, 1)
        width = self._exploration * self._size * (level / counts) ** (1 - 1 / self._p)
        self._pulls.add(self._pull(np.where(self._counts, self._sums / counts - width, -np.inf)))

    def _pull(self, bounds: Array) -> Pull:
        pull = np.arange(len(bounds)), bounds.argmin(axis=1)
        self._play = corners(pull, bounds.shape[1])
        return pull
