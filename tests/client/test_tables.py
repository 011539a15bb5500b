"""A table comes back in kind, with the caller's own columns as they were."""

import datetime
import gzip
import uuid
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest

from obligor_client import InvalidInput, _tables
from tests.client.firms import HULL, HULLS_PD

NAME = "merton/calibrate"
IDS = ["007", "NA", "1E5", "=A1", " é/ "]


@pytest.fixture(params=["with pyarrow", "without pyarrow"])
def _either_way(request, monkeypatch):
    if request.param == "without pyarrow":
        monkeypatch.setattr(_tables, "find_spec", lambda name: None)


@pytest.mark.parametrize("job", [False, True])
def test_rows(obligor, job):
    ids = [*IDS, 2**70, uuid.uuid4(), datetime.date(2025, 1, 2), ("a", 1), None]
    numbers = {"equity": np.int64(3), "debt": Decimal(10), "rate": np.float64(0.05)}
    rows = obligor.batch(NAME, ({"id": id, **HULL, **numbers} for id in ids), job=job)
    assert [(row["id"], row["pd_risk_neutral"]) for row in rows] == [(id, HULLS_PD) for id in ids]


@pytest.mark.usefixtures("_either_way")
@pytest.mark.parametrize("job", [False, True])
def test_pandas(obligor, job):
    own = {
        "id": IDS,
        "permno": pd.array([2**60 + 1, None, 3, 4, 5], "Int64"),
        "sector": pd.Categorical(list("ababa")),
        "seen": pd.date_range("2025-01-01", periods=5, tz="Asia/Tokyo"),
    }
    frame = pd.DataFrame(own | HULL | {"equity": [3, 3, np.nan, 3, 1 / 3]}, index=[9, 7, 7, 1, 0])
    before = frame.copy()
    answer = obligor.batch(NAME, frame, job=job)
    pd.testing.assert_frame_equal(answer[list(own)], before[list(own)])
    pd.testing.assert_frame_equal(frame, before)
    assert list(answer["status"]) == ["ok", "ok", "invalid_input", "ok", "ok"]
    assert answer.loc[9, "pd_risk_neutral"] == HULLS_PD
    assert answer.loc[0, "asset_vol"] == obligor.merton_calibrate(**HULL | {"equity": 1 / 3})["asset_vol"]


@pytest.mark.usefixtures("_either_way")
@pytest.mark.parametrize(
    "index",
    [
        pd.Index(["007", "B"]),
        pd.Index([10001, 10002], name="permno"),
        pd.MultiIndex.from_tuples([("007", 2024), ("007", 2025)], names=["ticker", None]),
        pd.Index([3, 3], name="equity"),
    ],
)
def test_a_pandas_index_stays_an_index(obligor, index):
    answer = obligor.batch(NAME, pd.DataFrame(HULL, index=index))
    pd.testing.assert_index_equal(answer.index, index)
    assert list(answer.columns) == list(obligor.batch(NAME, [HULL])[0])


def test_pandas_ids_of_mixed_types(obligor):
    assert list(obligor.batch(NAME, pd.DataFrame({"id": [7, "007"], **HULL}))["id"]) == [7, "007"]


@pytest.mark.parametrize("job", [False, True])
def test_polars(obligor, job):
    own = pl.DataFrame(
        {"id": IDS, "n": pl.Series(range(5), dtype=pl.UInt8), "kind": pl.Series(IDS, dtype=pl.Enum(IDS))}
    )
    answer = obligor.batch(NAME, own.lazy().with_columns(**HULL), job=job)
    assert answer.select(own.columns).equals(own)
    assert answer.schema["kind"] == own.schema["kind"]
    assert answer["pd_risk_neutral"].to_list() == [HULLS_PD] * 5


