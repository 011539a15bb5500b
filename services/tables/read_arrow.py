"""Parquet and Arrow."""

import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import polars as pl
from polars.datatypes import DataTypeClass

from services.inputs.errors import UnreadableTable
from services.tables.formats import END_OF_STREAM, Format, Limits
from services.tables.raw_cells import RawCells, usable_name

_DECODER = Path(__file__).with_name("decode_arrow.py")
_PERIOD_UNITS = {'{"freq":"D"}': "d", '{"freq":"M"}': "mo", '{"freq":"Q-DEC"}': "q", '{"freq":"Y-DEC"}': "y"}


def read_arrow(body: bytes, format: Format, limits: Limits) -> Iterator[RawCells]:
    if format == Format.ARROW_STREAM and not body.endswith(END_OF_STREAM):  # cut between batches, it would still read
        raise UnreadableTable("The Arrow stream is truncated, or its writer was not closed.", field="body")
    unpacked = 0
    try:
        for cells in _decoded(body, format, limits):
            unpacked += int(cells.estimated_size())
            limits.check_bytes(unpacked)
            yield RawCells(pl.DataFrame([_plain(s.alias(usable_name(s.name))) for s in cells]), "typed")
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, subprocess.CalledProcessError):
        kind = "Parquet" if format == Format.PARQUET else "Arrow"
        detail = f"The {kind} file is truncated or corrupt, or has a time zone such as +05:30 in place of a named one."
        raise UnreadableTable(detail, field="body") from None


def _decoded(body: bytes, format: Format, limits: Limits) -> Iterator[pl.DataFrame]:
    command = [sys.executable, "-P", str(_DECODER), format.name, str(limits.rows)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as decoder:
        assert decoder.stdin
        assert decoder.stdout
        try:
            decoder.stdin.write(body)
            decoder.stdin.close()
            if shape := decoder.stdout.readline():
                limits.check_shape(*map(int, shape.split()))
            while length := decoder.stdout.readline():
                yield pl.read_ipc(decoder.stdout.read(int(length)))
            if decoder.wait():
                raise subprocess.CalledProcessError(decoder.returncode, command)
        finally:
            decoder.kill()


def _plain(series: pl.Series) -> pl.Series:
    """In a type that every format can write."""
    if isinstance(dtype := series.dtype, pl.BaseExtension):
        series = series.ext.storage()
        if dtype.ext_name() == "pandas.period":  # counted from 1970
            unit = _PERIOD_UNITS.get((dtype.ext_metadata() or "").replace(" ", ""))
            text = series.cast(pl.String)
            if unit is None:  # its count must not pass for an Excel serial
                return ("period " + text).alias(series.name)
            return pl.select(pl.date(1970, 1, 1).dt.offset_by(pl.lit(text + unit)).alias(series.name)).to_series()
    if series.dtype.is_nested() and (wanted := _without_bytes(series.dtype)) != series.dtype:
        return series.cast(wanted, strict=False)
    return series


def _without_bytes(dtype: pl.DataType | DataTypeClass) -> pl.DataType | DataTypeClass:
    if isinstance(dtype, pl.Struct):
        return pl.Struct({field.name: _without_bytes(field.dtype) for field in dtype.fields})
    if isinstance(dtype, pl.List):
        return pl.List(_without_bytes(dtype.inner))
    return pl.String if dtype == pl.Binary else dtype
