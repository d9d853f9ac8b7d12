"""Writes every figure as PNG and PDF files."""

import contextlib
import io
import logging
import warnings
from collections.abc import Iterator
from pathlib import Path

import matplotlib.style

from olbench.files import write_atomically
from olbench.interface.errors import InputError
from olbench.report.figures.charts import Panels, TailChart
from olbench.report.figures.folder import FORMATS, file_stem, is_ours, remove_figures, signature
from olbench.report.figures.heatmap import HeatMap
from olbench.report.figures.paper import PaperFigure
from olbench.report.figures.ratios import ratio_charts
from olbench.report.figures.selection import QUANTITIES, pick_learners, varied
from olbench.report.figures.sets import sweep_charts, time_charts
from olbench.results.leaderboard import leaderboard
from olbench.results.scoring import Scoring

logger = logging.getLogger("olbench")

_SWEEP_KINDS = dict(zip(QUANTITIES, ("comparator", "tail-index", "horizon"), strict=True))
_DPI = 150
_INSTANCE_CELLS = 12


def write_figures(scoring: Scoring, folder: Path) -> None:
    """Replace the figures that olbench wrote into a folder before, and leave all else there."""
    charts = _all_charts(scoring)
    for path in (folder / f"{stem}.{suffix}" for stem in charts for suffix in FORMATS):
        if (path.exists() or path.is_symlink()) and not is_ours(path):
            raise InputError(
                f"{path} was not written by olbench, and would be overwritten; move it"
            )
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {error.strerror}") from None
    remove_figures(folder)
    logger.info("Writing %s figures into %s", f"{len(charts):,}", folder)
    with matplotlib.style.context("default"), _one_font_warning():
        for stem, chart in charts.items():
            figure = PaperFigure(chart.size, layout="constrained")
            if isinstance(chart, Panels):
                chart.draw(figure)
            else:
                chart.draw(figure.subplots())
            for suffix in FORMATS:
                name, content = f"{stem}.{suffix}", io.BytesIO()
                figure.savefig(
                    content, format=suffix, dpi=_DPI, metadata={"Creator": signature(name)}
                )
                write_atomically(folder / name, content.getvalue())
                figure.set_layout_engine("none")  # the first format's layout serves the second


def _all_charts(scoring: Scoring) -> dict[str, Panels | HeatMap]:
    rows = pick_learners(scoring, None)
    charts: dict[str, Panels | HeatMap] = {"heatmap": HeatMap(scoring, rows, leaderboard(scoring))}
    for quantity, kind in _SWEEP_KINDS.items():
        for number, versions in enumerate(sweep_charts(scoring, rows, quantity), start=1):
            for at, panels in enumerate(versions):
                name = f"{panels.charts[0].scoring.measure} " * bool(at) + panels.charts[0].title
                charts[file_stem(kind, number, name)] = panels
    for number, chart in enumerate(ratio_charts(scoring, rows), start=1):
        charts[file_stem("ratio", number, chart.title)] = Panels([chart])
    shown = scoring.cells
    if scoring.has_instances:
        shown = [shown[at] for at in varied(shown, _INSTANCE_CELLS)]
    cells = zip(shown, time_charts(scoring, rows, shown), strict=True)
    for number, (cell, panels) in enumerate(cells, start=1):
        charts[file_stem("regret", number, cell.name)] = panels
        charts[file_stem("tail", number, cell.name)] = Panels([TailChart(scoring, rows, cell)])
    return charts


@contextlib.contextmanager
def _one_font_warning() -> Iterator[None]:
    """matplotlib warns of each missing letter in each figure."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", "Glyph .* missing from")
        yield
    others = [each for each in caught if not str(each.message).startswith("Glyph ")]
    for other in others:
        warnings.warn_explicit(other.message, other.category, other.filename, other.lineno)
    if len(others) < len(caught):
        logger.warning(
            "Some letters in the labels show as boxes in the figure files, since matplotlib knows "
            "no font with them; install one, such as Noto Sans."
        )
