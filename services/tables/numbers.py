"""Numbers as people write them. The decimal mark is settled for a whole column, never cell by cell."""

from collections import Counter
from collections.abc import Collection, Mapping
from typing import Literal

import polars as pl

from services.inputs.errors import AmbiguousTable
from services.tables.currency_names import CURRENCY
from services.tables.money_units import CELL_SIZE, POWERS
from services.tables.raw_cells import Origin

Mark = Literal["point", "comma"]

# Those of Excel, R, FRED, Bloomberg, SQL and Python. A lone dash is not one: accountants write zero so.
_MISSING = r"(?i)^(|\.|#?n/?a|<na>|#n/a .*|n\.a\.|null|none|\\N)$"
_PARTS = (
    rf"^(?<a>[-+(]?)\s*{CURRENCY}?\s*(?<b>[-+(]?)\s*(?<digits>[\d.,](?:[\d.,'’\s]*[\d.,])?)(?<exponent>[eE][-+]?\d{{1,3}})?"
    rf"\s*(?<size>{CELL_SIZE})?\s*(?<p>%?)\s*(?<c>[-)]?)\s*{CURRENCY}?\s*(?<q>%?)(?<d>\)?)$"
)
_SIGNS = {"": "", "+": "", "-": "-", "()": "-"}
_LIKE_THOUSANDS = r"^[-+]?[1-9][0-9]{0,2}\.[0-9]{3}$"


def _shape(mark: Mark) -> str:
    decimal, group = (r"\.", ",") if mark == "point" else (",", r"\.")
    grouped = rf"[1-9]\d{{0,2}}(?:(?:{group}\d{{3}})+|(?:['’\s]\d{{3}})+)|[1-9]\d?(?:{group}\d\d)+{group}\d{{3}}"
    return rf"^(?:(?:{grouped}|\d+)(?:{decimal}\d*)?|{decimal}\d+)$"


def is_missing(text: pl.Series) -> pl.Series:
    return text.str.strip_chars().str.contains(_MISSING).fill_null(True)


def unmistakable(numbers: pl.Series) -> pl.Series:
    """The text of number cells with 1.2340 for 1.234, which among text cells could pass for a thousand and more."""
    return numbers.str.replace(f"({_LIKE_THOUSANDS})", "${1}0")


def reads_two_ways(text: pl.Series) -> pl.Series:
    """The cells such as 1.234 and $1,234."""
    return text.str.contains(rf"^\W*{CURRENCY}?\W*[1-9][0-9]{{0,2}}[.,][0-9]{{3}}\W*{CURRENCY}?\W*$").fill_null(False)


def mark_evidence(text: pl.Series) -> Counter[str]:
    """How many cells need a decimal `point`, how many a `comma`, and how many read both ways, as 1.234 and 1,234 do.

    Also how many are `whole`, with no mark at all, and how many prove a thousands separator, as 1,234.5 does.
    """
    plain = text.cast(pl.Float64, strict=False).is_not_null()
    dotted = plain & text.str.contains(".", literal=True)
    # The pattern is slow, so it sees only the cells with three decimals.
    either = int(text.filter(text.str.tail(4).str.starts_with(".")).str.contains(_LIKE_THOUSANDS).sum())
    evidence = Counter({"point": int(dotted.sum()) - either, "1.234": either, "whole": int((plain & ~dotted).sum())})
    if plain.sum() + text.null_count() < len(text):
        rest = text.filter(~plain).drop_nulls()
        digits = _parts(rest)["digits"]
        point, comma = digits.str.contains(_shape("point")), digits.str.contains(_shape("comma"))
        evidence.update(point=int((point & ~comma).sum()), comma=int((comma & ~point).sum()))
        evidence["whole"] += int(digits.str.contains(r"^\d+$").sum())
        evidence["point_grouped"] = int((point & ~comma & digits.str.contains(",", literal=True)).sum())
        evidence["comma_grouped"] = int((comma & ~point & digits.str.contains(".", literal=True)).sum())
        for sign in ".,":
            evidence[f"1{sign}234"] += int((point & comma & digits.str.contains(sign, literal=True)).sum())
    return evidence


