"""The figures and the report of `Results`."""

import os

from olbench.results.tables import Tables


class Plots:
    """The part of `Results` that draws."""

    def __init__(self, tables: Tables) -> None:
        self._tables = tables

    def write_report(self, path: str | os.PathLike[str]) -> None:
        """Write the report, as one HTML file that works offline."""
