"""Moves data frames in and out of tables: by COPY on Postgres, and past SQLAlchemy's work per cell on SQLite."""

from typing import Any

import polars as pl
import polars.selectors as cs
from sqlalchemy import Connection, Date, Double, Integer, Select, Table

from db.base import Timestamp

INSTANT = pl.Datetime("us", "UTC")
_DTYPES = (
    (Timestamp, INSTANT),
    (Date, pl.Date()),
    (Double, pl.Float64()),
    (Integer, pl.Int64()),
    (object, pl.String()),
)
_ROWS_PER_WRITE = 50_000
# A server can be set to round floats, and to any time zone.
_EXACT_TEXT = "SET LOCAL extra_float_digits = 3; SET LOCAL TimeZone = UTC"


def read_frame(connection: Connection, query: Select[*tuple[Any, ...]]) -> pl.DataFrame:
    dtypes = {
        name: next(dtype for kind, dtype in _DTYPES if isinstance(column.type, kind))
        for name, column in query.selected_columns.items()
    }
    schema = {name: pl.String() if dtype.is_temporal() else dtype for name, dtype in dtypes.items()}
    if connection.dialect.name == "sqlite":
        with connection.execute(query) as result:
            frame = pl.DataFrame(result.cursor.fetchall(), schema, orient="row")
    else:
        connection.exec_driver_sql(_EXACT_TEXT)
        compiled = query.compile(connection, compile_kwargs={"render_postcompile": True})
        with _cursor(connection).copy(f"COPY ({compiled}) TO STDOUT (FORMAT csv, HEADER)", compiled.params) as copy:
            text = bytearray()
            for line in copy:
                text += line
        frame = pl.read_csv(bytes(text), schema=schema)
    return frame.with_columns(_parsed(name, dtype) for name, dtype in dtypes.items() if dtype.is_temporal())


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
        with _cursor(connection).copy(f"COPY {table.name} ({names}) FROM STDIN (FORMAT csv)") as copy:
            for part in frame.iter_slices(_ROWS_PER_WRITE):
                copy.write(part.write_csv(include_header=False, datetime_format="%F %T%.6f+00"))


def _cursor(connection: Connection) -> Any:
    return connection.connection.cursor()


def _parsed(name: str, dtype: pl.DataType) -> pl.Expr:
    if dtype == pl.Date:
        return pl.col(name).str.to_date("%F")
    return pl.col(name).str.strip_suffix("+00").str.to_datetime("%F %T%.f", time_unit="us", time_zone="UTC")
