"""The series routes on files as analysts have them."""

import io

import pandas as pd
import pytest

from tests.tables.field_files import ASSET_VOL, codes, field, frame, post, series


def flat(client, body, **query):
    query = {"rate": 0.04} | query
    response = client.post("/v1/series/calibrate", content=body, params=query, headers={"Accept": "text/csv"})
    assert response.status_code == 200, response.text
    return response.text


def panel():
    return pd.concat([frame("history_with_cds").assign(firm_id=name) for name in "AB"], ignore_index=True)


def test_the_flat_table_keeps_the_callers_columns_and_feeds_a_study(client):
    sent = frame("history_with_cds")
    body = flat(client, sent[::-1].to_csv(index=False), window=20)
    table = pd.read_csv(io.StringIO(body))
    pd.testing.assert_frame_equal(table[sent.columns], sent, check_dtype=False)
    assert list(table["status"]) == ["too_few_observations"] * 20 + ["ok"] * 20
    rows = post(client, "studies/rank-correlation", body)["rows"]
    assert (rows["used"], rows["failed_upstream"]) == (20, 20)


@pytest.mark.parametrize(("path", "rows"), [(True, 41), (False, 2)])
def test_the_flat_table_has_a_row_for_a_firm_with_no_path(client, path, rows):
    table = pd.read_csv(
        io.StringIO(flat(client, panel().assign(debt=[900] * 79 + [-1]).to_csv(index=False), path=path))
    )
    assert (len(table), *table.iloc[-1][["firm_id", "status"]]) == (rows, "B", "invalid_input")
    assert table["asset_vol"].iloc[-2] == ASSET_VOL


def test_a_path_on_the_whole_sample_says_that_it_looks_ahead(client):
    body = field("history_with_cds")
    assert set(pd.read_csv(io.StringIO(flat(client, body)))["warning_codes"]) == {"look_ahead"}
    assert codes(series(client, body, path=True, window=20)) == codes(series(client, body)) == []


@pytest.mark.parametrize(
    ("column", "cell"), [("equity", "#REF!"), ("debt", -1), ("date", "soon"), ("date", None), ("date", "2025-03-03")]
)
def test_a_bad_cell_fails_only_its_own_firm(client, column, cell):
    table = panel().astype(object)
    table.loc[45, column] = cell
    answer = series(client, table.to_csv(index=False))
    good, bad = answer["firms"]
    assert (good["asset_vol"], bad["asset_vol"], bad["status"]) == (ASSET_VOL, None, "invalid_input")
    assert "Row 46: " in bad["message"]
    assert codes(answer) == ["firms_failed"]


def test_a_broken_line_fails_its_firm_only_if_that_is_known(client):
    body = panel()[["firm_id", "date", "equity", "debt"]].to_csv(index=False)
    assert [firm["status"] for firm in series(client, body + "B,2025-05-01,1,2,3\n")["firms"]] == [
        "ok",
        "invalid_input",
    ]
    assert series(client, body + "2025-05-01,1,2\n", 422)["errors"][0]["row"] == 81


def test_a_publication_lag_is_the_same_as_dating_each_report_later(client):
    prices = frame("history_with_cds", parse_dates=["date"]).drop(columns="debt")
    reports = pd.DataFrame({"date": pd.to_datetime(["2024-12-31", "2025-03-31"]), "debt": [700, 900]})
    body = prices.merge(reports, how="outer").to_csv(index=False)
    answer = series(client, body, publication_lag_days=12, path=True)
    path = answer["firms"][0]["path"]
    assert [point["debt"] for point in path] == [
        700 if day < pd.Timestamp("2025-04-12") else 900 for day in prices["date"]
    ]
    assert [float(point["other_columns"]["cds_bp"]) for point in path] == list(prices["cds_bp"])


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"debt": 0.9}, ["mixed_units"]),
        ({"debt": 60 * 1200}, []),  # a bank
        ({"rate": -0.5}, ["low_rate"]),
        ({"equity_return": [-0.3, -0.25] * 20}, ["returns_disagree"]),  # the past year's
        ({"debt": [900] * 30 + [900_000] * 10}, ["possible_unit_change"]),
    ],
)
def test_implausible_inputs_are_warned_of(client, changes, expected):
    firm = series(client, frame("history_with_cds").assign(**changes).to_csv(index=False))["firms"][0]
    assert [code for code in codes(firm) if code != "imprecise"] == expected


def test_years_are_dates(client):
    answer = post(client, "series/mean-reversion", field("yearly_dates"), columns="date:year")
    assert answer["statistic"] == pytest.approx(-5.1469, abs=5e-5)  # as given with the file
    assert answer["periods_per_year"] == 1


@pytest.mark.parametrize(("frequency", "per_year"), [("Q", 4), ("M", 12)])
def test_so_are_quarters_and_months(client, frequency, per_year):
    table = frame("yearly_dates").assign(date=pd.period_range("2001", periods=20, freq=frequency))
    assert post(client, "series/mean-reversion", table.to_csv(index=False))["periods_per_year"] == per_year


def test_a_year_among_days_is_no_date(client):
    assert series(client, field("history_with_cds").replace("2025-03-05", "2025"), 422)["errors"][0]["row"] == 3
