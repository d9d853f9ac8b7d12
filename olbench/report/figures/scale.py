"""An axis for a measure: logarithmic, yet with room for zero, negatives, outliers and infinity."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, Locator, MaxNLocator, NullLocator

from olbench.types import Array

# matplotlib subtracts and pads its limits, so they keep clear of the largest float.
_LARGEST_DECADE = 305
# A learner this many decades beyond the typical one is an outlier. What lies beyond the others is
# squeezed, if it would take more than so many decades.
_OUTLIER_DECADES, _SPARE_DECADES = 3, 2
# Shares of the length of the axis's ordinary part.
_SQUEEZED_SHARE, _INFINITY_SHARE, _MARGIN_SHARE = 0.2, 0.12, 0.04
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class Scale:
    """Logarithmic, and linear around zero if values come near it.

    Outliers are squeezed into a shaded strip, and infinity has a line of its own. `anchors` holds
    one figure for each learner, and decides what is ordinary.
    """

    def __init__(self, values: Iterable[Array], anchors: Iterable[float], floor: float) -> None:
        everything = np.concatenate([np.empty(0), *map(np.ravel, values)])
        finite = _clipped(everything[np.isfinite(everything)])
        # The linear part needs no room under the least figure, however low the floor is.
        floor = max(floor, float(np.abs(finite[finite != 0]).min()) if finite.any() else 0) or 1
        finite = finite if finite.size else np.array([floor])
        sizes = sorted(abs(anchor) for anchor in anchors if math.isfinite(anchor))
        largest = max(sizes, default=0) or floor
        smallest = max(min(filter(None, sizes), default=floor), floor / 100)
        decade = min(math.log10(min(floor, smallest)), math.log10(largest) - 1)
        self._linear = 10.0 ** max(math.floor(decade), -290)
        self._signed = bool(finite.min() < self._linear / 100)
        low, high = self._decades(np.array([finite.min(), finite.max()]))
        if high - low < 0.01:
            low, high = low - 0.5, high + 0.5
        start, end = self._ordinary(low, high, sizes)
        length = max(end - start, 1) if (start, end) != (low, high) else end - start
        knots = {start: start, end: end}
        self._bends = [decades for decades in (start, end) if decades not in (low, high)]
        self._strips = [(a, b) for a, b in ((low, start), (end, high)) if a < b]
        if low < start:
            knots[low] = start - min(_SQUEEZED_SHARE * length, start - low)
        if high > end:
            knots[high] = end + min(_SQUEEZED_SHARE * length, high - end)
        self._top = float(self._values(high))
        self.infinity: float | None = None
        """The value that stands for infinity, if any is to be shown."""
        if np.isposinf(everything).any():
            knots[high + 1] = knots[high] + _INFINITY_SHARE * length
            self.infinity = float(self._values(high + 1))
        self._is_plain = len(knots) == 2 and not self._signed
        low, high, margin = min(knots), max(knots), _MARGIN_SHARE * length
        self._limits = low - min(margin, 0.5), high + min(margin, 0.5)
        knots |= {self._limits[0]: knots[low] - margin, self._limits[1]: knots[high] + margin}
        self._knots, self._places = np.array(sorted(knots.items())).T

    def drawn(self, values: Array) -> Array:
        """Return the values to plot: the true ones, with a stand-in for infinity."""
        return np.where(np.isposinf(values), self.infinity or np.nan, _clipped(values))

    def apply(self, ax: Axes, name: Literal["x", "y"]) -> None:
        """Set up one axis. Call this before drawing, since automatic limits would overflow."""
        scale: dict[str, Any] = {"value": "log"}
        if not self._is_plain:
            scale = {"value": "function", "functions": (self._forward, self._inverse)}
        getattr(ax, f"set_{name}scale")(**scale)
        getattr(ax, f"set_{name}lim")(*self._values(np.array(self._limits)))
        axis = ax.xaxis if name == "x" else ax.yaxis
        top = math.inf if self.infinity is None else self._top
        fixed = [*self._values(np.array(self._bends)), *filter(None, [self.infinity])]
        axis.set_major_locator(_RoundTicks(self._linear * self._signed, top, fixed))
        axis.set_minor_locator(NullLocator())
        axis.set_major_formatter(
            FuncFormatter(lambda value, _: "∞" if value == self.infinity else tick_text(value))
        )
        span, line = (ax.axvspan, ax.axvline) if name == "x" else (ax.axhspan, ax.axhline)
        for strip in self._strips:
            span(*self._values(np.array(strip)), color="0.5", alpha=0.12, linewidth=0, zorder=0)
        for value in [*[0.0] * self._signed, *filter(None, [self.infinity])]:
            line(value, color="0.55", linewidth=0.7, zorder=1)

    def _ordinary(self, low: float, high: float, sizes: list[float]) -> tuple[float, float]:
        """Return the range, in decades, that is drawn at full size."""
        if not sizes:
            return low, high
        decades = self._decades(_clipped(np.maximum(sizes, self._linear)))
        typical = decades[(len(decades) - 1) // 2]
        reach = math.ceil(decades[decades <= typical + _OUTLIER_DECADES].max() + 0.2)
        start = -reach if self._signed and low < -reach - _SPARE_DECADES < high else low
        end = reach if low < reach < high - _SPARE_DECADES else high
        return (start, end) if start < end else (low, high)

    def _decades(self, values: Array) -> Array:
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            if not self._signed:
                return np.log10(np.maximum(values, 1e-308))
            beyond = np.sign(values) * (1 + np.log10(np.abs(values)) - math.log10(self._linear))
            return np.where(np.abs(values) > self._linear, beyond, values / self._linear)

    def _values(self, decades: Array) -> Array:
        exponents = np.abs(decades) - 1 + math.log10(self._linear) if self._signed else decades
        sizes = 10.0 ** np.minimum(exponents, _LARGEST_DECADE + 2)
        if not self._signed:
            return np.asarray(sizes)
        return np.where(np.abs(decades) > 1, np.sign(decades) * sizes, decades * self._linear)

    def _forward(self, values: Array) -> Array:
        return _through(self._decades(np.asarray(values, float)), self._knots, self._places)

    def _inverse(self, places: Array) -> Array:
        return self._values(_through(np.asarray(places, float), self._places, self._knots))


class LinearScale:
    """A plain axis, which has no place for infinity."""

    def drawn(self, values: Array) -> Array:
        return np.where(np.isfinite(values), _clipped(values), np.nan)

    def apply(self, ax: Axes, name: Literal["x", "y"]) -> None:
        axis = ax.xaxis if name == "x" else ax.yaxis
        axis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10]))
        axis.set_major_formatter(FuncFormatter(self._text))

    @staticmethod
    def _text(value: float, _: object) -> str:
        """Evenly spaced ticks look odd with one power of ten among them."""
        plain = 1e-4 <= abs(value) < 1e8
        return f"{value:,.9g}".replace("-", "−") if plain else tick_text(value)


def tick_text(value: float, _: object = None) -> str:
    """Write a tick without mathtext, which is slow to load."""
    if value == 0 or (1e-3 <= abs(value) < 1e5 and abs(value) != 1e4):
        return f"{value + 0.0:,g}".replace("-", "−")
    mantissa, exponent = f"{value:.5e}".split("e")
    factor = f"{float(mantissa):g}×".replace("-", "−")
    power = f"10{str(int(exponent)).translate(_SUPERSCRIPTS)}"
    return {"1×": "", "−1×": "−"}.get(factor, factor) + power


class _RoundTicks(Locator):
    """The roundest values that leave room for their labels."""

    def __init__(self, linear: float, top: float, fixed: list[float]) -> None:
        self._linear, self._top, self._fixed = linear, top, fixed

    def __call__(self) -> Sequence[float]:
        axis: Any = self.axis
        low, high = sorted(map(float, axis.get_view_interval()))
        place = axis.get_transform().transform
        length = float(np.ptp(place(np.array([low, high]))))
        across, up = axis.axes.bbox.size / axis.figure.dpi
        room = length / max(
            min(9, across / 0.4) if axis.axis_name == "x" else min(14, up / 0.16), 2
        )
        ticks = [value for value in self._fixed if low <= value <= high]
        for values in self._candidates(low, min(high, self._top * 1.001), ticks):
            for value, at in zip(values, place(values), strict=True):
                if not ticks or np.abs(place(np.array(ticks)) - at).min() >= room:
                    ticks.append(float(value))
        return sorted(ticks)

    def _candidates(self, low: float, high: float, ticks: list[float]) -> Iterable[Array]:
        """Yield powers of ten, and then less round values for as long as `ticks` are few."""
        least = math.ceil(math.log10(self._linear or max(low, 1e-300)) - 1e-9)
        most = min(math.floor(math.log10(max(abs(low), abs(high), 1e-300))), _LARGEST_DECADE)
        exponents = np.arange(least - (not self._linear), most + 1)
        powers = np.array([float(f"1e{exponent}") for exponent in exponents])

        def in_view(sizes: Array) -> Array:
            values = np.concatenate([sizes, -sizes])
            return values[(low <= values) & (values <= high)]

        yield in_view(np.zeros(1))
        for step in (100, 10):
            if len(exponents) > 2 * step:
                yield in_view(powers[exponents % step == 0])
        yield in_view(powers)
        if len(ticks) < 3 and high > 4 * low > 0:
            yield in_view(np.outer([2, 5], powers).ravel())
        elif len(ticks) < 3 and low < high:
            yield in_view(np.abs(MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(low, high)))


def _clipped(values: Array) -> Array:
    return np.clip(values, -(10.0**_LARGEST_DECADE), 10.0**_LARGEST_DECADE)


def _through(values: Array, knots: Array, places: Array) -> Array:
    """Interpolate between the knots, and go on with slope 1 beyond them."""
    beyond = values - np.clip(values, knots[0], knots[-1])
    return np.asarray(np.interp(values, knots, places) + beyond)
