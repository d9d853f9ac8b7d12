"""Times the speed workload through `olbench.run`, beside its peers, in one go.

    ./uvw run --extra optax --extra river python benchmarks/speed.py

Figures are learner-rounds per CPU second, warm, drawing included: the best of several turns, taken
in rotation so that a change in the machine's load falls on all alike.
"""

import logging
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import olbench
import peers
from olbench.types import Array, Shape

HORIZON, SEEDS, TURNS = 10_000, 256, 5
STEPS = [0.03, 0.1, 0.3, 1.0, 3.0, 10.0, 30.0, 100.0]
RIVER_SEEDS = 2  # its speed does not depend on their number


class PlainAdaGrad(olbench.Learner):
    """A batched plugin in plain NumPy."""

    batched = True

    def __init__(self, shape: Shape, *, eta: float = 1.0) -> None:
        self.w, self.squares, self.eta = np.zeros(shape), np.full(shape, 1e-300), eta

    def predict(self) -> Array:
        return self.w

    def update(self, gradient: Array) -> None:
        self.squares += gradient**2
        self.w -= self.eta * gradient / np.sqrt(self.squares)


def with_olbench(learner: Any) -> Array:
    suite = {
        "horizon": HORIZON,
        "seeds": SEEDS,
        "environments": ["regression"],
        "learners": [learner],
    }
    results = olbench.run(suite, jobs=1, learners={"plain": PlainAdaGrad}, progress=False)
    return results.runs["regret"].to_numpy().reshape(-1, SEEDS)


def main() -> None:
    logging.disable()
    workload = (HORIZON, SEEDS, STEPS)
    contestants: dict[str, Callable[[], Array]] = {
        "olbench": partial(with_olbench, {"name": "adagrad", "eta": STEPS}),
        "NumPy, batched": partial(peers.with_numpy, *workload),
        **{
            f"JAX + optax, seeds in blocks of {n}": partial(peers.with_jax, *workload, n)
            for n in (1, 4, 16, 256)
        },
        "river": partial(peers.with_river, HORIZON, RIVER_SEEDS, STEPS),
        "NumPy plugin in olbench": partial(with_olbench, {"name": "plain", "eta": STEPS}),
        "NumPy plugin in a bare loop": partial(peers.with_bare_loop, *workload, PlainAdaGrad),
        "heavy-tail, alone": partial(with_olbench, "heavy-tail"),
        "heavy-tail-adaptive, alone": partial(with_olbench, "heavy-tail-adaptive"),
    }
    regrets = {name: contestant() for name, contestant in contestants.items()}  # and warm up
    speeds = dict.fromkeys(contestants, 0.0)
    for _ in range(TURNS):
        for name, contestant in contestants.items():
            started = time.process_time()
            rounds = contestant().size * HORIZON
            speeds[name] = max(speeds[name], rounds / (time.process_time() - started))
    print("| implementation | millions a CPU second | times river | best mean regret |")
    print("| --- | ---: | ---: | ---: |")
    for name, speed in speeds.items():
        regret = regrets[name].mean(axis=1).min()
        print(f"| {name} | {speed / 1e6:.3g} | {speed / speeds['river']:.0f} | {regret:.0f} |")


if __name__ == "__main__":
    main()
