"""Moves data frames in and out of tables: by COPY on Postgres, and past SQLAlchemy's work per cell on SQLite."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any

import polars as pl
import polars.selectors as cs
from sqlalchemy import Boolean, ColumnElement, Connection, Date, Double, Integer, Select, Table, false, or_

from db.base import Timestamp
from db.postgres import driver_cursor

INSTANT = pl.Datetime("us", "UTC")
_DTYPES = (
    (Timestamp, INSTANT),
    (Date, pl.Date()),
    (Boolean, pl.Boolean()),
    (Double, pl.Float64()),
    (Integer, pl.Int64()),
    (object, pl.String()),
)
_ROWS_PER_WRITE = 50_000
_POSTGRES_SETTINGS = (
    # A server can be set to round floats, and to any time zone.
    "SET LOCAL extra_float_digits = 3; SET LOCAL TimeZone = UTC; "
    # Every join here looks up a few rows of each firm by key. With no statistics yet, as just after an upload, the
    # planner would sort the whole table instead, and spend longer still on compiling the query.
    "SET LOCAL enable_mergejoin = off; SET LOCAL enable_hashjoin = off; SET LOCAL jit = off"
)


def dtypes_of(columns: Iterable[Any]) -> dict[str, pl.DataType]:
    return {c.name: next(dtype for kind, dtype in _DTYPES if isinstance(c.type, kind)) for c in columns}


def read_frame(connection: Connection, query: Select[*tuple[Any, ...]]) -> pl.DataFrame:
    dtypes = dtypes_of(query.selected_columns)
    is_sqlite = connection.dialect.name == "sqlite"
    as_sent = {pl.Boolean(): pl.Int8() if is_sqlite else pl.String(), pl.Date(): pl.String(), INSTANT: pl.String()}
    schema = {name: as_sent.get(dtype, dtype) for name, dtype in dtypes.items()}
    if is_sqlite:
        with connection.execute(query) as result:
            frame = pl.DataFrame(result.cursor.fetchall(), schema, orient="row")
    else:
        connection.exec_driver_sql(_POSTGRES_SETTINGS)
        compiled = query.compile(connection, compile_kwargs={"render_postcompile": True})
        statement = f"COPY ({compiled}) TO STDOUT (FORMAT csv, HEADER)"
        with driver_cursor(connection) as cursor, cursor.copy(statement, compiled.params) as copy:
            text = bytearray()
            for line in copy:
                text += line
        frame = pl.read_csv(bytes(text), schema=schema)
    return frame.with_columns(_parsed(frame[name], dtype) for name, dtype in dtypes.items() if dtype in as_sent)


def read_from_dates(
    connection: Connection, table: Table, query: Select[*tuple[Any, ...]], firsts: Mapping[int, date]
) -> pl.DataFrame:
    """The query's rows of these firms, each from its own first date."""
    # Firms whose dates lie about as far back share a condition, so there are few, and little is read in vain.
    groups, latest = defaultdict[int, list[int]](list), max(firsts.values(), default=date.min)
    for key, first in firsts.items():
        groups[(latest - first).days.bit_length()].append(key)
    conditions: list[ColumnElement[bool]] = [
        table.c.firm_key.in_(keys) & (table.c.date >= min(firsts[key] for key in keys)) for keys in groups.values()
    ]
    return read_frame(connection, query.where(or_(false(), *conditions))).filter(
        pl.col("date") >= of_firm(firsts, pl.Date())
    )


def of_firm(values: Mapping[int, Any], dtype: pl.DataType) -> pl.Expr:
    """For each row, the value of its `firm_key`; null if there is none."""
    keys, found = pl.Series(list(values), dtype=pl.Int64), pl.Series(list(values.values()), dtype=dtype)
    return pl.col("firm_key").replace_strict(keys, found, default=None, return_dtype=dtype)


def newest_versions(rows: pl.DataFrame) -> pl.DataFrame:
    """Of rows in order of firm, date and age, the last of each firm and date."""
    return rows.filter(pl.any_horizontal(pl.col(n).ne_missing(pl.col(n).shift(-1)) for n in ("firm_key", "date")))


def append_frame(connection: Connection, table: Table, frame: pl.DataFrame) -> None:
    frame = frame.select(series.name for series in frame if series.null_count() < len(frame))
    names = ", ".join(map(connection.dialect.identifier_preparer.quote, frame.columns))
    if frame.is_empty():
        return
    if connection.dialect.name == "sqlite":
        statement = f"INSERT INTO {table.name} ({names}) VALUES ({', '.join('?' * frame.width)})"
        for part in frame.iter_slices(_ROWS_PER_WRITE):
            # As SQLAlchemy writes them, since SQLite compares the text.
            texts = part.with_columns(cs.date().cast(pl.String), cs.datetime().dt.to_string("%F %T%.6f"))
            connection.exec_driver_sql(statement, texts.rows())
    else:
        statement = f"COPY {table.name} ({names}) FROM STDIN (FORMAT csv)"
        with driver_cursor(connection) as cursor, cursor.copy(statement) as copy:
            for part in frame.iter_slices(_ROWS_PER_WRITE):
                copy.write(part.write_csv(include_header=False, datetime_format="%F %T%.6f+00"))


def _parsed(sent: pl.Series, dtype: pl.DataType) -> pl.Expr:
    column = pl.col(sent.name)
    if dtype == pl.Boolean:
        return column == ("t" if sent.dtype == pl.String else 1)
    if dtype == pl.Date:
        return column.str.to_date("%F")
    return column.str.strip_suffix("+00").str.to_datetime("%F %T%.f", time_unit="us", time_zone="UTC")
