"""Brings the columns of a Parquet or Arrow file to types and values that every format can write."""

import datetime

import polars as pl
from polars.datatypes import DataTypeClass

from services.inputs.errors import UnreadableTable
from services.tables.sizes import inner_columns

_PERIOD_UNITS = {'{"freq":"D"}': "d", '{"freq":"M"}': "mo", '{"freq":"Q-DEC"}': "q", '{"freq":"Y-DEC"}': "y"}
_FIRST_DAY, _LAST_DAY = ((day - datetime.date(1970, 1, 1)).days for day in (datetime.date.min, datetime.date.max))
_IN_A_DAY = {"ms": 86_400e3, "us": 86_400e6, "ns": 86_400e9}


def writable(series: pl.Series) -> pl.Series:
    if isinstance(dtype := series.dtype, pl.BaseExtension):
        series = series.ext.storage()
        if dtype.ext_name() == "pandas.period":  # counted from 1970
            unit = _PERIOD_UNITS.get((dtype.ext_metadata() or "").replace(" ", ""))
            text = series.cast(pl.String)
            if unit is None:  # its count must not pass for an Excel serial
                return ("period " + text).alias(series.name)
            series = pl.select(pl.date(1970, 1, 1).dt.offset_by(pl.lit(text + unit)).alias(series.name)).to_series()
    if series.dtype.is_nested():
        if _holds_impossible_time(series):
            raise UnreadableTable(f"Column {series.name[:100]} holds a date or a time that cannot be.", field="body")
        if (wanted := _without_bytes(series.dtype)) == series.dtype:
            return series
        try:
            return series.cast(wanted, strict=False)
        except pl.exceptions.ComputeError:
            detail = f"Column {series.name[:100]} holds bytes that are not text. Leave it out."
            raise UnreadableTable(detail, field="body") from None
    if (impossible := _impossible_times(series)) is not None:  # such as a database's "infinity"
        possible = pl.when(~pl.lit(impossible)).then(pl.lit(series)).cast(pl.String).alias(series.name)
        return pl.select(possible).to_series().set(impossible, "out of range")
    return series


def _impossible_times(series: pl.Series) -> pl.Series | None:
    """Those outside the years 1 to 9999, or outside a day, if there are any."""
    if isinstance(dtype := series.dtype, pl.Datetime):
        per_day, first, last = _IN_A_DAY[dtype.time_unit], _FIRST_DAY, _LAST_DAY
    elif dtype == pl.Date:
        per_day, first, last = 1, _FIRST_DAY, _LAST_DAY
    elif dtype == pl.Time:
        per_day, first, last = _IN_A_DAY["ns"], 0, 0
    else:
        return None
    days = series.to_physical().cast(pl.Int64) // int(per_day)
    outside = (~days.is_between(first, last)).fill_null(False)
    return outside if outside.any() else None


def _holds_impossible_time(series: pl.Series) -> bool:
    return _impossible_times(series) is not None or any(map(_holds_impossible_time, inner_columns(series)))


def _without_bytes(dtype: pl.DataType | DataTypeClass) -> pl.DataType | DataTypeClass:
    if isinstance(dtype, pl.Struct):
        return pl.Struct({field.name: _without_bytes(field.dtype) for field in dtype.fields})
    if isinstance(dtype, pl.List):
        return pl.List(_without_bytes(dtype.inner))
    if isinstance(dtype, pl.Array):
        return dtype if (inner := _without_bytes(dtype.inner)) == dtype.inner else pl.List(inner)
    if isinstance(dtype, pl.Map):  # JSON has only text for keys
        key, value = _without_bytes(dtype.key), _without_bytes(dtype.value)
        return pl.Map(key, value) if dtype.key == pl.String else pl.List(pl.Struct({"key": key, "value": value}))
    return pl.String if dtype == pl.Binary else dtype
