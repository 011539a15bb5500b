"""Batches of ten rows and of 100,000 in each format, as a client sees them: medians, with the whole answer read."""

import math
import warnings
from collections.abc import Iterator
from contextlib import closing
from functools import partial

import merton as peer
import orjson
import pandas as pd
import polars as pl

from benchmarks._client import Caller
from benchmarks.harness import Result, firms, median_seconds
from services.tables import Format, write_table
from tests.servers import live_server

MERTON, SCORE = "merton/calibrate", "credit/score"
FIRMS = 100_000
PEER_FIRMS = 3_000  # its cost per firm is flat, and all of them would take minutes
NAMES = {Format.JSON: "JSON", Format.CSV: "CSV", Format.ARROW: "Arrow", Format.PARQUET: "Parquet"}
MOST_SINGLE_CALLS = {Format.JSON: 4, Format.CSV: 10, Format.ARROW: 25, Format.PARQUET: 25}
LEAST_GAIN = {Format.CSV: 300, Format.ARROW: 1000, Format.JSON: 150}  # on the peer, which has no score
LEAST_GAIN_ON_DEFAULTS = {Format.CSV: 300, Format.JSON: 100}


def measure() -> Iterator[Result]:
    sequential, default = _peer_seconds()
    with live_server() as server, closing(Caller(server.url)) as caller:
        for name in (MERTON, SCORE):
            yield from _ten_rows(caller, name)
            yield from _many_rows(caller, name, sequential)
        seconds = _batch_seconds(caller, MERTON, firms(FIRMS), LEAST_GAIN_ON_DEFAULTS)
        for format, least in LEAST_GAIN_ON_DEFAULTS.items():
            measure = f"`{MERTON}`: 100,000 rounded rows as {NAMES[format]}, faster than the peer with its defaults"
            yield _gain(measure, seconds[format], default, least)


def _table(name: str, rows: int) -> pl.DataFrame:
    table = firms(rows, rounded=False)
    return table.with_columns(usd_per_unit=1e6) if name == SCORE else table


def _call(caller: Caller, name: str, table: pl.DataFrame, format: Format, query: str = ""):
    return partial(caller.call, f"/v1/{name}/batch{query}", b"".join(write_table([table], format)), format)


def _batch_seconds(caller: Caller, name: str, table: pl.DataFrame, formats, query: str = "") -> dict[Format, float]:
    return median_seconds({format: _call(caller, name, table, format, query) for format in formats}, 3, 5)


def _ten_rows(caller: Caller, name: str) -> Iterator[Result]:
    table = _table(name, 10)
    one = partial(caller.call, f"/v1/{name}", orjson.dumps(table.drop("firm_id").row(0, named=True)), Format.JSON)
    seconds = median_seconds({None: one} | {format: _call(caller, name, table, format) for format in NAMES}, 10, 40)
    for format, most in MOST_SINGLE_CALLS.items():
        times = f"{seconds[format] * 1e3:.2f} ms against {seconds[None] * 1e3:.3f} ms"
        measure = f"`{name}`: 10 rows as {NAMES[format]}, in single calls"
        yield Result(measure, seconds[format] / seconds[None], at_most=most, times=times)


def _many_rows(caller: Caller, name: str, theirs: float) -> Iterator[Result]:
    table = _table(name, FIRMS)
    seconds = _batch_seconds(caller, name, table, LEAST_GAIN)
    for format, least in LEAST_GAIN.items():
        measure = f"`{name}`: 100,000 rows as {NAMES[format]}, faster than the sequential peer"
        yield _gain(measure, seconds[format], theirs, least if name == MERTON else -math.inf)
    yield Result(
        f"`{name}`: 100,000 rows as Arrow, against CSV", seconds[Format.ARROW] / seconds[Format.CSV], at_most=0.5
    )
    for format, less in _batch_seconds(caller, name, table, LEAST_GAIN, "?outputs=pd_physical&echo=none").items():
        measure = f"`{name}`: the same as {NAMES[format]} with one output and no echo, against every column"
        yield Result(measure, less / seconds[format], times=f"{less * 1e3:.0f} ms")


def _gain(measure: str, ours: float, theirs: float, least: float) -> Result:
    times = f"{ours * 1e3:.0f} ms against {theirs * 1e6:.0f} µs a firm"
    return Result(measure, theirs * FIRMS / ours, at_least=least, times=times)


def _peer_seconds() -> list[float]:
    """For one firm: with dispatch="sequential", and with its defaults."""
    table = firms(PEER_FIRMS, rounded=False).rename({"firm_id": "ticker", "debt": "debt_short", "rate": "rf"})
    frame = pd.DataFrame(table.to_dict(as_series=False)).assign(debt_long=0.0, horizon=1.0)
    with warnings.catch_warnings(action="ignore"):
        assert peer.batch_fit(frame.head(100))["converged"].mean() > 0.9
        fit = partial(peer.batch_fit, frame)
        seconds = median_seconds({"sequential": partial(fit, dispatch="sequential"), "default": fit}, 3)
    return [each / PEER_FIRMS for each in seconds.values()]
