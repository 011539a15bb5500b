"""Signs that a column of spreads is not the one that the caller means, or not in basis points."""

from collections.abc import Sequence

import numpy as np

from obligor._internal import Floats
from schemas.base import Notice
from schemas.studies.common import MARKET_SPREADS
from services.tables import Table
from services.tables.reading import fold

_HIGHEST_DECIMAL = 0.15  # as a decimal this is a distressed spread, and in percent tighter than any market's median


def spread_scale_warnings(
    name: str, spreads: Floats, lowest_bp: float = 10.0, also: Sequence[str] = ()
) -> list[Notice]:
    """For spreads seen in the market. A model's can be next to nothing. `also` are columns in the same unit."""
    sizes = np.abs(spreads[~np.isnan(spreads)])
    if not len(sizes) or not 0.0 < (median := float(np.median(sizes))) < lowest_bp:
        return []
    unit, factor = ("a decimal", 10_000) if median < _HIGHEST_DECIMAL else ("in percent", 100)
    message = f"The median {name} is {median:.4g}, and is taken as basis points."
    option = ",".join(f"{column}:{factor}" for column in (name, *also))
    return [Notice(code="spread_scale", message=f"{message} If it is {unit}, add scale={option}.")]


def market_spread_warnings(table: Table, spreads: Floats) -> list[Notice]:
    """`spreads` are those of the rows in use."""
    warnings = spread_scale_warnings("market_spread_bp", spreads)
    others = [header for header in table.passed_through if fold(header) in map(fold, MARKET_SPREADS)]
    if others and "market_spread_bp" in table.headers and "market_spread_bp" not in table.chosen:
        message = f"The market's spread is read from {table.headers['market_spread_bp']}, and not from {others[0]}."
        warnings.append(
            Notice(code="column_not_used", message=f"{message} For that, add columns=market_spread_bp:{others[0]}.")
        )
    return warnings
