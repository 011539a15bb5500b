"""Figures printed by other people."""

from importlib.resources import files
from pathlib import Path

import pandas as pd
import pytest


@pytest.mark.parametrize(("method", "printed"), [("iterative", 0.19701), ("mle", 0.19787)])
def test_the_vignette_of_the_r_package_dtd(client, method, printed):
    """dtd_example_series.csv is the vignette's simulated series, regenerated."""
    table = Path(__file__).with_name("dtd_example_series.csv").read_bytes()
    answer = client.post(f"/v1/series/calibrate?method={method}&hold_debt=false", content=table).json()
    assert answer["firms"][0]["asset_vol"] == pytest.approx(printed, abs=5e-6)


def test_the_dfgls_example_of_statas_manual(client):
    """Lütkepohl's West German investment, as statsmodels ships it."""
    investment = pd.read_stata(files("statsmodels") / "tsa/tests/results/lutkepohl2.dta")["inv"]
    rows = [{"value": float(value)} for value in investment]
    answer = client.post("/v1/series/mean-reversion?trend=true&lags=11", json=rows).json()
    assert answer["statistic"] == pytest.approx(-2.925, abs=5e-4)
    chosen = client.post("/v1/series/mean-reversion?trend=true", json=rows).json()
    assert (chosen["lags"], chosen["max_lags"]) == (1, 11)
