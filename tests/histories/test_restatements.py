from datetime import UTC, datetime, timedelta, timezone

import pytest
from sqlalchemy import func, select

from app.database import database_of
from db.tables import results
from tests.histories.sample_firms import calibrate, column, firm, history, ok, refused, upload, url


def latest(api):
    return ok(api.get(url("A")))["latest"]


def result_rows(api):
    with database_of(api.app).connect() as connection:
        return connection.scalar(select(func.count()).select_from(results))


def test_a_restatement_marks_results_stale_and_as_of_shows_each_earlier_state(api):
    sent, states = firm(30), {}

    def remember(instant):
        states[instant] = history(api)
        return states[instant]

    assert set(column(remember(upload(api, sent)["recorded_at"]), "status")) == {"not_calibrated"}
    original = remember(calibrate(api, window=10)["calibrated_at"])
    assert not any(column(original, "stale"))

    sent.loc[15, "equity"] *= 1.1
    restated = remember(upload(api, sent)["recorded_at"])
    assert restated[:15] == original[:15]
    assert {(row["stale"], row["status"]) for row in restated[15:]} == {(True, "stale")}
    assert column(restated, "equity") == sent["equity"].tolist()
    assert column(restated, "asset_vol") == column(original, "asset_vol")
    assert (latest(api)["stale"], latest(api)["status"]) == (True, "stale")

    mended = remember(calibrate(api, window=10)["calibrated_at"])
    assert not any([*column(mended, "stale"), latest(api)["stale"]])
    upload(api, sent.assign(firm_id="afresh"))
    calibrate(api, "afresh", window=10)
    assert column(mended, "asset_vol") == column(history(api, "afresh"), "asset_vol") != column(original, "asset_vol")

    remember(calibrate(api, window=12, maturity=2)["calibrated_at"])
    for instant, state in states.items():
        assert history(api, as_of=instant) == state
    assert history(api, as_of="2001-01-01") == []


def test_a_new_date_leaves_results_standing_and_adds_one_row(api):
    sent = firm(31)
    upload(api, sent[:30])
    calibrate(api, window=10)
    upload(api, sent)
    assert column(history(api), "status")[-2:] == ["ok", "not_calibrated"]
    assert (latest(api)["date"], latest(api)["stale"]) == (sent["date"][29], False)
    calibrate(api, window=10)
    assert (latest(api)["date"], result_rows(api)) == (sent["date"][30], 31)


def test_a_late_report_and_a_withdrawal_make_results_stale(api):
    upload(api, firm(6).assign(equity_vol=0.4, debt=[50, *[None] * 5]))
    calibrate(api)
    upload(api, "firm_id,date,debt\nA,2020-01-04,80")  # a Saturday
    assert column(history(api), "stale") == [False] * 3 + [True] * 3
    calibrate(api)
    api.delete(url("A", "/observations?from=2020-01-07&to=2020-01-07"))
    assert column(history(api), "stale") == [False] * 4 + [True]
    api.delete(url("A", "/observations?from=2020-01-08&to=2020-01-08"))
    assert calibrate(api)["latest"]["date"] == history(api)[-1]["date"] == "2020-01-06"


def test_a_date_that_comes_back_does_not_show_an_older_calibration_as_the_newest(api):
    sent = firm(3).assign(equity_vol=0.4)
    upload(api, sent)
    calibrate(api, maturity=5)
    api.delete(url("A", "/observations?from=2020-01-02&to=2020-01-02"))
    newest = calibrate(api, maturity=1)["calibration_id"]
    upload(api, sent)
    rows = history(api)
    assert column(rows, "status") == ["ok", "not_calibrated", "stale"]
    assert (column(rows, "calibration_id"), rows[1]["pd_physical"]) == ([newest, None, newest], None)


def test_with_interpolation_a_new_report_reaches_back_to_the_one_before(api):
    upload(api, firm(5, freq="D").assign(equity_vol=0.4, debt=[50, None, 60, None, None]))
    calibrate(api, interpolate_debt=True)
    upload(api, "firm_id,date,debt\nA,2020-03-31,80")
    assert column(history(api), "stale") == [False] * 3 + [True] * 2
    assert latest(api)["stale"]


def test_versions_stay_in_order_when_the_clock_goes_back(api, monkeypatch):
    upload(api, firm(1).assign(equity_vol=0.4))
    calibrate(api)

    class Yesterday(datetime):
        @classmethod
        def now(cls, tz=None):
            return datetime.now(tz) - timedelta(days=1)

    monkeypatch.setattr("services.histories.firms.datetime", Yesterday)
    upload(api, firm(1).assign(equity=7))
    assert (history(api)[0]["equity"], history(api)[0]["stale"]) == (7, True)
    assert calibrate(api)["latest"]["equity"] == history(api)[0]["equity"] == 7


def test_from_and_to_cut_the_rows_but_not_what_they_rest_on(api):
    upload(api, firm(30).assign(debt=[50, *[None] * 29]))
    calibrate(api, window=10)
    rows = history(api)
    assert history(api, **{"from": rows[20]["date"], "to": rows[25]["date"]}) == rows[20:26]
    assert history(api, **{"from": "0001-01-01", "to": "9999-12-31", "as_of": "9999-12-31"}) == rows


def test_as_of_reads_offsets_and_whole_days(api):
    instant = datetime.fromisoformat(upload(api, firm(1))["recorded_at"])
    for moment, count in ((instant, 1), (instant - timedelta(microseconds=1), 0)):
        for zone in (UTC, timezone(timedelta(hours=5.5)), timezone(timedelta(hours=-8))):
            # Not encoded, so that the plus sign arrives as a space.
            assert len(ok(api.get(url("A", f"/history?as_of={moment.astimezone(zone).isoformat()}")))) == count
        assert len(history(api, as_of=moment.replace(tzinfo=None))) == count
    assert len(history(api, as_of=instant.date())) == 1
    assert history(api, as_of=instant.date() - timedelta(days=1)) == history(api, as_of="0001-01-01T00:00Z") == []


@pytest.mark.parametrize(
    "query",
    ["as_of=2020", "as_of=0001-01-01T00:00%2B05:00", "from=0", "from=2021-01-01&to=2020-01-01", "asof=2020-01-01"],
)
def test_bad_times_are_refused(api, query):
    upload(api, firm(1))
    refused(api.get(url("A", f"/history?{query}")))