def settle_marks(
    evidence: Mapping[str, Counter[str]], origin: Origin, option: Mark | None, spare: Collection[str] = ()
) -> dict[str, Mark]:
    """The decimal mark of each column, by header. A `spare` one that reads two ways is left out, not refused."""
    total = sum(evidence.values(), Counter[str]())
    marks = {}
    for header, own in evidence.items():
        if mark := _settle(own, total, origin, option):
            marks[header] = mark
        elif header not in spare:
            raise AmbiguousTable(f"Column {header} {_trouble(own)}", field=header)
    return marks


def _trouble(own: Counter[str]) -> str:
    if own["point"] and own["comma"]:
        advice = "Write them one way. With decimal=point or decimal=comma, every cell is held to that mark."
        return f"has both decimal points and decimal commas. {advice}"
    like, large, small = ("1,234", "point", "comma") if own["1,234"] else ("1.234", "comma", "point")
    advice = f"Add decimal={large} if that is over a thousand, or decimal={small} if it is under two."
    return f"has numbers like {like}, which read two ways. {advice}"


def _settle(own: Counter[str], total: Counter[str], origin: Origin, option: Mark | None) -> Mark | None:
    point, comma, either = own["point"], own["comma"], own["1.234"] + own["1,234"]
    if point and comma:
        # A few cells in the other style fail alone, unless they cast doubt on cells that read both ways.
        clear = max(point, comma) >= 10 * min(point, comma) if either else point != comma
        return option or (("point" if point > comma else "comma") if clear else None)
    if point or comma or not either:
        return "comma" if comma else "point"
    if option:
        return option
    if own["noticed"]:  # the other columns are then a batch's, not those of this one's file
        total = Counter(comma=1)
    if bool(total["point"]) == bool(total["comma"]):  # the other columns do not tell either
        return None if own["1,234"] or total["comma"] or origin == "semicolon_csv" else "point"
    mark: Mark = "point" if total["point"] else "comma"
    # A thousands separator changes a value a thousandfold, so it takes a whole number beside it, or a proven one.
    is_proven = own["whole"] or total[f"{mark}_grouped"]
    return mark if is_proven or not own["1,234" if mark == "point" else "1.234"] else None


def parse_numbers(
    text: pl.Series, mark: Mark, *, in_percent: bool, allow_percent: bool, money_power: int | None = None
) -> pl.Series:
    """Floats; null where the cell is not a number. In a column of millions, `money_power` is 6 and 1.2bn is 1200."""
    if mark == "comma" or in_percent:
        return _parse_written(text, mark, in_percent, allow_percent, money_power)
    values = text.cast(pl.Float64, strict=False)
    if values.null_count() == text.null_count():
        return values
    rows = (values.is_null() & text.is_not_null()).arg_true()
    return values.scatter(rows, _parse_written(text.gather(rows), mark, in_percent, allow_percent, money_power))


def _parts(text: pl.Series) -> pl.DataFrame:
    text = text.str.strip_chars().str.strip_prefix("'").str.replace_all("−", "-", literal=True)
    return text.str.extract_groups(_PARTS).struct.unnest()


def _parse_written(
    text: pl.Series, mark: Mark, in_percent: bool, allow_percent: bool, money_power: int | None
) -> pl.Series:
    digits, signed = pl.col("digits"), pl.concat_str("p", "q") == "%"
    plain = digits.str.replace_all(r"[^\d.]" if mark == "point" else r"[^\d,]", "").str.replace(",", ".", literal=True)
    # Moving the exponent gives exactly the float that the decimal would; dividing by 100 does not.
    exponent = pl.col("exponent").str.slice(1).cast(pl.Int32, strict=False).fill_null(0) - 2 * (
        signed | in_percent
    ).cast(pl.Int32)
    sign = pl.concat_str("a", "b", "c", "d").replace_strict(_SIGNS, default=None, return_dtype=pl.String)
    valid = digits.str.contains(_shape(mark)) & (pl.concat_str("p", "q") != "%%") & (~signed | allow_percent)
    if money_power is None:
        valid &= pl.col("size").is_null()
    else:
        power = pl.col("size").str.to_lowercase().replace_strict(POWERS, default=None, return_dtype=pl.Int32)
        exponent += (power - money_power).fill_null(0)
    value = pl.concat_str(sign, plain, pl.lit("e"), exponent).cast(pl.Float64, strict=False)
    return _parts(text).select(pl.when(valid).then(value).alias(text.name)).to_series()
