"""Currency signs in cells. Money may be in any unit, but figures that are compared or added must be in one."""

import itertools
from collections.abc import Iterator, Mapping, Sequence

import polars as pl

from services.tables.currency_names import CURRENCY, SIGN_OF, SPELLINGS
from services.tables.raw_cells import as_text, is_text

# These are added up down their column, and need not be in the currency of the firm's own figures.
_HOLDINGS = ("exposure", "market_value")

Clash = tuple[pl.Series, str, pl.Series]  # the rows, the input at fault, and what to say


def differing_currencies(columns: Sequence[pl.Series]) -> Iterator[tuple[str, str, pl.Series]]:
    """For each two columns that name currencies: their headers, and the rows in which they differ."""
    named = [as_text(cells).str.strip_chars().str.to_uppercase().replace(SPELLINGS) for cells in columns[:5]]
    known = [text.set(~text.str.contains(r"^([A-Z]{3}|\p{Sc})$").fill_null(True), None) for text in named]
    for one, other in itertools.combinations(known, 2):
        yield one.name, other.name, _differ(one, other)


def currency_clashes(money: Mapping[str, pl.Series]) -> Iterator[Clash]:
    """The rows in which these raw columns, by input, state currencies that do not go together."""
    texts = {name: as_text(cells) for name, cells in money.items() if is_text(cells.dtype)}
    stated = {
        name: text.str.extract(CURRENCY, 0).replace(SPELLINGS)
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


def _differ(one: pl.Series, other: pl.Series) -> pl.Series:
    # A bare $ fits any dollar.
    return (one != other) & (one.replace(SIGN_OF) != other) & (one != other.replace(SIGN_OF))


def _clash(first: str, one: pl.Series, second: str, other: pl.Series) -> Iterator[Clash]:
    if len(rows := _differ(one, other).arg_true()):
        start = f"{first} is in " + one.gather(rows) + f" and {second} in " + other.gather(rows)
        yield rows, second, start + ". Put them in one currency."
