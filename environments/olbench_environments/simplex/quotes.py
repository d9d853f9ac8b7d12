"""Tells what a download holds beside an asset's price: its volume, and its open, high and low."""

from collections import defaultdict

import numpy as np

from olbench_environments.data.spelling import words
from olbench_environments.data.table import errors_in, listed, quoted
from olbench_environments.simplex.tables import NumericTable

_VOLUMES = {"volume", "vol", "volumen", "wolumen", "turnover", "trades", "openint", "成交量"}
# A name's figure is the first of these that it holds, since LOW and OPEN are tickers too.
_FIGURES = ("adj", "adjusted", "close", "last", "open", "high", "low", "bid", "ask")
_LEAST_VOLUME = 2  # losses and price relatives are smaller, whatever their names
_ROWS_TO_JUDGE = 10


def refuse_quotes(table: NumericTable, option: str) -> None:
    """Raise `ValueError` for such columns. An expert may well be named `open` or `close`."""
    with errors_in(table.source):
        if option == "assets":
            _refuse_figures(table)
        for name, values in zip(table.names, table.values.T, strict=True):
            if _VOLUMES.intersection(words(name)) and np.median(values) > _LEAST_VOLUME:
                raise _volume(name, "is named", option)


def _refuse_figures(table: NumericTable) -> None:
    """Spot several figures for one asset: by their names, or in any language by their values."""
    assets: dict[frozenset[str], dict[str, str]] = defaultdict(dict)
    for name in table.names:
        for figure in [each for each in _FIGURES if each in words(name)][:1]:
            assets[frozenset(words(name)).difference(_FIGURES)][figure] = name
    for figures in assets.values():
        if len(figures) > 1 and figures.keys() & {"close", "last", "high", "ask"}:
            raise _one_asset([*figures.values()], "are named")
    if len(table.values) < _ROWS_TO_JUDGE or table.values.min() <= 0:
        return
    logs = np.log(table.values)
    steps = np.median(np.abs(np.diff(logs, axis=0)), axis=0)
    counts = (np.median(table.values, axis=0) >= 1e4) & ~(table.values % 1).any(axis=0)
    for column in np.flatnonzero(counts & (steps > max(0.1, 3 * steps.min())))[:1]:
        raise _volume(table.names[column], "jumps about", "assets")
    for first in range(logs.shape[1] - 3):
        four = logs[:, first : first + 4]
        low, one, other, high = four[:, four.mean(axis=0).argsort()].T
        bounded = np.mean((low == four.min(axis=1)) & (high == four.max(axis=1))) > 0.95
        crossing = (one < other).any() and (one > other).any()
        if bounded and crossing and np.median(high - low) < 5 * steps[first]:
            raise _one_asset(table.names[first : first + 4], "move")


def _volume(name: str, how: str, option: str) -> ValueError:
    return ValueError(
        f"column {quoted(name)} {how} like a volume of trade; list the columns to play under "
        f"`{option}`, with or without it"
    )


def _one_asset(names: list[str], how: str) -> ValueError:
    return ValueError(
        f"the columns {listed([*map(quoted, names)])} {how} like one asset's open, high, low or "
        "close; list one price for each asset under `assets`, and no volume"
    )
