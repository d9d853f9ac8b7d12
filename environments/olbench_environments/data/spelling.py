"""How people write numbers, dates and missing values. The patterns suit both `re` and polars."""

import re

import polars as pl

MISSING = ("", "na", "n/a", "n.a.", "#n/a", "#na", "<na>", "nan", "-nan", "nat", "null", "?", "\\n")
# Among categories these may be meant, so they count as missing only among numbers.
MISSING_NUMBER = (*MISSING, "none", "nil", "missing", "-", "--", "–", "—", ".", "..")

_SPACES = " \u00a0\u202f\u2009'’"
_EXPONENT = r"(?:[eE][+-]?[0-9]+)?"
_CURRENCY = "(?:[A-Z]{0,2}[$€£¥₹]|USD|EUR|GBP|CHF|JPY|CNY|INR)"
_WIDE = dict(zip("０１２３４５６７８９．，＋－−–", "0123456789.,+---", strict=True))

DIGITS = rf"[+-]?[.,]?[0-9](?:[0-9.,]|[{_SPACES}][0-9]{{3}})*{_EXPONENT}"
"""A number under either decimal mark, or something very like one."""
UNIT = r"(?:[%$€£¥₹]|[A-Za-zµμ°℃][A-Za-zµμ°/²³]{0,11})"
NUMBER_LIKE = rf"\(?[+−-]?{_CURRENCY}? ?{DIGITS}(?:\s?[%$€£¥₹]|\s{UNIT})?[)-]?|[+-]?[iI]nf"
EITHER_MARK = r"^[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}$"
"""1,234 and 1.234 are numbers under both decimal marks, a thousand times apart."""

MONTH = (
    r"(?:jan|feb|mar|apr|may|jun|jul|aug|sept?|oct|nov|dec)(?:r?uary|ch|il|e|y|ust|[eo]m?ber)?\.?"
)
TIME = (
    r"[0-9]{1,2}:[0-9]{2}(?::[0-9]{2}(?:[.,][0-9]+)?)?\s?(?:[ap]m)?\s?(?:[a-z]{1,4}|[+-][0-9:]+)?"
)
_DAYS = (
    r"[0-9]{4}[-/.][0-9]{1,2}[-/.][0-9]{1,2}",
    r"[0-9]{1,2}[-/.][0-9]{1,2}[-/.](?:[0-9]{4}|[0-9]{2})",
    r"(?:19|20)[0-9]{2}[-/ ]?q[1-4]|(?:19|20)[0-9]{2}[-/][01][0-9]",
    rf"(?:[a-z]+,? )?[0-9]{{1,2}}[-. ]*{MONTH}[-, ]*[0-9]{{2,4}}",
    rf"(?:[a-z]+,? )?{MONTH}[- ](?:[0-9]{{1,2}},? )?[0-9]{{2,4}}",
)
DATE = rf"(?i)^(?:(?:{'|'.join(_DAYS)})(?:[t, ]+{TIME})?|{TIME})$"


def words(name: str) -> list[str]:
    """Split a name such as `AdjClose` or `<TRADE_DATE>` into its words, in lower case."""
    return re.findall(r"[^\W_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", name).casefold())


def plain_signs(cells: pl.Series) -> pl.Series:
    """Rewrite full-width digits and the other ways to mark a negative: −5, (5) and 5-."""
    return (
        cells.str.replace_many(_WIDE)
        .str.replace(r"^\(([^()+-]+)\)$", "-${1}")
        .str.replace(r"^([0-9][^+-]*)-$", "-${1}")
    )


def without_unit(cells: pl.Series) -> tuple[pl.Series, str | None]:
    """Take off the currency sign or unit that most cells have, and return it too."""
    for pattern in (
        rf"^(?<sign>[+-]?)(?<unit>{_CURRENCY})\s?(?<digits>{DIGITS})$",
        rf"^(?<sign>)(?<digits>{DIGITS})\s?(?<unit>{UNIT})$",
    ):
        parts = cells.str.extract_groups(pattern).struct.unnest()
        units = parts["unit"].drop_nulls()
        # A few values with different endings, like 1st and 2nd, are categories.
        measured = units.n_unique() == 1 or cells.n_unique() > 10 or cells.str.contains(" ").any()
        if measured and 2 * len(units) > cells.count():
            unit = units.mode().sort()[0]
            has_unit = parts["unit"].eq_missing(unit)
            others = cells.filter(~has_unit & (cells != "0"))
            # Beside 50% or 5k, a bare number may be on either scale.
            if re.fullmatch(_CURRENCY, unit) or not others.str.contains(f"^{DIGITS}$").any():
                return (parts["sign"] + parts["digits"]).zip_with(has_unit, cells), unit
    return cells, None


def parse_numbers(cells: pl.Series, decimal: str) -> pl.Series:
    """Read numbers with this decimal mark and any thousands separator. Other cells become null."""
    group = f"[{',' if decimal == '.' else '.'}{_SPACES}]"
    # Indian English groups by twos above the first thousand.
    whole = (
        rf"[1-9][0-9]{{0,2}}(?:{group}[0-9]{{3}})+|[1-9][0-9]?(?:,[0-9]{{2}})+,[0-9]{{3}}|[0-9]*"
    )
    valid = cells.str.contains(rf"^[+-]?(?:{whole})(?:[{decimal}][0-9]*)?{_EXPONENT}$")
    plain = cells.str.replace_all(group, "").str.replace(",", ".", literal=True)
    return plain.cast(pl.Float64, strict=False).set(~valid.fill_null(False), None)
