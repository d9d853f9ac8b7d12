"""The `boom-bust` environment."""

import numpy as np

import olbench
from olbench.kernels import dots, kernel
from olbench.types import Array
from olbench_environments.adversarial.linear import LinearAdversary

# A learner held to `radius` = `distance` reaches the mark only up to rounding.
_RELATIVE_SLACK = 1e-12


class BoomBust(LinearAdversary):
    """Adaptive: lures the learner out, then turns on it.

    a_t = −e until ⟨w_t, e⟩ ≥ distance, then e until ⟨w_t, e⟩ ≤ 0, and so on. The unit vector e is
    drawn per seed. A turn applies to the very play that causes it.
    """

    def start(self, draws: olbench.Draws) -> None:
        super().start(draws)
        self._signs = np.full(draws.runs, -1.0)

    def react(self, w: Array, sample: int) -> None:
        _turn(w.T, self._direction, self.distance, self._signs)

    def loss(self, w: Array, sample: int) -> tuple[Array, Array]:
        return self._charge(w, self._signs, self._direction)


@kernel
def _turn(w: Array, direction: Array, distance: float, signs: Array) -> None:
    positions = dots(w, direction)
    slack = _RELATIVE_SLACK * distance
    for run in range(len(signs)):
        booming = signs[run] < 0
        turns = positions[run] >= distance - slack if booming else positions[run] <= slack
        signs[run] = -signs[run] if turns else signs[run]
