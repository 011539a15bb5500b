"""The Merton kernel, and the service around it."""

import sys
import warnings
from collections.abc import Iterator

import merton as peer
import numpy as np
import pandas as pd
from scipy.special import ndtr

from benchmarks._client import calls_per_second, post
from benchmarks.harness import Result, beside_calibration, best_seconds, firms, peak_gib
from tests.servers import free_port, live_server, running, wait_for

ROUTE = "/v1/merton/calibrate"
FIRMS = 100_000
PEER_FIRMS = 5_000  # its cost per firm is flat, and all of them would take over a minute


def measure() -> Iterator[Result]:
    yield _kernel()
    with live_server() as server:
        yield _single_calls(server.url)
        table, large = firms(FIRMS), firms(10 * FIRMS).write_csv().encode()
        bodies = {"text/csv": table.write_csv().encode(), "application/json": table.write_json().encode()}
        seconds = {
            kind: best_seconds(lambda kind=kind: post(server.url, f"{ROUTE}/batch", bodies[kind], kind), 7)
            for kind in bodies
        }
        theirs = _peer_seconds()
        for name, kind, target in (("CSV", "text/csv", 300), ("JSON", "application/json", 100)):
            yield Result(
                f"100,000 firms over HTTP as {name}, faster than `merton.batch_fit` in-process",
                theirs * FIRMS / seconds[kind],
                at_least=target,
                times=f"{seconds[kind] * 1e3:.0f} ms against {theirs * 1e6:.0f} µs a firm",
            )
        million = best_seconds(lambda: post(server.url, f"{ROUTE}/batch", large, "text/csv"), 3)
        yield Result(
            "1,000,000 firms as CSV, against 100,000",
            million / seconds["text/csv"],
            at_most=12,
            times=f"{million:.2f} s",
        )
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
        ours, theirs = np.max([[calls_per_second(each, ROUTE, body) for each in (url, echo)] for _ in range(5)], axis=0)
    times = f"{ours:,.0f} against {theirs:,.0f} a second"
    return Result(
        "Single calls a second, against a FastAPI echo route", 100 * ours / theirs, "%", at_least=70, times=times
    )


def _peer_seconds() -> float:
    table = firms(PEER_FIRMS).rename({"firm_id": "ticker", "debt": "debt_short", "rate": "rf"})
    frame = pd.DataFrame(table.to_dict(as_series=False)).assign(debt_long=0.0, horizon=1.0)
    with warnings.catch_warnings(action="ignore"):
        assert peer.batch_fit(frame.head(100))["converged"].mean() > 0.9
        return best_seconds(lambda: peer.batch_fit(frame), 2, warm=False) / PEER_FIRMS
