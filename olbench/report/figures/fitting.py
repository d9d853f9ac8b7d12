"""Fits a drawn figure to a width in print, with the legend below and nothing cut off."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.patches import Rectangle
from matplotlib.text import Text

from olbench.report.figures.text import literal, wrapped

_POINTS, _SMALL_POINTS = 8, 7
# Inches: the height of a panel over its width, the room for an axis, and that around the legend.
_ASPECT, _AXIS, _MARGIN = 0.78, 0.6, 0.06
_NARROWEST_PANEL = 2.1


def is_stacked(panels: int, width: float | None) -> bool:
    return width is not None and width < panels * _NARROWEST_PANEL


def fit_lines(axes: list[Axes], width: float) -> None:
    """Fit the panels of a figure of ours, the last of which has the legend."""
    figure: Any = axes[0].figure
    stacked = is_stacked(len(axes), width)
    panel = width / (1 if stacked else len(axes))
    height = max(min(_ASPECT * panel, 3.2), 2.1)
    for ax in axes:
        ax.tick_params(labelsize=_SMALL_POINTS)
        _fit_text(ax.title, panel - _AXIS - 0.2)
        _fit_text(ax.xaxis.label, panel - _AXIS)
        _fit_text(ax.yaxis.label, height - _AXIS)
        for line in ax.lines:
            line.set(markersize=3.5, linewidth=min(line.get_linewidth(), 1.1))
    for title in figure.texts:
        _fit_text(title, width - 2 * _MARGIN)
    titles = sum(each.get_text().count("\n") for each in (axes[0].title, *figure.texts))
    legend = _legend_below(axes[-1], width)
    height = height * (len(axes) if stacked else 1) + 0.14 * titles + legend
    figure.set_size_inches(width, height)
    figure.get_layout_engine().set(rect=(0, legend / height, 1, 1 - legend / height))


def fit_heat_map(ax: Axes, width: float) -> None:
    """Each square holds its score, so the colour bar's words go into the title."""
    figure: Any = ax.figure
    bar = figure.axes[-1]
    ax.set_title(f"{ax.get_title()}: {bar.get_ylabel()}", parse_math=False)
    bar.remove()
    for axis, room, turn in ((ax.xaxis, 1.0, 90), (ax.yaxis, 0.38 * width, 0)):
        for label in (labels := axis.get_ticklabels()):
            _fit_text(label, room, _SMALL_POINTS)
            label.set(rotation=turn, ha="right", va="center")
        axis.set_ticklabels([label.get_text() for label in labels])
    left = max(_inches(label) for label in ax.get_yticklabels())
    for text in (ax.title, ax.xaxis.label):
        _fit_text(text, width - left - 0.3, _SMALL_POINTS)
    for text in ax.texts:
        text.set_fontsize(_SMALL_POINTS)
    square = (width - left - 0.2) / len(ax.get_xticks())
    if max(map(_inches, ax.texts)) > 0.95 * square:
        for text in ax.texts:
            text.set_rotation(90)
    rows = max(_inches(each, "height") for each in (*ax.texts, *ax.get_yticklabels())) + 0.07
    around = (
        ax.title,
        ax.xaxis.label,
        max(ax.get_xticklabels(), key=lambda t: _inches(t, "height")),
    )
    figure.set_size_inches(
        width, rows * len(ax.get_yticks()) + sum(_inches(each, "height") for each in around) + 0.35
    )


def _legend_below(ax: Axes, width: float) -> float:
    """Move the legend, into as many columns as fit. Return the inches that it takes."""
    old: Any = ax.get_legend()
    entries = [text.get_text() for text in old.get_texts()]
    for columns in range(min(len(entries), 6), 0, -1):
        legend = ax.legend(
            old.legend_handles,
            ["learner"] * len(entries),
            loc="lower center",
            bbox_to_anchor=(0.5, 0),
            bbox_transform=ax.figure.transFigure,
            ncols=columns,
            fontsize=_SMALL_POINTS,
            labelspacing=0.25,
            columnspacing=1,
            handlelength=2.6,
            markerscale=0.7,
            borderaxespad=0,
            frameon=False,
        )
        for text, entry in zip(legend.get_texts(), entries, strict=True):
            text.set(text=entry, **literal(entry))
            _fit_text(text, width - 0.55, _SMALL_POINTS)
        if _inches(legend) <= width - _MARGIN:
            break
    # The layout would make room for it twice. A tight box on saving must still hold it.
    legend.set_in_layout(False)
    ax.figure.add_artist(Rectangle((0, 0), 1, 1, fill=False, linewidth=0))
    return _inches(legend, "height")


def _fit_text(text: Text, room: float, points: float = _POINTS) -> None:
    """Set a text's size, and wrap it until it is no longer than so many inches."""
    words, turn = " ".join(text.get_text().splitlines()), text.get_rotation()
    text.set(fontsize=points, text=words, rotation=0)
    characters = len(words)
    while (length := _inches(text)) > room and characters > 4:
        characters = min(characters - 1, max(int(characters * room / length) + 2, 4))
        text.set_text(wrapped(words, characters))
    text.set_rotation(turn)


def _inches(artist: Any, side: str = "width") -> float:
    return float(getattr(artist.get_window_extent(), side) / artist.figure.dpi)
