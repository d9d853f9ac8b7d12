"""Algorithm 4: any dimension, as a magnitude times a direction.

Play m·v. Algorithm 3 picks v in the unit ball and is sent g. Algorithm 2 picks m and is sent
⟨g, v⟩, whose noise is larger: it is told (σ^p + 2·G^p)^(1/p) for σ.

Zhang and Cutkosky, "Parameter-free Regret in High Probability with Heavy Tails", NeurIPS 2022.
"""

from olbench.kernels import set_scaled
from olbench.types import Array, Count, Moment, NonNegative, Positive, Shape
from olbench_heavy_tail.ball import HeavyTailBall
from olbench_heavy_tail.bettors import Base
from olbench_heavy_tail.clipped import HeavyTail1D, p_norm
from olbench_heavy_tail.layer import Probability, VectorLearner


class HeavyTail(VectorLearner):
    """Zhang and Cutkosky's learner, with the printed constants."""

    def __init__(
        self,
        shape: Shape,
        *,
        horizon: Count,
        sigma: NonNegative,
        p: Moment,
        lipschitz: NonNegative,
        delta: Probability = 0.05,
        epsilon: Positive = 1.0,
        base: Base = "ons-betting",
        phi: bool = True,
        psi: bool = True,
    ) -> None:
        super().__init__(shape)
        self.direction = HeavyTailBall(
            shape, horizon=horizon, sigma=sigma, p=p, lipschitz=lipschitz
        )
        self.magnitude = HeavyTail1D(
            (shape[0], 1),
            horizon=horizon,
            sigma=p_norm(sigma, 2 ** (1 / p) * lipschitz, p),
            p=p,
            lipschitz=lipschitz,
            delta=delta,
            epsilon=epsilon,
            base=base,
            phi=phi,
            psi=psi,
        )

    def update(self, gradient: Array) -> None:
        self.direction.learn(gradient)
        self.magnitude.learn(self.direction.loss)
        set_scaled(self._w, self.magnitude.play, self.direction.play)
