"""The Merton kernel, and the service around it."""

import sys
from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.special import ndtr

from benchmarks._client import calls_per_second, post
from benchmarks.harness import Result, beside_calibration, firms, median_seconds, peak_gib
from tests.servers import free_port, live_server, running, wait_for

ROUTE = "/v1/merton/calibrate"
FIRMS = 100_000


def measure() -> Iterator[Result]:
    yield _kernel()
    with live_server() as server:
        yield _single_calls(server.url)
        bodies = {count: firms(count).write_csv().encode() for count in (FIRMS, 10 * FIRMS)}
        calls = {n: partial(post, server.url, f"{ROUTE}/batch", body, "text/csv") for n, body in bodies.items()}
        some, million = median_seconds(calls, 5).values()
        times = f"{million:.2f} s against {some * 1e3:.0f} ms"
        yield Result("1,000,000 firms as CSV, against 100,000", million / some, at_most=12, times=times)
        yield Result("The server's peak memory with 1,000,000 firms", peak_gib(server.process.pid), "GiB", at_most=1.5)


def _kernel() -> Result:
    equity, vol, debt, rate = (series.to_numpy() for series in firms(FIRMS).drop("firm_id"))
    assets, maturity = equity + debt, np.ones(FIRMS)

    def pricing_pass() -> object:
        w = vol * equity / assets * np.sqrt(maturity)
        d1 = (np.log(assets / debt) + rate * maturity) / w + w / 2
        return assets * ndtr(d1) - debt * np.exp(-rate * maturity) * ndtr(d1 - w)

    theirs, ours = beside_calibration(pricing_pass, FIRMS)
    times = f"{ours * 1e9:.0f} ns against {theirs * 1e9:.0f} ns a firm"
    return Result("Merton kernel on one thread, against a NumPy pricing pass", ours / theirs, at_most=3, times=times)


def _single_calls(url: str) -> Result:
    body, port = b'{"equity": 3, "equity_vol": 0.8, "debt": 10, "rate": 0.05}', free_port()
    command = [sys.executable, "-m", "uvicorn", "benchmarks._echo:app", "--port", str(port), "--log-level", "error"]
    with running([*command, "--no-access-log"]) as process:
        echo = f"http://127.0.0.1:{port}"
        wait_for(f"{echo}/openapi.json", process)
        ours, theirs = np.median(
            [[calls_per_second(each, ROUTE, body) for each in (url, echo)] for _ in range(5)], axis=0
        )
    times = f"{ours:,.0f} against {theirs:,.0f} a second"
    return Result(
        "Single calls a second, against a FastAPI echo route", 100 * ours / theirs, "%", at_least=70, times=times
    )
