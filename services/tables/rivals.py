"""Inputs that say the same thing in two ways, as debt and its parts do. A row that has both uses one."""

from collections.abc import Iterator, Mapping

import polars as pl

from services.tables.reading import Reading
from services.tables.row_warnings import RowWarning, warning_where


def settle_rivals(
    filled: Mapping[str, pl.Series], headers: Mapping[str, str], reading: Reading
) -> tuple[dict[str, pl.Series], list[RowWarning]]:
    """The rows in which each input gives way, and what to say. `filled` has the rows in which a rival has a cell."""
    unused: dict[str, pl.Series] = {}
    warnings: list[RowWarning] = []
    for winners, losers in reading.contests(headers):
        wins, has_other = (pl.select(pl.any_horizontal(filled[n] for n in s)).to_series() for s in (winners, losers))
        unused |= {name: unused[name] | wins if name in unused else wins for name in losers}
        used, others = ({name: headers[name][:60] for name in side} for side in (winners, losers))
        warnings += _warnings(wins, has_other, used, others, reading)
    return unused, warnings


def _warnings(
    wins: pl.Series, has_other: pl.Series, winners: Mapping[str, str], losers: Mapping[str, str], reading: Reading
) -> Iterator[RowWarning]:
    used, other = " and ".join(winners.values()), " and ".join(losers.values())
    if reading.named.keys() & winners:
        message = f"{used} is blank, so {other} stood in. To prevent that, add ignore={','.join(losers.values())}."
        yield from warning_where(~wins & has_other, "other_column_used", message)
    else:
        option = ",".join(f"{name}:{header}" for name, header in winners.items())
        message = f"{used} was used, and not {other}. Confirm it with columns={option}, or add ignore={used}."
        yield from warning_where(wins & has_other, "column_not_used", message)
