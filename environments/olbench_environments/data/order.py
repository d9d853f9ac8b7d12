"""Which row each run plays in each round.

A row is a function of the run's key and the round alone. So nothing is stored, however long the
data or the horizon, and the rows can be counted before they are played.
"""

import numpy as np
from numpy.typing import NDArray

from olbench.kernels import kernel

Keys = NDArray[np.uint64]
Rows = NDArray[np.int64]

_BLOCK_ROUNDS = 1 << 16
_FEISTEL_ROUNDS = 8
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


def rows_played(order: str, size: int, keys: Keys, rounds: range) -> Rows:
    """Return rows of a data set with `size` of them, as `(rounds, runs)`."""
    rows = np.empty((len(rounds), len(keys)), dtype=np.int64)
    if order == "file":
        rows[:] = np.arange(rounds.start, rounds.stop)[:, None] % size
    elif order == "resample":
        _resample(rows, size, keys, rounds.start)
    else:
        _shuffle(rows, size, keys, rounds.start, max(3, ((size - 1).bit_length() + 1) // 2))
    return rows


def times_played(order: str, size: int, key: int, horizon: int) -> NDArray[np.float64]:
    """Count how often one run plays each row."""
    passes = 0 if order == "resample" else horizon // size
    counts = np.full(size, float(passes))
    for first in range(passes * size, horizon, _BLOCK_ROUNDS):
        rounds = range(first, min(first + _BLOCK_ROUNDS, horizon))
        np.add.at(counts, rows_played(order, size, np.array([key], np.uint64), rounds)[:, 0], 1.0)
    return counts


def split_rows(size: int, share: float, key: int) -> tuple[Rows, Rows]:
    """Set aside a share of the rows, picked at random by `key`. Return the rest, and those."""
    aside = max(1, round(share * size))
    if aside >= size:
        raise ValueError(
            f"setting aside {share:g} of {size:,} rows leaves none to train on; lower `holdout`, "
            "or give more rows"
        )
    shuffled = rows_played("shuffle", size, np.array([key], np.uint64), range(size))[:, 0]
    return np.sort(shuffled[aside:]), np.sort(shuffled[:aside])


@kernel
def _random_word(key: np.uint64, position: np.uint64) -> np.uint64:
    """Return an output of SplitMix64 (Steele, Lea and Flood, 2014), which can jump anywhere."""
    word = key + (position + np.uint64(1)) * _GOLDEN
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@kernel
def _resample(rows: Rows, size: int, keys: Keys, first: int) -> None:
    for step in range(len(rows)):
        for run in range(len(keys)):
            rows[step, run] = _random_word(keys[run], np.uint64(first + step)) % np.uint64(size)


@kernel
def _shuffle(rows: Rows, size: int, keys: Keys, first: int, half_bits: int) -> None:
    """Permute each pass with a Feistel network, applied again until it lands on a row.

    This is the cycle walking of Black and Rogaway, "Ciphers with arbitrary finite domains", 2002.
    """
    places, runs = rows.reshape(-1), len(keys)
    walking = np.arange(len(places))
    values, pass_keys = np.empty(len(places), np.uint64), np.empty(len(places), np.uint64)
    for step in range(len(rows)):
        passes, row = divmod(first + step, size)
        for run in range(runs):
            values[step * runs + run] = row
            pass_keys[step * runs + run] = _random_word(keys[run], np.uint64(passes))
    # All that have not yet landed take a step together, which lets `_permute` use SIMD.
    count = len(places)
    while count:
        _permute(values[:count], pass_keys, np.uint64(half_bits))
        left = 0
        for at in range(count):
            places[walking[at]] = value = values[at]
            walking[left], values[left], pass_keys[left] = walking[at], value, pass_keys[at]
            left += value >= np.uint64(size)
        count = left


@kernel
def _permute(values: Keys, keys: Keys, half_bits: np.uint64) -> None:
    mask = (np.uint64(1) << half_bits) - np.uint64(1)
    for layer in range(_FEISTEL_ROUNDS):
        for at in range(len(values)):
            left, right = values[at] >> half_bits, values[at] & mask
            mixed = _random_word(keys[at], (np.uint64(layer) << half_bits) | right)
            values[at] = (right << half_bits) | ((left + mixed) & mask)
