"""The page's figures, as inline SVG.

Titles and legends are HTML, so that they wrap on a phone, and no label enters matplotlib's SVG.
"""

import io
import re
from typing import Any

import matplotlib.style
import numpy as np
from markupsafe import Markup
from matplotlib.figure import Figure
from matplotlib.markers import MarkerStyle
from matplotlib.transforms import Affine2D

from olbench.report.figures.charts import LineChart, Panels, TailChart, TimeChart
from olbench.report.figures.ratios import ratio_charts
from olbench.report.figures.selection import QUANTITIES, pick_learners, varied
from olbench.report.figures.sets import sweep_charts, time_charts
from olbench.report.figures.styles import Style
from olbench.report.views.boards import Boards
from olbench.text.spelling import some_of

# Drawing takes time, so a page shows a few of its cells, and fewer as the learners grow in number.
_MOST_CELLS, _FEWEST_CELLS, _LEARNER_CELLS = 6, 2, 160
_MOST_SWEEPS, _MOST_RATIOS = 4, 6
# With more learners than this, the page opens with that many of the leaders picked out.
_LEGIBLE, _PICKED = 12, 6
_SIZE = (4.8, 3.5)
_FRAME = (0.175, 0.135, 0.79, 0.845)
_SETTINGS = {
    "svg.fonttype": "none",
    "svg.hashsalt": "olbench",
    "font.size": 10,
    "axes.edgecolor": "0.45",
    "path.simplify_threshold": 0.3,
}


def draw_gallery(boards: Boards) -> dict[str, Any]:
    """Return the albums. Each has its pictures, and how many cells or sweeps they show."""
    scoring = boards.scoring
    played = np.any([cell.complete for cell in scoring.cells], axis=0)
    rows = np.flatnonzero(played).tolist() or pick_learners(scoring, None)
    count = min(max(_LEARNER_CELLS // len(rows), _FEWEST_CELLS), _MOST_CELLS)
    cells = [scoring.cells[at] for at in varied(scoring.cells, count)]
    with matplotlib.style.context(["default", _SETTINGS]):
        albums = {}
        if ratios := ratio_charts(scoring, rows)[:_MOST_RATIOS]:
            shown = [_picture(Panels([chart])) for chart in ratios]
            albums["best in each cell"] = {
                "pictures": shown,
                "shown": len(shown),
                "total": len(shown),
            }
        for quantity in QUANTITIES:
            if sweeps := sweep_charts(scoring, rows, quantity):
                firsts = [versions[0].charts[0].cells[0] for versions in sweeps]
                places = varied(firsts, min(count, _MOST_SWEEPS))
                shown = [_picture(panels) for at in places for panels in sweeps[at]]
                albums[quantity.name] = {
                    "pictures": shown,
                    "shown": len(places),
                    "total": len(sweeps),
                }
        over_time = time_charts(scoring, rows, cells)
        pictures = [
            _picture(Panels([*panels.charts, TailChart(scoring, rows, cell)]))
            for cell, panels in zip(cells, over_time, strict=True)
        ]
    order = [scoring.index_of(row["learner"]) for row in boards.overall]
    order = [row for row in order if row in rows]
    picked = order[:_PICKED] if len(order) > _LEGIBLE else []
    keys = [_look(row) | {"label": scoring.learners[row], "picked": row in picked} for row in order]
    drawn = dict.fromkeys(
        c.measure for each in over_time for c in each.charts if isinstance(c, TimeChart)
    )
    album = {"pictures": pictures, "shown": len(cells), "total": len(scoring.cells)}
    return {"legend": keys, "sweeps": albums, "cells": album, "measures": list(drawn)}


def _picture(panels: Panels) -> dict[str, Any]:
    last = panels.charts[-1]
    remarks = [
        f"{last.scoring.learners[row]}: {remark}"
        for row in last.rows
        if (remark := last.remark(row))
    ]
    return {"title": last.title, "charts": [*map(_svg, panels.charts)], "remarks": some_of(remarks)}


def _svg(chart: LineChart) -> Markup:
    figure, buffer = Figure(_SIZE), io.StringIO()
    chart.plot(figure.add_axes(_FRAME))
    figure.savefig(buffer, format="svg")
    return _inline(buffer.getvalue())


def _inline(svg: str) -> Markup:
    """Strip what a page does not need, and what would clash with another figure on it."""
    body = svg[svg.index('<g id="figure_1">') :]
    body = re.sub(r'<g id="learner-(\d+)-(\w+)"', r'<g class="\2" data-learner="\1"', body)
    body = re.sub(r'<g id="[^"]*"', "<g", body)
    body = re.sub(r'(\.\d\d)\d{4}(?=[\s")])', r"\1", body)  # coordinates, but no tick's text
    # matplotlib names its fonts on every label, in one of two ways by its version.
    body = re.sub(r'font-family: [^;"]*;?', "", body)
    body = re.sub(r"(?<=px) 'DejaVu Sans'[^;\"]*", " sans-serif", body)
    width, height = (72 * inches for inches in _SIZE)
    return Markup(f'<svg viewBox="0 0 {width:g} {height:g}">{" ".join(body.split())}')


def _look(row: int) -> dict[str, Any]:
    """Describe a learner's line in SVG's terms, with its marker as the corners of a polygon."""
    style = Style.of(row)
    marker = MarkerStyle(style.marker)
    outline = marker.get_path().transformed(marker.get_transform() + Affine2D().scale(8, -8))
    corners = " ".join(f"{x:.1f},{y:.1f}" for x, y in np.asarray(outline.to_polygons()[0]))
    dashes = " ".join(f"{2 * dash:g}" for dash in style.dashes)
    return {"row": row, "colour": style.colour, "dashes": dashes, "marker": corners}
