"""From a table to the numbers that a linear model sees."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from olbench.types import Array
from olbench_environments.data.columns import Categories, Column, Dates, Numbers, read_columns
from olbench_environments.data.examples import Examples
from olbench_environments.data.identifiers import role_by_name, role_by_values
from olbench_environments.data.limits import check_cells
from olbench_environments.data.table import Options, Table, counted, listed, quoted

_MOST_LEVELS_UNASKED = 1000


def build_examples(table: Table, options: Options) -> Examples:
    """Pick the target, encode the features, and describe what was done."""
    if not table.rows:
        raise ValueError("there are no rows of data")
    roles = _Roles.of(table, options)
    left_out: dict[str, list[str]] = defaultdict(list)
    wanted = []
    for column, name in enumerate(table.names):
        if column in roles.dropped:
            left_out["`drop`"].append(table.title(column))
        elif roles.may_guess(column) and (role := role_by_name(name)):
            left_out[role].append(table.title(column))
        else:
            wanted.append(column)
    columns = read_columns(table, wanted, roles.categorical, options.decimal)

    targets, about_target = _targets(table, roles.target, columns.pop(roles.target), options)
    labelled = ~np.isnan(targets)
    encodable = {}
    for column, content in columns.items():
        leading = column == 0 and len(columns) > 1
        role = _reason_to_leave_out(table, column, content, roles, leading)
        if role is None and not isinstance(content, Dates):
            encodable[column] = content = _on_rows(content, labelled)
            role = _uninformative(content, options.standardize)
        if role:
            encodable.pop(column, None)
            if table.names[column] or role != "empty":
                left_out[role].append(table.title(column))
    about_left_out = [f"left out {listed(titles)} ({role})" for role, titles in left_out.items()]

    if not encodable and "id" in left_out:
        raise ValueError(
            f"no feature is left once ids are left out ({listed(left_out['id'])}); check "
            "`separator`, or list them under `keep`, or under `drop` to fit the intercept alone"
        )

    rows = int(labelled.sum())
    features, filled = _matrix(table, encodable, rows, options)
    if not features.size:
        raise ValueError(
            "; ".join(["no feature is left", *about_left_out, "set `intercept: true`"])
        )
    width = counted(features.shape[1] - options.intercept, "feature")
    facts = [
        f"{counted(rows, 'row')}, {width}{' and an intercept' if options.intercept else ''}, "
        f"target {table.title(roles.target)} ({about_target})",
        *about_left_out,
    ]
    if rows < table.rows:
        facts.append(f"dropped {counted(table.rows - rows, 'row')} with no target")
    if filled:
        facts.append(f"filled {counted(filled, 'missing value')} with the column's mean")
    if merged := [table.title(column) for column, found in encodable.items() if _merged(found)]:
        facts.append(f"spellings merged in {listed(merged)} (see `categorical`)")
    return Examples(features, targets[labelled], "; ".join(facts + table.notes))


@dataclass
class _Roles:
    """The columns that the options name."""

    target: int
    dropped: set[int]
    categorical: set[int]
    kept: set[int]

    @classmethod
    def of(cls, table: Table, options: Options) -> "_Roles":
        everything = range(len(table.names))
        dropped = {table.find(name, "drop") for name in options.drop}
        categorical = {table.find(name, "categorical") for name in options.categorical}
        kept = {table.find(name, "keep") for name in options.keep}
        if options.target is None:
            target = everything[table.default_target]
        else:
            target = table.find(options.target, "target")
        if target in dropped:
            raise ValueError(
                f"column {table.title(target)} is the target, and is under `drop`; "
                "take it out of `drop`, or name another `target`"
            )
        if both := dropped & (kept | categorical):
            raise ValueError(
                f"column {table.title(min(both))} is under `drop`, and under `keep` or "
                "`categorical` too; list it once"
            )
        return cls(target, dropped, categorical, set(everything) if table.features_only else kept)

    def may_guess(self, column: int) -> bool:
        return column != self.target and column not in self.kept and column not in self.categorical


def _reason_to_leave_out(
    table: Table, column: int, content: Column, roles: _Roles, leading: bool
) -> str | None:
    if not roles.may_guess(column):
        if isinstance(content, Dates):
            raise ValueError(
                f"column {table.title(column)} holds dates, which cannot be features; "
                "write them as numbers, or list the column under `categorical` or `drop`"
            )
        return None
    role = role_by_values(table.names[column], content, leading)
    if not role and isinstance(content, Categories) and len(content.levels) > _MOST_LEVELS_UNASKED:
        raise ValueError(
            f"column {table.title(column)} has {len(content.levels):,} different texts; leave it "
            "out with `drop`, or list it under `categorical` to make a feature of each"
        )
    return role


def _targets(table: Table, column: int, content: Column, options: Options) -> tuple[Array, str]:
    """Return the targets, NaN where missing, and a few words on them."""
    title = f"the target {table.title(column)}"
    if isinstance(content, Dates):
        raise ValueError(f"{title} holds dates; name another column as `target`")
    values = _as_floats(content)
    present = values[~np.isnan(values)]
    if not len(present):
        raise ValueError(f"{title} has no values; name another column as `target`")
    if isinstance(content, Numbers) and not options.two_classes:
        return values, f"mean {present.mean():.7g}"

    classes, sizes = np.unique(present, return_counts=True)
    names = [
        quoted(content.levels[int(label)] if isinstance(content, Categories) else f"{label:g}")
        for label in classes[:7]
    ]
    shown = ", ".join(names[:6]) + (", ..." if len(names) > 6 else "")
    if not options.two_classes:
        raise ValueError(
            f"{table.place(int(np.isfinite(values).argmax()), column)}: the target holds "
            f"categories ({shown}), not numbers; name another column as `target`, or for two "
            "classes set `loss` to logistic or hinge"
        )
    if len(classes) != 2:
        rarest = int((values == classes[sizes.argmin()]).argmax())
        raise ValueError(
            f"logistic and hinge loss need two classes, but {title} has {len(classes):,} ({shown}; "
            f"the rarest is at {table.place(rarest, column)}); correct the labels, or choose "
            "another `target` or `loss`"
        )
    signs = np.where(np.isnan(values), np.nan, np.where(values == classes[1], 1.0, -1.0))
    return signs, f"{names[1]} is +1, {names[0]} is -1; mean {np.nanmean(signs):.7g}"


def _as_floats(content: Numbers | Categories) -> Array:
    if isinstance(content, Numbers):
        return content.values
    return np.where(content.codes < 0, np.nan, content.codes)


def _merged(content: Numbers | Categories) -> bool:
    return isinstance(content, Categories) and content.merged


def _on_rows(content: Numbers | Categories, rows: NDArray[np.bool_]) -> Numbers | Categories:
    """Keep some rows, and only the categories that occur in them."""
    if rows.all():
        return content
    if isinstance(content, Numbers):
        return Numbers(content.values[rows])
    codes = content.codes[rows]
    used = np.unique(codes[codes >= 0])
    renumbered = np.where(codes < 0, -1, np.searchsorted(used, codes))
    return Categories([content.levels[code] for code in used], renumbered, content.merged)


def _uninformative(content: Numbers | Categories, standardize: bool) -> str | None:
    values = _as_floats(content)
    if np.isnan(values).all():
        return "empty"
    # Unless it is centred, a constant may be the user's own intercept.
    return "constant" if standardize and np.nanmin(values) == np.nanmax(values) else None


def _matrix(
    table: Table, columns: dict[int, Numbers | Categories], rows: int, options: Options
) -> tuple[Array, int]:
    """Return the feature matrix, and the number of cells that had to be filled."""
    widths = {
        column: len(content.levels) if isinstance(content, Categories) else 1
        for column, content in columns.items()
    }
    dim = sum(widths.values()) + options.intercept
    widest = max(widths, key=widths.__getitem__, default=None)
    what = f"{rows:,} rows of {dim:,} features"
    if widest is not None and widths[widest] > 1:
        what += f" ({widths[widest]:,} from column {table.title(widest)}, which you can `drop`)"
    check_cells(rows * dim, what)

    features = np.ones((rows, dim))
    encoded = (feature for content in columns.values() for feature in _encode(content))
    for axis, values in enumerate(encoded):
        missing = np.isnan(values)
        if missing.any():
            values = np.where(missing, values[~missing].mean(), values)
        features[:, axis] = _standardized(values) if options.standardize else values
    return features, sum(int(np.isnan(_as_floats(found)).sum()) for found in columns.values())


def _encode(content: Numbers | Categories) -> Iterator[Array]:
    if isinstance(content, Numbers):
        yield content.values
    else:
        for code in range(len(content.levels)):
            yield np.where(content.codes < 0, np.nan, content.codes == code)


def _standardized(values: Array) -> Array:
    centred: Array = values - values.mean()
    centred /= np.abs(centred).max()  # or the squares of tiny values would vanish
    centred -= centred.mean()  # what rounding left of a large offset
    return centred / float(centred.std())
