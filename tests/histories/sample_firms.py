"""Invented firms, and the calls that the tests make."""

from urllib.parse import quote

import numpy as np
import pandas as pd

MODELS = ("merton", "iterative", "mle", "leland", "leland_toft")


def firm(days=40, *, freq="B", seed=1, firm_id="A"):
    """A random walk of equity, with debt that steps up on every 20th date."""
    equity = 60 * np.exp(np.cumsum(np.random.default_rng(seed).normal(0, 0.025, days)))
    dates = pd.date_range("2020-01-01", periods=days, freq=freq).strftime("%Y-%m-%d")
    debt = 50.0 + np.arange(days) // 20
    return pd.DataFrame({"firm_id": firm_id, "date": dates, "equity": equity, "debt": debt, "rate": 0.03})


def url(firm_id, rest=""):
    return f"/v1/firms/{quote(firm_id, safe='')}{rest}"


def ok(response):
    assert response.is_success, response.text
    return response.json()


def refused(response, status=422):
    assert response.status_code == status, response.text
    assert response.headers["content-type"] == "application/problem+json"
    return response.json()


def send(api, rows, **query):
    body = rows if isinstance(rows, str) else pd.DataFrame(rows).to_csv(index=False)
    return api.post("/v1/observations", content=body, params=query, headers={"Content-Type": "text/csv"})


def upload(api, rows, **query):
    return ok(send(api, rows, **query))


def calibrate(api, firm_id="A", **query):
    return ok(api.post(url(firm_id, "/calibrations"), params=query))


def history(api, firm_id="A", **query):
    return ok(api.get(url(firm_id, "/history"), params=query))


def stored(api, firm_id="A", **query):
    """The firm's observations without their blanks."""
    rows = ok(api.get(url(firm_id, "/observations"), params=query))
    return [{name: v for name, v in row.items() if v is not None and name != "recorded_at"} for row in rows]


def column(rows, name):
    return [row[name] for row in rows]


def codes(document):
    return column(document["warnings"], "code")
