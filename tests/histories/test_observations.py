import io

import numpy as np
import pandas as pd
import pytest

from db import observations
from tests.histories.sample_firms import codes, column, firm, ok, refused, send, stored, upload, url


def counts(report):
    return [report[name] for name in ("added", "extended", "restated", "unchanged")]


def test_every_double_and_date_reads_back_exactly(api):
    values = [
        5e-324,
        2.2250738585072014e-308,
        0.1 + 0.2,
        1e100,
        0.0,
        *10 ** np.random.default_rng(0).uniform(-99, 99, 99),
    ]
    dates = ["1700-01-01", *firm(len(values) - 2)["date"], "2300-12-31"]
    rows = [{"date": date, "equity": value} for date, value in zip(dates, values, strict=True)]
    api.put(url("A"))
    assert codes(ok(api.post(url("A", "/observations"), json=rows))) == ["future_dates"]
    assert stored(api) == rows


def test_the_same_data_again_changes_nothing(api):
    rows = pd.concat([firm(30), firm(20, firm_id="B")])
    first = upload(api, rows)
    assert (counts(first), first["firms"], first["firms_created"]) == ([50, 0, 0, 0], 2, 2)
    before = api.get(url("A", "/observations?versions=true")).content, api.get("/v1/firms").content
    for again in (
        upload(api, rows.sample(frac=1, random_state=0)),
        ok(api.post("/v1/observations", content=rows.to_parquet(index=False))),
    ):
        assert (counts(again), again["firms_created"], again["recorded_at"]) == ([0, 0, 0, 50], 0, None)
    assert (api.get(url("A", "/observations?versions=true")).content, api.get("/v1/firms").content) == before


def test_figures_may_come_in_separate_uploads(api):
    upload(api, "firm_id,date,equity\nA,2020-01-02,10\nA,2020-01-03,11")
    report = upload(api, "firm_id,date,equity,debt\nA,2019-12-31,,5\nA,2020-01-02,,6\nA,2020-01-03,12,\nA,2020-01-06,,")
    assert (counts(report), codes(report)) == ([1, 1, 1, 0], ["blank_rows"])
    assert stored(api) == [
        {"date": "2019-12-31", "debt": 5},
        {"date": "2020-01-02", "equity": 10, "debt": 6},
        {"date": "2020-01-03", "equity": 12},
    ]


def test_debt_in_one_form_replaces_the_other(api):
    upload(api, "firm_id,date,debt\nA,2020-01-02,6")
    assert upload(api, "firm_id,date,short_term_debt,long_term_debt\nA,2020-01-02,2,4")["restated"] == 1
    assert stored(api) == [{"date": "2020-01-02", "short_term_debt": 2, "long_term_debt": 4}]
    upload(api, "firm_id,date,debt\nA,2020-01-02,7")
    assert stored(api) == [{"date": "2020-01-02", "debt": 7}]


def test_a_restated_or_withdrawn_figure_is_kept(api):
    instants = [upload(api, f"firm_id,date,equity\nA,2020-01-02,{equity}")["recorded_at"] for equity in (1, 2, 1)]
    withdrawal = ok(api.delete(url("A", "/observations?from=2020-01-01&to=2020-01-02")))
    assert (withdrawal["withdrawn"], stored(api)) == (1, [])
    assert [stored(api, as_of=instant)[0]["equity"] for instant in instants] == [1, 2, 1]
    assert stored(api, as_of="2000-01-01") == []
    assert upload(api, "firm_id,date,debt\nA,2020-01-02,3")["added"] == 1
    assert stored(api) == [{"date": "2020-01-02", "debt": 3}]
    assert [row.get("equity") for row in stored(api, versions=True)] == [1, 2, 1, None, None]
    refused(api.delete(url("A", "/observations")))


