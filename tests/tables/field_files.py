"""Small files with invented names, each shaped after one that analysts have, and ways to send them."""

import io
from pathlib import Path

import pandas as pd
import pytest

# Of ASTR, with debt 900 and 50 shares at a rate of 4%: by an independent iteration, which came with the files.
ASSET_VOL = pytest.approx(0.24083, abs=5e-6)
# Equity 1,200 with a volatility of 55%, and debt 900: likewise.
PD = pytest.approx(0.00530, abs=5e-6)


def field(name):
    return (Path(__file__).parent / "field" / f"{name}.csv").read_text("utf-8")


def frame(name, **options):
    return pd.read_csv(io.StringIO(field(name)), **options)


def post(client, route, body, status=200, **query):
    response = client.post(f"/v1/{route}", content=body, params=query)
    assert response.status_code == status, response.text[:1000]
    return response.json()


def batch(client, body, status=200, **query):
    return post(client, "merton/calibrate/batch", body, status, **{"rate": 0.04} | query)


def series(client, body, status=200, **query):
    return post(client, "series/calibrate", body, status, **{"rate": 0.04, "path": False} | query)


def codes(answer):
    return [warning["code"] for warning in answer["warnings"]]
