"""Uniform and normal draws from one generator per run, all runs in step.

The generator is SFC64 and the normal sampler is the 256-layer ziggurat of Marsaglia and Tsang
(2000). They use their bits as NumPy does, so each run's stream is that of a
`Generator(SFC64())` in the same state. NumPy advances one generator at a time; advancing a batch
with SIMD instructions is several times faster, and drawing would otherwise be half of a run's cost.
"""

import math

import numpy as np
from numpy.typing import NDArray

from olbench.kernels.compiler import kernel
from olbench.types import Array

Words = NDArray[np.uint64]

_LAYERS = 256
_TAIL_START = 3.6541528853610088


def _ziggurat() -> tuple[Array, Array, Array]:
    """Return each layer's width, the width that lies wholly under the curve, and its density."""
    tail_density = math.exp(-(_TAIL_START**2) / 2)
    tail_area = math.sqrt(math.pi / 2) * math.erfc(_TAIL_START / math.sqrt(2))
    area = _TAIL_START * tail_density + tail_area
    edges = np.zeros(_LAYERS)
    edges[-1] = _TAIL_START
    for layer in range(_LAYERS - 2, 0, -1):
        outer = edges[layer + 1]
        edges[layer] = math.sqrt(-2 * math.log(area / outer + math.exp(-(outer**2) / 2)))
    widths = np.concatenate([[area / tail_density], edges[1:]])
    return widths, np.roll(edges, 1), np.array([math.exp(-(edge**2) / 2) for edge in edges])


_WIDTH, _INNER_WIDTH, _DENSITY = _ziggurat()
# By a word's low nine bits, which are a layer and a sign: the size of one of its 2^52 steps, and
# how many steps lie wholly under the curve.
_STEP = np.concatenate([_WIDTH, -_WIDTH]) * 2.0**-52
_SAFE_STEPS = np.tile(_INNER_WIDTH / _WIDTH, 2) * 2.0**52


@kernel
def _advance(a: np.uint64, b: np.uint64, c: np.uint64, count: np.uint64) -> tuple[np.uint64, ...]:
    """Return SFC64's output and its next four words."""
    bits = a + b + count
    rotated = (c << np.uint64(24)) | (c >> np.uint64(40))
    a, b = b ^ (b >> np.uint64(11)), c + (c << np.uint64(3))
    return bits, a, b, rotated + bits, count + np.uint64(1)


@kernel
def _next_for_all(state: Words, bits: Words) -> None:
    a, b, c, count = state[0], state[1], state[2], state[3]
    for run in range(len(bits)):
        bits[run], a[run], b[run], c[run], count[run] = _advance(a[run], b[run], c[run], count[run])


@kernel
def _unit(bits: np.uint64) -> float:
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@kernel
def _steps(bits: np.uint64) -> float:
    """Return how far across its layer a word's candidate lies."""
    return float(np.int64((bits >> np.uint64(9)) & np.uint64(2**52 - 1)))


@kernel
def _finish_normal(
    bits: np.uint64, a: np.uint64, b: np.uint64, c: np.uint64, count: np.uint64
) -> tuple[float, np.uint64, np.uint64, np.uint64, np.uint64]:
    """Settle a candidate near the curve's edge, about one in seventy, with further draws."""
    while True:
        layer = bits & np.uint64(_LAYERS - 1)
        x = _steps(bits) * _STEP[bits & np.uint64(2 * _LAYERS - 1)]
        if _steps(bits) < _SAFE_STEPS[layer]:
            return x, a, b, c, count
        while layer == 0:
            first, a, b, c, count = _advance(a, b, c, count)
            second, a, b, c, count = _advance(a, b, c, count)
            excess = -math.log1p(-_unit(first)) / _TAIL_START
            if -2 * math.log1p(-_unit(second)) > excess * excess:
                sign = -1.0 if bits & np.uint64(2**17) else 1.0
                return sign * (_TAIL_START + excess), a, b, c, count
        bits, a, b, c, count = _advance(a, b, c, count)
        low, high = _DENSITY[layer], _DENSITY[layer - np.uint64(1)]
        if low + (high - low) * _unit(bits) < math.exp(-0.5 * x * x):
            return x, a, b, c, count
        bits, a, b, c, count = _advance(a, b, c, count)


@kernel
def fill_uniform(out: Array, state: Words) -> None:
    """Fill `(draws, runs)` from [0, 1), advancing the `(4, runs)` state."""
    bits = np.empty(out.shape[1], np.uint64)
    for row in range(out.shape[0]):
        _next_for_all(state, bits)
        for run in range(len(bits)):
            out[row, run] = _unit(bits[run])


@kernel
def fill_normal(out: Array, state: Words, scale: float) -> None:
    """Fill `(draws, runs)` from N(0, scale²), advancing the `(4, runs)` state."""
    runs = out.shape[1]
    bits = np.empty(runs, np.uint64)
    steps = np.empty(runs)
    unsettled = np.empty(runs, np.uint64)
    for row in range(out.shape[0]):
        _next_for_all(state, bits)
        for run in range(runs):
            steps[run] = _steps(bits[run])
        values, count = out[row], np.uint64(0)
        for run in range(runs):
            entry = bits[run] & np.uint64(2 * _LAYERS - 1)
            values[run] = steps[run] * _STEP[entry] * scale
            unsettled[count] = run
            count += np.uint64(steps[run] >= _SAFE_STEPS[entry])
        for index in range(count):
            at = unsettled[index]
            value, state[0, at], state[1, at], state[2, at], state[3, at] = _finish_normal(
                bits[at], state[0, at], state[1, at], state[2, at], state[3, at]
            )
            values[at] = value * scale
