"""What the environments on the simplex share."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

import olbench
from olbench.domains import Simplex
from olbench.kernels import norms
from olbench.types import Array, DataSource

if TYPE_CHECKING:
    from olbench_environments.simplex.tables import NumericTable


class OnSimplex(olbench.Environment):
    """An environment that deals a vector each round: a row of a table, or one of its own making."""

    domain: Simplex = Simplex()
    _rows: Array | None = None

    def __init__(
        self,
        *,
        header: bool | None = None,
        separator: str | None = None,
        decimal: Literal[".", ","] | None = None,
        encoding: str | None = None,
        sheet: str | None = None,
        keep_last_row: bool = False,
        time_order: Literal["oldest-first", "newest-first"] | None = None,
    ) -> None:
        self._time_order = time_order
        self._reading: dict[str, Any] = {
            "header": header,
            "separator": separator,
            "decimal": decimal,
            "encoding": encoding,
            "sheet": sheet,
            "keep_last_row": keep_last_row,
        }

    def _read(self, path: DataSource, columns: Sequence[str], option: str) -> NumericTable:
        from olbench_environments.data.table import Options
        from olbench_environments.simplex.quotes import refuse_quotes
        from olbench_environments.simplex.tables import read_numbers

        options = Options(picker=option, **self._reading)
        table = read_numbers(path, options, columns, self._time_order)
        if len(table.names) != len(columns):  # the user has not named each one
            refuse_quotes(table, option)
        return table

    def _refuse_file_options(self, **options: object) -> None:
        for name, value in (self._reading | options | {"time_order": self._time_order}).items():
            if value:
                raise ValueError(f"`{name}` describes a file, so it needs `path`")

    def _play_rows(self, rows: Array, table: NumericTable, horizon: int | None) -> Array:
        """Deal these rows in order, and from the top again if they run out. Return those played."""
        self.family, self.same_stream = "adversarial", True
        self.natural_horizon, self.dim = rows.shape
        self._rows = rows[:horizon]
        self.notices = [table.notice(len(table.values) - len(rows) + len(self._rows))]
        if horizon and horizon > len(rows):
            self.notices.append(
                f"{table.source}: its {len(rows):,} rounds repeat to fill the horizon {horizon:,}"
            )
        return self._rows

    def _bound_gradients(self, gradients: Array) -> None:
        """State G, for gradients that are no longer than the longest of these rows."""
        self.lipschitz, self.tangent_lipschitz = (
            float(norms(each.T.copy()).max()) or None
            for each in (gradients, self.domain.tangent(gradients))
        )


def refuse_with_path(**changed: bool) -> None:
    """Refuse the parameters of a made-up problem that were changed although a file is given."""
    for name in filter(changed.get, changed):
        raise ValueError(f"`{name}` has no effect with `path`; remove one of them")


def for_every_run(rows: Array, rounds: range, runs: int) -> Array:
    """Return these rounds' rows as `(rounds, dim, runs)`."""
    played = rows[np.arange(rounds.start, rounds.stop) % len(rows)]
    return np.repeat(played[:, :, None], runs, axis=2)
