"""Times a round of one row, and of a batch of 32, on a data set in ten dimensions.

    ./uvw run python benchmarks/batches.py

Figures are CPU microseconds for a round of `adagrad` with 128 seeds, warm, the best of five turns.
Each is the difference between a long run and a short one, so solving and the curves drop out.
"""

import logging
import time

import numpy as np

import olbench

ROWS, SEEDS, TURNS = 20_000, 128, 5


def seconds(data: object, order: str, batch: int, horizon: int) -> float:
    entry = {"name": "dataset", "path": data, "order": order, "batch": batch}
    suite = {"horizon": horizon, "seeds": SEEDS, "environments": [entry], "learners": ["adagrad"]}
    started = time.process_time()
    olbench.run(suite, jobs=1, progress=False)
    return time.process_time() - started


def microseconds(data: object, order: str, batch: int) -> float:
    rounds = 2 * ROWS if batch == 1 else 8 * ROWS // batch  # whole passes share one comparator
    short, long = (
        min(seconds(data, order, batch, horizon) for _ in range(TURNS))
        for horizon in (rounds // 2, rounds)
    )
    return 1e6 * (long - short) / (rounds / 2)


def main() -> None:
    logging.disable()
    rng = np.random.default_rng(0)
    features = rng.normal(size=(ROWS, 9))
    data = features, features.sum(axis=1) + rng.standard_t(3, ROWS)
    print("| `order` | one row | 32 rows | ratio |\n| --- | ---: | ---: | ---: |")
    for order in ("file", "shuffle"):
        one, many = (microseconds(data, order, batch) for batch in (1, 32))
        print(f"| `{order}` | {one:.1f} | {many:.1f} | {many / one:.1f} |")


if __name__ == "__main__":
    main()
