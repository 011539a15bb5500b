"""Currency signs in cells. Money may be in any unit, but figures that are compared or added must be in one."""

import itertools
from collections.abc import Iterator, Mapping

import polars as pl

from services.tables.raw_cells import MIXED, as_text

_SIGNS = {
    "$": ("USD", "CAD", "AUD", "NZD", "HKD", "SGD", "BRL", "MXN"),
    "€": ("EUR",),
    "£": ("GBP",),
    "¥": ("JPY", "CNY"),
    "₹": ("INR",),
    "₩": ("KRW",),
}
_CODES = (*itertools.chain(*_SIGNS.values()), "CHF", "SEK", "NOK", "DKK", "ZAR", "PLN")
_SPELLINGS = {f"{code[:2]}$": code for code in ("USD", "CAD", "AUD", "NZD", "HKD")}
_SPELLINGS |= {"C$": "CAD", "A$": "AUD", "S$": "SGD", "R$": "BRL", "￥": "¥"}
_SIGN_OF = {code: sign for sign, codes in _SIGNS.items() for code in codes}

CURRENCY = rf"(?:(?:US|CA|AU|NZ|HK|[ACRS])?\p{{Sc}}|{'|'.join(_CODES)})"

# These are added up down their column, and need not be in the currency of the firm's own figures.
_HOLDINGS = ("exposure", "market_value")

Clash = tuple[pl.Series, str, pl.Series]  # the rows, the input at fault, and what to say


def currency_clashes(money: Mapping[str, pl.Series]) -> Iterator[Clash]:
    """The rows in which these raw columns, by input, state currencies that do not go together."""
    texts = {name: as_text(cells) for name, cells in money.items() if cells.dtype in (pl.String, MIXED)}
    stated = {
        name: text.str.extract(CURRENCY, 0).replace(_SPELLINGS)
        for name, text in texts.items()
        if text.cast(pl.Float64, strict=False).null_count() > text.null_count()
    }
    if "debt" in money:  # the bonds' amounts are then only weights
        stated.pop("amount", None)
    for name in _HOLDINGS:
        if (own := stated.pop(name, None)) is not None:
            yield from _clash("An earlier row", own.forward_fill().shift(), name, own)
    for (first, one), (second, other) in itertools.combinations(stated.items(), 2):
        yield from _clash(first, one, second, other)


def _clash(first: str, one: pl.Series, second: str, other: pl.Series) -> Iterator[Clash]:
    # A bare $ fits any dollar.
    differ = (one != other) & (one.replace(_SIGN_OF) != other) & (one != other.replace(_SIGN_OF))
    if len(rows := differ.arg_true()):
        start = f"{first} is in " + one.gather(rows) + f" and {second} in " + other.gather(rows)
        yield rows, second, start + ". Put them in one currency."
