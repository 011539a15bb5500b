"""The typed methods, the store, the manual's page and the wheel."""

import datetime
import inspect
import re
import subprocess
import sys
import zipfile

import httpx
import orjson
import pandas as pd
import pytest

import obligor_client
from app.api.openapi_document.references import followed, operations
from obligor_client import Client, NotFound
from services.catalog import OPERATIONS
from services.operations.declarations import TableAnalysis
from tests.servers import ROOT


@pytest.mark.parametrize("name", OPERATIONS)
def test_each_operations_method_sends_its_example(connect, name):
    """tests/test_catalog.py shows that the service answers each example."""
    operation, seen = OPERATIONS[name], []
    obligor = connect(lambda request, forward: seen.append(request) or httpx.Response(204))
    method = getattr(obligor, re.sub("[/-]", "_", name))
    if isinstance(operation, TableAnalysis):
        method(operation.example, **operation.example_options)
        assert set(seen[0].url.params) == set(operation.example_options)
    else:
        method(**{"yield_" if key == "yield" else key: v for key, v in operation.example.items()})
    assert (seen[0].url.path, orjson.loads(seen[0].content)) == (
        f"/v1/{name}",
        orjson.loads(orjson.dumps(operation.example)),
    )


def test_none_of_the_clients_own_arguments_hides_an_option(client):
    document = client.get("/openapi.json").json()
    options = {followed(p, document)["name"] for entry in operations(document) for p in entry.get("parameters", ())}
    assert not options & {
        p.name for p in inspect.signature(Client.batch).parameters.values() if p.kind == p.KEYWORD_ONLY
    }


def test_dates_curves_and_reserved_names(obligor):
    # A bond whose yield is its coupon is worth par on a coupon date.
    bond = {"settlement_date": pd.Timestamp("2025-01-15"), "maturity_date": datetime.date(2030, 1, 15), "coupon": 0.05}
    curve = [{"maturity": 1, "rate": 0.04}, {"maturity": 5, "rate": 0.042}]
    single = obligor.bonds_spread(**bond, yield_=0.05, zero_curve=curve)
    row = obligor.batch("bonds/spread", pd.DataFrame([bond]), yield_=0.05, zero_curve=curve).iloc[0]
    assert single["price"] == row["price"] == pytest.approx(100)
    assert single["z_spread_bp"] == row["z_spread_bp"]


@pytest.mark.parametrize("firm", ["007", "BRK/B", "BRK.B", "a?b#c%2F é"])
def test_a_firms_id_is_untouched(obligor, firm):
    assert obligor.put_firm(firm, name="Invented")["firm_id"] == obligor.get_firm(firm)["firm_id"] == firm
    assert obligor.delete_firm(firm) is None
    with pytest.raises(NotFound):
        obligor.get_firm(firm)


def test_the_store_and_the_watchlist(obligor):
    # The shares lose three quarters of their value, and their volatility triples.
    dates = pd.DatetimeIndex(["2025-01-02", "2025-06-30"], name="date")
    figures = pd.DataFrame({"equity": [8000, 2000], "equity_vol": [0.3, 0.9]}, dates)
    assert obligor.store_observations(figures, firm_id="0042", debt=6000, rate=0.04)["added"] == 2
    obligor.put_firm("0042", sector="Of the client's tests")
    assert "0042" in obligor.calibrate_all(model="score", into="polars")["firm_id"]
    history = obligor.get_history("0042", model="score", from_=dates[1], into="pandas")
    assert history["pd_physical"].item() == pytest.approx(
        obligor.credit_score(equity=2000, equity_vol=0.9, debt=6000, rate=0.04)["pd_physical"]
    )
    (row,) = obligor.get_watchlist(date=dates[1], lookback_days=179, sector="Of the client's tests", signal=["alert"])
    assert row["firm_id"] == "0042"
    obligor.delete_firm("0042")


def test_as_of_at_midnight_is_not_the_end_of_that_day(obligor, sent):
    obligor.get_watchlist(as_of=datetime.datetime(2025, 6, 30), date=datetime.datetime(2025, 6, 30))
    assert dict(sent[0].url.params) == {"as_of": "2025-06-30T00:00:00", "date": "2025-06-30"}


def test_a_price_download_is_stored_as_it_comes(obligor):
    columns = pd.MultiIndex.from_product([["Close", "Volume"], ["ASTR"]], names=["Price", "Ticker"])
    prices = pd.DataFrame([[24.0, 1e5], [24.25, 9e4]], pd.date_range("2025-05-19", periods=2, name="Date"), columns)
    obligor.store_observations(prices)
    assert [row["price"] for row in obligor.get_observations("ASTR")] == [24.0, 24.25]
    obligor.delete_firm("ASTR")


@pytest.mark.parametrize("page", ["docs/client.md", "client/README.md"])
def test_the_manuals_python(page, obligor, monkeypatch, tmp_path, capsys):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(obligor_client, "Client", lambda url, api_key=None: obligor)
    code = re.findall(r"^```python\n(.*?)^```", (ROOT / page).read_text("utf-8"), re.MULTILINE | re.DOTALL)
    assert code
    exec("\n".join(code), {})
    assert set(re.findall(r"print\(.*  # (.*)", "".join(code))) <= set(capsys.readouterr().out.splitlines())
    for firm in obligor.list_firms()["firms"]:
        obligor.delete_firm(firm["firm_id"])


def test_the_wheel_needs_only_httpx_and_adds_one_name(tmp_path):
    def run(*arguments):
        done = subprocess.run([sys.executable, *arguments], cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    run("-m", "build", "--wheel", "--no-isolation", "--outdir", ".", ROOT / "client")
    (wheel,) = tmp_path.glob("*.whl")
    run("-m", "pip", "install", "--no-deps", "--no-index", "--target", ".", wheel)
    information = f"obligor_client-{obligor_client.__version__}.dist-info"
    assert {name.partition("/")[0] for name in zipfile.ZipFile(wheel).namelist()} == {"obligor_client", information}
    assert re.findall(r"Requires-Dist: (\w+)", (tmp_path / information / "METADATA").read_text()) == ["httpx"]
    assert (tmp_path / "obligor_client/py.typed").exists()
    code = (
        "import sys, httpx; old = {*sys.modules}; import obligor_client as c; print(c.__file__, *{*sys.modules} - old)"
    )
    file, *modules = run("-c", code).split()
    assert file.startswith(str(tmp_path))
    assert {name.partition(".")[0] for name in modules} - sys.stdlib_module_names == {"obligor_client"}


def test_the_cores_models_load_when_they_are_first_used():
    code = """
import sys, obligor
assert "numba" not in sys.modules and "merton" in dir(obligor) and not hasattr(obligor, "mertn")
assert obligor.merton.calibrate is sys.modules["obligor.merton"].calibrate
assert "obligor.ecr" not in sys.modules
"""
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
