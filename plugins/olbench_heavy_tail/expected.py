"""The variant whose bound holds in expectation only.

Algorithm 4 with a plain bettor, scaled by b, in place of Algorithm 1: clipping and φ stay, ψ goes.

Zhang and Cutkosky, "Parameter-free Regret in High Probability with Heavy Tails", NeurIPS 2022,
section 5.
"""

from olbench.types import Count, Moment, NonNegative, Positive, Shape
from olbench_heavy_tail.bettors import Base
from olbench_heavy_tail.stack import HeavyTail


class HeavyTailExpected(HeavyTail):
    """The paper's variant with a bound in expectation only."""

    def __init__(
        self,
        shape: Shape,
        *,
        horizon: Count,
        sigma: NonNegative,
        p: Moment,
        lipschitz: NonNegative,
        epsilon: Positive = 1.0,
        base: Base = "ons-betting",
    ) -> None:
        super().__init__(
            shape,
            horizon=horizon,
            sigma=sigma,
            p=p,
            lipschitz=lipschitz,
            epsilon=epsilon,
            base=base,
            psi=False,
        )
