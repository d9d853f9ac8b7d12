"""From a table to `Examples`: picks the columns and the rows, and says what was done."""

from dataclasses import replace

import numpy as np

from olbench_environments.data.columns import (
    Categories,
    ColumnReader,
    Dates,
    Numbers,
    as_floats,
    check_entries,
)
from olbench_environments.data.examples import Examples, Matrix
from olbench_environments.data.features import (
    dense_features,
    on_rows,
    side_by_side,
    sparse_features,
    uninformative,
)
from olbench_environments.data.held_out import HeldOutTable, Matching, errors_in_test
from olbench_environments.data.limits import check_cells
from olbench_environments.data.order import Rows, split_rows
from olbench_environments.data.roles import LeftOut, Roles
from olbench_environments.data.table import Options, Sparse, Table, counted, errors_in_sheet, listed
from olbench_environments.data.targets import encode_targets
from olbench_environments.data.times import backwards_note

SPARSE_BELOW = 0.1
"""Data in a sparse form stays sparse if less than this share of its entries is set."""
_HOLDOUT_KEY = 1


def build_examples(table: Table, options: Options, test: HeldOutTable | None = None) -> Examples:
    if not table.rows:
        raise ValueError("there are no rows of data")
    with errors_in_sheet(table.sheet):
        work = _Preparation(table, options)
    if test:
        with errors_in_test(test.name):
            work.append(test)
    with errors_in_sheet(table.sheet):
        return work.finish()


