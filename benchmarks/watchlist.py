"""Calibrating every stored firm, and the watchlist, on Postgres over HTTP."""

import time
from collections.abc import Callable, Iterator
from datetime import date
from functools import partial

import httpx
import numpy as np
import polars as pl
import psycopg

from benchmarks.harness import Result, best_seconds, firms
from benchmarks.histories import daily_observations
from tests.databases import throwaway_postgres, why_no_postgres
from tests.jobs.polling import result, submit
from tests.servers import live_server

FIRMS, MONTHS = 3917, 20  # as many as the panel that the score was fitted to has
DAILY_FIRMS, DAYS = 500, 2520


def measure() -> Iterator[Result]:
    if reason := why_no_postgres():
        yield Result(f"The watchlist was not measured: {reason}", 0, at_least=1)
        return
    with (
        throwaway_postgres() as url,
        live_server(database_url=url) as server,
        httpx.Client(base_url=server.url, timeout=600, trust_env=False) as client,
        psycopg.connect(url, autocommit=True) as admin,
    ):
        empty = partial(admin.execute, "TRUNCATE firms, observations, calibrations, results")
        yield from _of_panels(client, empty)
        empty()
        yield from _of_days(client)


def _panel(count: int) -> pl.DataFrame:
    """Invented firms at month-ends, with every input of the score."""
    random, rows = np.random.default_rng(1), count * MONTHS
    months = pl.date_range(date(2015, 6, 1), date(2030, 1, 1), "1mo", eager=True).head(MONTHS).dt.month_end()
    walks = np.exp(random.normal(0, 0.1, (count, MONTHS)).cumsum(axis=1)).ravel()
    table = firms(count).join(months.to_frame("date"), how="cross", maintain_order="left_right")
    return table.with_columns(
        equity=(pl.col("equity") * walks).round(3),
        equity_vol=(pl.col("equity_vol") * random.uniform(0.9, 1.1, rows)).round(4),
        equity_return=random.uniform(-0.6, 0.6, rows).round(4),
        net_income=(pl.col("equity") * random.normal(0.03, 0.1, rows)).round(3),
        cash=(pl.col("debt") * random.uniform(0, 0.3, rows)).round(3),
        financial=np.repeat(random.random(count) < 0.2, MONTHS),
        rating=pl.Series(random.choice(["A", "BBB", "BB", *[""] * 6], count).repeat(MONTHS)).replace("", None),
    )


def _upload(client: httpx.Client, rows: pl.DataFrame) -> float:
    body, start = rows.write_csv().encode(), time.perf_counter()
    answer = client.post("/v1/observations?usd_per_unit=1e6", content=body)
    assert answer.json()["added"] == len(rows), answer.text
    return time.perf_counter() - start


def _calibrate(client: httpx.Client, model: str, *, changed: bool = True) -> float:
    """From sending the job to having its result."""
    start = time.perf_counter()
    answer = result(client, submit(client, "calibrations", params={"model": model}), "text/csv")
    seconds, rows = time.perf_counter() - start, pl.read_csv(answer.content, infer_schema_length=None)
    assert ((rows["status"] == "ok") & (rows["changed"] == changed)).all(), rows
    return seconds


def _list(client: httpx.Client, count: int) -> None:
    assert client.get("/v1/watchlist").headers["x-total-rows"] == str(count)


def _of_panels(client: httpx.Client, empty: Callable[[], object]) -> Iterator[Result]:
    rows, turns = _panel(FIRMS), []
    for _ in range(3):
        empty()
        times = [_upload(client, rows), _calibrate(client, "merton"), _calibrate(client, "score")]
        turns.append(
            [*times, _calibrate(client, "score", changed=False), best_seconds(lambda: _list(client, FIRMS), 2)]
        )
    upload, merton, score, again, listing = np.min(turns, axis=0)
    for measure, seconds, at_most in (
        (f"Calibrating {FIRMS:,} firms of {MONTHS} months under `merton`", merton, 6),
        ("The same under `score`", score, 6),
        ("Finding that nothing has changed", again, np.inf),
        ("Their watchlist", listing, 1),
    ):
        times_text = f"{seconds:.2f} s against {upload:.2f} s"
        yield Result(f"{measure}, against their upload", seconds / upload, at_most=at_most, times=times_text)
    empty()
    _upload(client, _panel(10 * FIRMS))
    _calibrate(client, "score")
    larger = best_seconds(lambda: _list(client, 10 * FIRMS), 2)
    times_text = f"{larger:.2f} s against {listing:.2f} s"
    yield Result(
        "The watchlist of ten times as many firms, against that", larger / listing, at_most=10, times=times_text
    )


def _of_days(client: httpx.Client) -> Iterator[Result]:
    rows = daily_observations(DAILY_FIRMS, DAYS + 3)
    new_days = rows["date"].unique().sort().tail(3)
    _upload(client, rows.filter(pl.col("date") < new_days[0]))
    firsts = {model: _calibrate(client, model) for model in ("merton", "score")}
    turns = []
    for day in new_days:
        _upload(client, rows.filter(date=day))
        turns.append([_calibrate(client, model) for model in firsts])
    for (model, first), seconds in zip(firsts.items(), np.min(turns, axis=0), strict=True):
        measure = f"One new day for {DAILY_FIRMS} firms with ten years of days under `{model}`, against the first time"
        yield Result(measure, seconds / first, at_most=0.1, times=f"{seconds:.2f} s against {first:.2f} s")
