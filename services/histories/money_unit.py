"""Keeps a firm's money in one unit from one upload to the next, where headers state the unit."""

import polars as pl
from sqlalchemy import Connection

from db import observations
from db.frames import of_firm
from schemas.base import Notice
from services.tables import Table
from services.tables.money_units import stated_unit

_CONVERTED = Notice(
    code="unit_converted",
    message="The headers state another unit than a firm's stored usd_per_unit, so its money was converted to the "
    "stored unit. If that one is wrong, send the firm's figures again with usd_per_unit.",
)


def in_stored_unit(connection: Connection, sent: pl.DataFrame, table: Table) -> tuple[pl.DataFrame, Notice | None]:
    """The rows, and a warning if any was converted. A `usd_per_unit` that the caller gives is stored as it is."""
    if "usd_per_unit" in table.headers or not (stated := table.defaults_used.get("usd_per_unit")):
        return sent, None
    stored = observations.last_units(connection, sent["firm_key"].unique().to_list())
    if not (others := {key: unit for key, unit in stored.items() if unit != stated}):
        return sent, None
    money = {name: header for name, header in table.headers.items() if table.columns[name].in_money_unit}
    unstated = [name for name, header in money.items() if not stated_unit(header)]
    unit = of_firm(others, pl.Float64())
    sent = sent.with_columns(
        *(pl.coalesce((pl.col(n) * stated / unit).round_sig_figs(15), n) for n in money if n not in unstated),
        usd_per_unit=pl.coalesce(unit, "usd_per_unit"),
    )
    if not unstated:
        return sent, _CONVERTED
    assumed = f"No unit is stated for {', '.join(unstated)}, which is taken to be in the stored one."
    return sent, Notice(code="unit_assumed", message=f"{_CONVERTED.message} {assumed}")
