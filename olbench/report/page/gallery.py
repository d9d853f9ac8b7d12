"""The page's figures, as inline SVG.

Titles and legends are HTML, so that they wrap on a phone, and users' text never enters an SVG.
"""

import io
import re
from dataclasses import dataclass

import matplotlib.style
import numpy as np
import polars as pl
from markupsafe import Markup
from matplotlib.figure import Figure
from matplotlib.markers import MarkerStyle
from matplotlib.transforms import Affine2D

from olbench.report.figures.charts import LineChart, RegretChart, SweepChart, TailChart
from olbench.report.figures.curves import read_bands
from olbench.report.figures.heatmap import HeatMap
from olbench.report.figures.selection import QUANTITIES, find_sweeps, pick_learners, varied
from olbench.report.figures.styles import Style
from olbench.report.page.tables import Entry, Table
from olbench.results.scoring import Scoring, some_of

# Drawing takes time, so a page shows a share of its cells: a long run can afford more.
_CELLS_PER_PICTURED, _FEWEST_CELLS, _MOST_CELLS = 4, 4, 20
# A learner in a figure costs up to this many bytes, and all the figures may cost that many.
_BYTES_PER_LINE, _BYTES = 4_000, 6_000_000
_SIZE = (4.8, 3.5)
_FRAME = (0.175, 0.135, 0.79, 0.845)
_SETTINGS = {
    "svg.fonttype": "none",
    "svg.hashsalt": "olbench",
    "font.size": 10,
    "axes.edgecolor": "0.45",
    "path.simplify_threshold": 0.3,
}


@dataclass(frozen=True)
class Picture:
    title: str
    svg: Markup
    remarks: str


@dataclass(frozen=True)
class Album:
    """Figures of one kind, and how many of that kind there are in all."""

    pictures: list[Picture]
    total: int


@dataclass(frozen=True)
class Key:
    """One learner in the legend."""

    label: str
    colour: str
    dashes: str
    marker: str
    """The corners of a polygon."""


@dataclass(frozen=True)
class Gallery:
    heatmap: Table
    keys: list[Key]
    sweeps: dict[str, Album]
    cells: Album
    """Two pictures for each cell that is shown."""


def draw_gallery(scoring: Scoring, board: pl.DataFrame) -> Gallery:
    rows = pick_learners(scoring, None)
    count = min(max(len(scoring.cells) // _CELLS_PER_PICTURED, _FEWEST_CELLS), _MOST_CELLS)
    count = max(min(count, _BYTES // (4 * _BYTES_PER_LINE * len(rows))), 1)
    cells = [scoring.cells[at] for at in varied(scoring.cells, count)]
    found = {quantity.name: find_sweeps(scoring, quantity) for quantity in QUANTITIES}
    found = {name: sweeps for name, sweeps in found.items() if sweeps}
    with matplotlib.style.context(["default", _SETTINGS]):
        albums = {}
        for name, sweeps in found.items():
            places = varied([sweep.cells[0] for sweep in sweeps], max(count // len(found), 2))
            shown = [_picture(SweepChart(scoring, rows, sweeps[at])) for at in places]
            albums[name] = Album(shown, len(sweeps))
        pictures = [
            _picture(chart)
            for cell, bands in zip(cells, read_bands(scoring, cells), strict=True)
            for chart in (RegretChart(scoring, rows, cell, bands), TailChart(scoring, rows, cell))
        ]
    keys = [_key(label, Style.of(row)) for row, label in enumerate(scoring.learners)]
    heatmap = _heat_table(HeatMap(scoring, rows, board))
    return Gallery(heatmap, keys, albums, Album(pictures, len(scoring.cells)))


def _picture(chart: LineChart) -> Picture:
    figure, buffer = Figure(_SIZE), io.StringIO()
    chart.plot(figure.add_axes(_FRAME))
    figure.savefig(buffer, format="svg")
    remarks = [
        f"{chart.scoring.learners[row]}: {remark}"
        for row in chart.rows
        if (remark := chart.remark(row))
    ]
    return Picture(chart.title, _inline(buffer.getvalue()), some_of(remarks))


def _inline(svg: str) -> Markup:
    """Strip what a page does not need, and what would clash with another figure on it."""
    body = svg[svg.index('<g id="figure_1">') :]
    body = re.sub(r'<g id="learner-(\d+)-(\w+)"', r'<g class="\2" data-learner="\1"', body)
    body = re.sub(r'<g id="[^"]*"', "<g", body)
    body = re.sub(r'(\.\d\d)\d{4}(?=[\s")])', r"\1", body)  # coordinates, but no tick's text
    body = re.sub(r"font-family: [^;\"]*;?|(?<=px) 'DejaVu Sans'[^;\"]*", _font, body)
    width, height = (72 * inches for inches in _SIZE)
    return Markup(f'<svg viewBox="0 0 {width:g} {height:g}">{" ".join(body.split())}')


def _font(match: re.Match[str]) -> str:
    """matplotlib names its fonts on every label, in one of two ways by its version."""
    return "" if match[0].startswith("font-family") else " sans-serif"


def _key(label: str, style: Style) -> Key:
    marker = MarkerStyle(style.marker)
    outline = marker.get_path().transformed(marker.get_transform() + Affine2D().scale(8, -8))
    corners = " ".join(f"{x:.1f},{y:.1f}" for x, y in np.asarray(outline.to_polygons()[0]))
    return Key(label, style.colour, " ".join(f"{2 * dash:g}" for dash in style.dashes), corners)


def _heat_table(heatmap: HeatMap) -> Table:
    table = Table("", ["learner", *heatmap.groups], [False, *(True for _ in heatmap.groups)])
    for learner, standings in heatmap.scores.items():
        entries = [Entry(text, score, heatmap.colours_of(score)) for text, score in standings]
        table.rows.append([Entry(heatmap.name_of(learner)), *entries])
    return table
