"""The store: a large upload against a bare COPY, and reading one firm as the store grows."""

import time
from collections.abc import Iterator
from contextlib import closing

import httpx
import numpy as np
import polars as pl
import psycopg

from benchmarks.harness import Result, best_seconds
from db.database import Database
from schemas.histories import CalibrationOptions, HistoryOptions
from services.histories import calibrate_firm
from services.histories.history import read_history
from services.histories.observations import store_observations
from services.tables import Upload
from tests.databases import throwaway_postgres, why_no_postgres
from tests.servers import live_server

DAYS = 1000
FIRMS = 1000


def measure() -> Iterator[Result]:
    if reason := why_no_postgres():
        yield Result(f"The store was not measured: {reason}", 0, at_least=1)
        return
    rows = daily_observations(FIRMS, DAYS)
    yield from _loading(rows)
    yield _reading(rows)


def daily_observations(firms: int, days: int) -> pl.DataFrame:
    """Invented firms, daily."""
    walks = np.random.default_rng(1).normal(0, 0.02, (firms, days)).cumsum(axis=1).ravel()
    number, day = np.divmod(np.arange(firms * days), days)
    columns = {
        "firm_id": number,
        "date": np.busday_offset("2015-01-01", day),
        "equity": (1000 * np.exp(walks)).round(2),
        "debt": 800.0 + day // 63,
        "rate": 0.03,
    }
    return pl.DataFrame(columns).with_columns(firm_id=pl.format("F{}", pl.col("firm_id").cast(pl.String).str.zfill(4)))


def _loading(rows: pl.DataFrame) -> Iterator[Result]:
    body = rows.write_csv().encode()
    keyed = rows.with_columns(pl.col("firm_id").rle_id(), recorded_at=pl.lit("2026-01-01 00:00:00+00"))
    ready = keyed.write_csv(include_header=False).encode()
    with throwaway_postgres() as url, live_server(database_url=url) as server, psycopg.connect(url) as bare:
        bare.execute("CREATE TABLE bare (LIKE observations INCLUDING ALL)")

        def copy() -> None:
            statement = "COPY bare (firm_key, date, equity, debt, rate, recorded_at) FROM STDIN (FORMAT csv)"
            with bare.cursor().copy(statement) as stream:
                stream.write(ready)
            bare.commit()

        def post(outcome: str) -> None:
            answer = httpx.post(f"{server.url}/v1/observations", content=body, timeout=600, trust_env=False)
            assert answer.json()[outcome] == len(rows), answer.text

        copies, loads = [], []
        for _ in range(3):
            bare.execute("TRUNCATE bare, observations, firms CASCADE")
            bare.commit()
            copies.append(best_seconds(copy, 1, warm=False))
            loads.append(best_seconds(lambda: post("added"), 1, warm=False))
        again = best_seconds(lambda: post("unchanged"), 1, warm=False)
    load, yardstick = min(loads), min(copies)
    measure = f"Loading {len(rows):,} observations into Postgres over HTTP, against a bare COPY"
    yield Result(measure, load / yardstick, at_most=5, times=f"{load:.2f} s against {yardstick:.2f} s")
    yield Result("Sending them again, against that COPY", again / yardstick, times=f"{again:.2f} s")


def _reading(rows: pl.DataFrame) -> Result:
    with (
        throwaway_postgres() as small_url,
        throwaway_postgres() as large_url,
        closing(Database(small_url)) as small,
        closing(Database(large_url)) as large,
    ):
        times: dict[Database, list[float]] = {small: [], large: []}
        for database, part in ((small, rows.head(len(rows) // 10)), (large, rows)):
            store_observations(database, Upload.of(part.write_csv().encode()), {})
            for firm_id in part["firm_id"].unique(maintain_order=True).gather_every(10):
                calibrate_firm(database, firm_id, CalibrationOptions())
        # In turns, so that both meet the same noise.
        for database in [small, large] * 100:
            start = time.perf_counter()
            read_history(database, "F0050", HistoryOptions())
            times[database].append(time.perf_counter() - start)
    before, after = np.median(times[small]), np.median(times[large])
    measure = "Reading one firm's history from a store ten times larger (1 is no longer; 0.1 is left for noise)"
    return Result(measure, after / before, at_most=1.1, times=f"{after * 1e3:.1f} ms against {before * 1e3:.1f} ms")
