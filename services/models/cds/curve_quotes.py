"""A table of CDS quotes, checked and sorted into curves."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from obligor._internal import Indices
from services.inputs.checks import Check, Mask, given
from services.inputs.columns import from_days
from services.inputs.errors import InvalidInput
from services.models.cds import contracts
from services.models.common.market_quotes import one_quote
from services.tables import Table, columns_found
from services.tables.raw_cells import as_text
from services.tables.reading import fold
from services.tables.tenors import is_long, stacked, tenor_years, with_tenors_in_years

KEYS = ("firm_id", "seniority", "currency", "doc_clause", "trade_date")
QUOTES = ("par_spread_bp", "quoted_spread_bp", "upfront")
_MOST_QUOTES = 500  # of one curve, whose cost grows with their square
_AROUND_A_TENOR = re.compile(r"^(?:spread|cds)[\s_]*|[\s_]*\(?bps?\)?$", re.IGNORECASE)
_DATE = r"^\s*(?:\d{8}|\w+[-/. ]\w+[-/., ]+\d+)"
_RULES = (
    *one_quote(QUOTES),
    Check(lambda c: ~given(c["tenor"]) & ~given(c["maturity_date"]), "Give tenor or maturity_date.", "tenor"),
    *contracts.CONTRACT_RULES,
)


def one_quote_a_row(cells: pl.DataFrame) -> pl.DataFrame:
    """Reads tenors such as `6M`, a column of par spreads for each tenor, and dates under `Maturity`."""
    years = {name: term for name in cells.columns if (term := tenor_years(_AROUND_A_TENOR.sub("", name)))}
    if years and not is_long(cells):
        return stacked(cells, years, "tenor", "par_spread_bp")
    folded = {fold(header): header for header in cells.columns}
    if header := folded.get("maturity"):
        if "maturitydate" in folded:  # as in the answer of cds/convert, where it is no tenor
            cells = cells.drop(header)
        elif as_text(cells[header]).str.contains(_DATE).any():
            cells = cells.rename({header: "maturity_date"})
    return with_tenors_in_years(cells)


@dataclass
class Quotes:
    """The rows of the curves that have not failed, by curve and then by maturity."""

    columns: dict[str, Any]  # with `curve`, its position in `names`
    names: pl.DataFrame  # the KEYS of every curve
    failures: dict[int, InvalidInput]  # by curve
    blank_rows: int = 0

    @property
    def curve(self) -> Indices:
        curve: Indices = self.columns["curve"]
        return curve

    def keep(self, rows: Any) -> None:
        self.columns = {name: values[rows] for name, values in self.columns.items()}

    def first_of_each_curve(self, rows: Mask) -> list[int]:
        found = np.flatnonzero(rows)
        return list(found[np.unique(self.curve[found], return_index=True)[1]].tolist())

    def fail(self, rows: Mask, error: Callable[[int], InvalidInput]) -> None:
        """Drop each curve that has one of these rows, with the error of its first."""
        if rows.any():
            self.failures |= {int(self.curve[row]): error(row) for row in self.first_of_each_curve(rows)}
            self.keep(~np.isin(self.curve, self.curve[rows]))

    def check(self, check: Check) -> None:
        def error(row: int) -> InvalidInput:
            message = f"{self.place(row)}{check.message_for(self.columns, row)}"
            return InvalidInput(message, field=check.field, code=check.code)

        self.fail(check.when(self.columns), error)

    def place(self, row: int) -> str:
        """The start of a sentence about one quote."""
        tenor, end = self.columns["tenor"][row], self.columns["maturity_date"][row]
        words = [f"tenor {tenor:g}"] if given(tenor) else []
        words += [f"maturity {from_days(end)}"] if given(end) else []
        return f"At {', '.join(words)}: " if words else ""

    def differs_from_previous(self, name: str) -> Mask:
        """Of each row. Two that are not given do not differ."""
        values, rows = self.columns[name], np.ones(len(self.curve), np.bool_)
        rows[1:] = (values[1:] != values[:-1]) & (given(values[1:]) | given(values[:-1]))
        return rows


def read_quotes(table: Table) -> Quotes:
    if len(table) and not any(name in table.headers or table.has(name) for name in QUOTES):
        detail = f"No column for {', '.join(QUOTES[:2])} or upfront. Name one, as with columns=par_spread_bp:HEADER. "
        raise InvalidInput(detail + columns_found(table.sent.columns), field=QUOTES[0], code="missing_column")
    numbered = table.frame.select(KEYS).with_row_index("row").with_columns(pl.col("row").min().over(KEYS))
    columns = {name: table.numbers(name) for name in table.columns if name not in KEYS[:-1]}
    columns["zero_curve"] = np.full(len(table), 1.0 if table.call_values["zero_curve"] else np.nan)
    firsts, curve = np.unique(numbered["row"].to_numpy(), return_inverse=True)
    quotes = Quotes({**columns, "curve": curve}, numbered[firsts].drop("row"), {})

    faults = {row: (field, message) for row, field, message in table.faults.reverse().iter_rows()}
    quotes.fail(
        np.isin(np.arange(len(table)), list(faults)),
        lambda row: InvalidInput(quotes.place(row) + faults[row][1], field=faults[row][0]),
    )
    is_quoted = np.any([given(quotes.columns[name]) for name in QUOTES], axis=0)
    quotes.fail(~np.isin(quotes.curve, quotes.curve[is_quoted]), lambda _: InvalidInput("The name has no quote."))
    is_quoted = np.any([given(quotes.columns[name]) for name in QUOTES], axis=0)
    quotes.blank_rows = int((~is_quoted).sum())
    quotes.keep(is_quoted)
    for rule in _RULES:
        quotes.check(rule)
    quotes.columns["maturity_date"] = contracts.maturity_date(quotes.columns)
    quotes.columns["coupon_bp"] = contracts.coupon_bp(quotes.columns)
    quotes.check(
        Check(lambda c: c["maturity_date"] <= c["trade_date"], contracts.TENOR_HAS_MATURED, "tenor", "matured")
    )
    quotes.keep(np.lexsort((quotes.columns["maturity_date"], quotes.curve)))
    _check_curves(quotes)
    return quotes


def _check_curves(quotes: Quotes) -> None:
    differs = quotes.differs_from_previous
    for name in ("recovery", "rate"):
        message = f"{name} differs from that of the shorter quotes. A curve has one {name}"
        message += "; for rates by maturity give zero_curve." if name == "rate" else "."
        quotes.check(Check(lambda _, name=name: differs(name) & ~differs("curve"), message, name))  # type: ignore[misc]
    # A line that is sent twice says nothing new.
    quotes.keep(np.any([differs(name) for name in ("curve", "maturity_date", "coupon_bp", *QUOTES)], axis=0))
    message = "There are two different quotes. Keep one, or tell them apart by firm_id, seniority or currency."
    quotes.check(Check(lambda _: ~differs("curve") & ~differs("maturity_date"), message, "tenor", "repeated_tenor"))
    too_many = np.bincount(quotes.curve)[quotes.curve] > _MOST_QUOTES
    quotes.fail(too_many, lambda _: InvalidInput(f"A curve takes at most {_MOST_QUOTES} quotes."))