@pytest.mark.parametrize("kind", [list, pd.DataFrame, pl.DataFrame])
def test_an_own_column_never_takes_an_outputs_place(obligor, kind):
    answer = obligor.batch(NAME, kind([HULL | {"pd_risk_neutral": 0.5, "input_pd_risk_neutral": 0.6, "status": "x"}]))
    row = pl.DataFrame(answer).row(0, named=True)
    assert (row["pd_risk_neutral"], row["input_input_pd_risk_neutral"], row["input_pd_risk_neutral"]) == (
        HULLS_PD,
        0.5,
        0.6,
    )
    assert (row["status"], row["input_status"]) == ("ok", "x")


@pytest.mark.parametrize("kind", [list, pd.DataFrame, pl.DataFrame])
@pytest.mark.parametrize("echo", ["none", ["id"], ["id", "pd_risk_neutral"], "all"])
def test_nor_does_it_when_columns_are_chosen(obligor, kind, echo):
    table = kind([HULL | {"id": "007", "pd_risk_neutral": 0.5, "status": "x"}])
    row = pl.DataFrame(obligor.batch(NAME, table, echo=echo, outputs=["pd_risk_neutral"])).row(0, named=True)
    assert (row["pd_risk_neutral"], row["status"], row.get("id")) == (HULLS_PD, "ok", None if echo == "none" else "007")


@pytest.mark.parametrize("echo", ["all", True])
def test_every_way_to_ask_for_all_columns_keeps_their_values(obligor, echo):
    assert obligor.batch(NAME, [HULL | {"id": (0, 7)}], echo=echo)[0]["id"] == (0, 7)


@pytest.mark.parametrize("kind", [list, pd.DataFrame, pl.DataFrame])
def test_an_empty_row_keeps_its_place(obligor, kind):
    answer = pl.DataFrame(obligor.batch(NAME, kind([HULL, dict.fromkeys(HULL), HULL])))
    assert answer["status"].to_list() == ["ok", "invalid_input", "ok"]


def test_an_empty_table(obligor):
    assert obligor.batch(NAME, []) == []
    assert len(obligor.batch(NAME, pd.DataFrame([HULL])[:0])) == len(obligor.batch(NAME, pl.DataFrame([HULL])[:0])) == 0


def test_a_file_gives_rows_a_frame_or_a_file(obligor, tmp_path):
    source = tmp_path / "firms.csv.gz"
    source.write_bytes(gzip.compress(b"id,equity,equity_vol,debt\n007,3,0.8,10\n"))
    for into in (None, "pandas", "polars"):
        answer = pl.DataFrame(obligor.batch(NAME, str(source), rate=0.05, into=into))
        assert answer.select("id", "pd_risk_neutral").rows() == [("007", HULLS_PD)]
    for job in (False, True):
        written = obligor.batch(NAME, source, rate=0.05, into=tmp_path / f"{job}.parquet", job=job)
        assert pl.read_parquet(written).select("id", "pd_risk_neutral").rows() == [("007", HULLS_PD)]
    with pytest.raises(InvalidInput):
        obligor.batch(NAME, source, into=tmp_path / "refused.csv")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["False.parquet", "True.parquet", "firms.csv.gz"]


def test_options_are_python_values(obligor):
    table = [{"Owed": 10_000, "equity": 3, "equity_vol": 80, "rate": 5}]
    options = {"columns": {"debt": "Owed"}, "scale": {"debt": 0.001}, "percent": ("equity_vol", "rate")}
    (row,) = obligor.batch(NAME, table, payouts_to_shareholders=False, recovery=None, **options)
    assert row["pd_risk_neutral"] == HULLS_PD


@pytest.mark.parametrize(
    ("name", "table", "options", "error"),
    [
        (NAME, HULL, {}, TypeError),
        (NAME, 5, {}, TypeError),
        (NAME, "no such file.csv", {}, FileNotFoundError),
        (NAME, [HULL], {"into": "panda"}, ValueError),
        (NAME, [HULL], {"into": "no such folder/a.csv"}, FileNotFoundError),
        ("credit/fit", [HULL], {}, ValueError),
    ],
)
def test_a_slip_is_refused_before_anything_is_sent(obligor, sent, name, table, options, error):
    with pytest.raises(error):
        obligor.batch(name, table, **options)
    assert sent == []
