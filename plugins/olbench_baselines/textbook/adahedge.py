"""AdaHedge: Hedge that sets its own learning rate. For K experts, from L = 0 and Δ = 0:

    η = ln K/Δ;  w ∝ exp(−η·L);  M(L) = −ln(mean exp(−η·L))/η
    Δ ← Δ + max(0, ⟨w, g⟩ − (M(L + g) − M(L)));  L ← L + g

While Δ = 0 it follows the leader. Its regret is at most 2Δ. Under delay, ⟨w, g⟩ is the loss of the
weights that met g, which keeps that bound. Shifting or scaling the losses changes no play.

De Rooij, van Erven, Grünwald and Koolen, "Follow the Leader If You Can, Hedge If You Must",
JMLR 2014, figure 1.
"""

import math

import numpy as np

from olbench.domains import Simplex
from olbench.types import Array, Shape
from olbench_baselines.textbook.base import Awaiting, Textbook
from olbench_baselines.textbook.rows import inner, least, total


class AdaHedge(Textbook):
    """Exponential weights that tune their own learning rate, for losses of any size."""

    def __init__(self, shape: Shape, *, domain: Simplex, delay: int = 0) -> None:
        super().__init__(shape, domain)
        self._losses = np.zeros_like(self._play)
        self._temperature = np.zeros((shape[0], 1))  # 1/η, which is finite where η is not
        self._mix_loss = np.zeros((shape[0], 1))
        self._log_experts = math.log(max(shape[1], 2))
        self._plays = Awaiting(self._play, delay)

    def update(self, gradient: Array) -> None:
        losses = gradient - least(gradient)
        self._losses += losses
        mix_loss = self._mix()[1] - self._mix_loss
        gap = inner(self._plays.answered(), losses) - mix_loss
        self._temperature += np.maximum(gap, 0) / self._log_experts
        self._losses -= least(self._losses)
        self._play, self._mix_loss = self._mix()
        self._plays.add(self._play)

    def _mix(self) -> tuple[Array, Array]:
        """Return w and M(L)."""
        leader = least(self._losses)
        with np.errstate(over="ignore"):
            weights = np.exp((leader - self._losses) / np.maximum(self._temperature, 5e-324))
        mass = total(weights)
        return weights / mass, leader - self._temperature * np.log(mass / weights.shape[1])