def test_an_upload_with_bad_rows_lists_them_and_stores_nothing(api):
    body = """firm_id,date,equity,debt,short_term_debt,rate
A,2020-01-01,10,5,,0.03
A,2020-01-02,-1,5,,0.03
A,2020-02-30,10,5,,0.03
B,2020-01-01,ten,5,,0.03
B,2020-01-02,10,5,,4.5
C,2020-01-01,10,5,,0.03
C,2020-01-02,10,,2,0.03
C,2020-01-01,11,5,,0.03
,2020-01-01,10,5,,0.03
D,2020-01-01,1e200,5,,0.03
"""
    errors = refused(send(api, body))["errors"]
    assert [(error["row"], error["field"]) for error in errors] == [
        *((2, "equity"), (3, "date"), (4, "equity"), (5, "rate"), (6, "equity")),
        *((7, "debt"), (8, "equity"), (9, "firm_id"), (10, "equity")),
    ]
    assert "percentage" in errors[3]["message"]
    assert "two different values for C on 2020-01-01" in errors[4]["message"]
    assert ok(api.get("/v1/firms"))["total"] == 0


def test_rows_of_one_date_that_agree_become_one(api):
    report = upload(api, "firm_id,date,equity,debt\nA,2020-01-02,1,\nA,2020-01-02,,2\nA,2020-01-02,1.0,2")
    assert (report["rows"], counts(report)) == (3, [1, 0, 0, 0])
    assert stored(api) == [{"date": "2020-01-02", "equity": 1, "debt": 2}]


def test_a_failure_part_way_stores_nothing(api, monkeypatch):
    append, calls = observations.append, []

    def fail_second(*arguments):
        calls.append(append(*arguments))
        if len(calls) == 2:
            raise RuntimeError("the second step")

    rows = [{"firm_id": f"F{n}", "date": "2020-01-02", "equity": n} for n in range(450)]
    with monkeypatch.context() as patch, pytest.raises(RuntimeError, match="second step"):  # noqa: PT012
        patch.setattr(observations, "append", fail_second)
        send(api, rows)
    assert ok(api.get("/v1/firms"))["total"] == 0
    assert upload(api, rows)["added"] == upload(api, rows)["unchanged"] == 450
    assert stored(api, "F449") == [{"date": "2020-01-02", "equity": 449}]


def test_a_firms_own_route_takes_only_that_firm(api):
    rows = [{"firm_id": "A", "date": "2020-01-02", "equity": 1}, {"firm_id": "B", "date": "2020-01-03", "equity": 1}]
    refused(api.post(url("A", "/observations"), json=rows[:1]), 404)
    api.put(url("A"))
    assert column(refused(api.post(url("A", "/observations"), json=rows))["errors"], "row") == [2]
    assert ok(api.post(url("A", "/observations"), json=rows[:1]))["added"] == 1


def test_tables_are_read_and_written_as_everywhere_else(api):
    sheet = io.BytesIO()
    pd.DataFrame({"Ticker": ["007"], "Day": ["31/01/2020"], "Market Cap": [9], "rf": [4.5]}).to_excel(
        sheet, index=False
    )
    query = {"columns": "date:Day", "percent": "rate", "debt": 3}
    report = ok(api.post("/v1/observations", files={"file": sheet.getvalue()}, params=query))
    assert report["columns_read"]["equity"] == "Market Cap"
    assert stored(api, "007") == [{"date": "2020-01-31", "equity": 9, "debt": 3, "rate": 0.045}]
    assert api.get(url("007", "/history"), headers={"Accept": "text/csv"}).text.startswith("date,equity,equity_vol,")
    refused(api.get(url("007", "/history"), headers={"Accept": "image/png"}), 406)


def test_columns_that_are_not_stored_are_noticed(api):
    report = upload(api, "firm_id,date,equity,equty_vol\nA,2020-01-02,1,0.3")
    assert report["ignored_columns"] == ["equty_vol"]
    assert "Did you mean equity_vol?" in report["warnings"][0]["message"]
    assert refused(send(api, "firm_id,date,volume\nA,2020-01-02,1"))["code"] == "missing_column"
    assert counts(ok(api.post("/v1/observations", json=[]))) == counts(upload(api, "firm_id,date,equity\n")) == [0] * 4


def test_ids_that_look_alike_get_a_warning(api):
    body = "firm_id,date,equity\nACME,2024-01-02,5\nacme.,2024-01-03,6\n"
    assert codes(ok(api.post("/v1/observations", content=body))) == ["similar_labels"]