class _Preparation:
    def __init__(self, table: Table, options: Options) -> None:
        self._table, self._options = table, options
        self._roles = roles = Roles.of(table, options)
        self._reader, self._left_out = ColumnReader(options), LeftOut(table)
        self._test: HeldOutTable | None = None
        self._density = _density(table, roles.target)
        stays_sparse = self._density < SPARSE_BELOW and not options.standardize
        self._standardize = not stays_sparse and options.standardize is not False
        for column in sorted(roles.dropped):
            self._left_out.add(column, "`drop`")

        self._sparse: Sparse | None = None
        if stays_sparse and table.sparse is not None:
            table.expand([roles.target, *roles.categorical])
            check_entries(table, roles.dropped)
            others = [*table.columns, *roles.dropped]
            self._sparse_columns = np.delete(np.arange(len(table.names)), others)
            self._sparse = table.sparse[:, self._sparse_columns]
        elif table.sparse is not None:
            why = "centred by `standardize: true`, " * (self._density < SPARSE_BELOW)
            width = len(table.names)
            check_cells(table.rows * width, f"{why}{table.rows:,} rows of {width:,} columns")
            table.expand(range(width))
        self._target, self._columns = self._typed_columns()

    def _typed_columns(self) -> tuple[Numbers | Categories, dict[int, Numbers | Categories]]:
        """Read the target, and the columns that may be features."""
        table, roles, wanted = self._table, self._roles, []
        for column in sorted(table.columns.keys() - roles.dropped):
            if role := roles.by_name(table, column):
                self._left_out.add(column, role)
            else:
                wanted.append(column)
        columns = self._reader.read(table, wanted, roles.categorical)
        target, title = columns.pop(roles.target), f"the target {table.title(roles.target)}"
        if isinstance(target, Dates):
            raise ValueError(f"{title} holds dates; name another column as `target`")
        if np.isnan(as_floats(target)).all():
            raise ValueError(f"{title} has no values; name another column as `target`")
        usable = {}
        for column, content in columns.items():
            if role := roles.by_values(table, column, content, column == 0 and len(columns) > 1):
                self._left_out.add(column, role)
            elif not isinstance(content, Dates):
                usable[column] = content
        return target, usable

    def append(self, test: HeldOutTable) -> None:
        matching, self._test = Matching(self._table, test.table, self._reader), test
        self._test_target = matching.column(self._roles.target) or 0
        self._target = matching.joined(self._roles.target, self._target)
        if np.isnan(as_floats(self._target)[self._table.rows :]).all():
            raise ValueError("its target has no values; give rows whose targets are known")
        for column, content in self._columns.items():
            if not np.isnan(as_floats(content)).all():
                self._columns[column] = matching.joined(column, content)
            else:
                self._columns[column] = Numbers(np.full_like(as_floats(self._target), np.nan))
        if self._sparse is not None:
            self._sparse = matching.joined_sparse(self._sparse_columns, self._sparse)

    def finish(self) -> Examples:
        table, options = self._table, self._options
        labelled = np.flatnonzero(~np.isnan(as_floats(self._target)))
        training, held_out = labelled[labelled < table.rows], labelled[labelled >= table.rows]
        if options.holdout:
            kept, aside = split_rows(len(labelled), options.holdout, _HOLDOUT_KEY)
            training, held_out = labelled[kept], labelled[aside]
        title = table.title(self._roles.target)
        targets = encode_targets(self._target, training, options, title, self._place)
        rows, size = np.concatenate([training, held_out]), len(training)
        features, about_features = self._features(rows, size)

        width = counted(features.shape[1] - options.intercept, "feature")
        facts = [
            f"{counted(size, 'row')}, {width}{' and an intercept' if options.intercept else ''}, "
            f"target {title} ({targets.about})",
            *filter(None, [targets.doubt]),
        ]
        if len(held_out):
            source = f"from {self._test.name}" if self._test else "picked at random"
            facts.append(f"held out {counted(len(held_out), 'more row')}, {source}")
        facts += self._left_out.notes()
        if unlabelled := len(as_floats(self._target)) - len(rows):
            facts.append(f"dropped {counted(unlabelled, 'row')} with no target")
        facts += about_features + backwards_note(table) + table.notes
        facts += [f"in `test`, {note}" for note in (self._test.table.notes if self._test else [])]
        both = Examples(features, targets.values[rows], "; ".join(facts), outputs=targets.outputs)
        if not len(held_out):
            return both
        aside_examples = both.on_rows(np.arange(size, len(rows)))
        return replace(both.on_rows(np.arange(size)), held_out=aside_examples)

    def _place(self, row: int) -> str:
        if self._test is None or row < self._table.rows:
            return self._table.place(row, self._roles.target)
        return f"{self._test.table.place(row - self._table.rows, self._test_target)} of `test`"

    def _features(self, rows: Rows, training: int) -> tuple[Matrix, list[str]]:
        """Encode these rows, of which the first are for training, and say what that took."""
        table, options, left_out, columns = self._table, self._options, self._left_out, {}
        for column, whole in self._columns.items():
            content = on_rows(whole, rows, training)
            if role := uninformative(content, training, self._standardize):
                left_out.add(column, role)
            else:
                columns[column] = content
        if not columns and self._sparse is None and "id" in left_out.titles:
            raise ValueError(
                f"no feature is left once ids are left out ({listed(left_out.titles['id'])}); "
                "check `separator`, or list them under `keep`, or under `drop` to fit the "
                "intercept alone"
            )
        dense = dense_features(
            table,
            columns,
            len(rows),
            training,
            standardize=self._standardize,
            intercept=options.intercept,
        )
        features: Matrix = dense
        filled, facts = sum(int(np.isnan(as_floats(each)).sum()) for each in columns.values()), []
        if self._sparse is not None:
            sparse, places = self._sparse[rows], self._sparse_columns
            filled += int(np.isnan(sparse.data).sum())
            coded = np.flatnonzero(np.isin(places, list(table.levels))).tolist()
            levels = {place: table.levels[places[place]] for place in coded}
            keep_empty = options.standardize is False
            features = side_by_side(
                sparse_features(sparse, levels, training, keep_empty=keep_empty), dense
            )
            facts.append(
                f"sparse ({100 * self._density:.2g}% of its entries are set), so the features are "
                "not centred or scaled (see `standardize`)"
            )
        if not features.shape[1]:
            raise ValueError(
                "; ".join(["no feature is left", *left_out.notes(), "set `intercept: true`"])
            )
        if filled:
            facts.append(f"filled {counted(filled, 'missing value')} with the column's mean")
        return features, facts + _about_categories(table, columns)


def _density(table: Table, target: int) -> float:
    """Return the share of a sparse form's entries that are set, or 1 for any other form."""
    if table.sparse is None or len(table.names) < 2:
        return 1.0
    entries = int(np.count_nonzero(table.sparse.indices != target))
    return entries / (table.rows * (len(table.names) - 1 + table.unused))


def _about_categories(table: Table, columns: dict[int, Numbers | Categories]) -> list[str]:
    found = {table.title(at): each for at, each in columns.items() if isinstance(each, Categories)}
    facts = []
    if merged := [title for title, each in found.items() if each.merged]:
        facts.append(f"spellings merged in {listed(merged)} (see `categorical`)")
    if unseen := [title for title, each in found.items() if each.codes.max() == len(each.levels)]:
        facts.append(
            f"categories that only held-out rows have give no feature, in {listed(unseen)}"
        )
    return facts
