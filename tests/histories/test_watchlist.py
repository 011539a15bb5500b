"""The watchlist. Every firm is invented, and expected figures are those of `credit/score` on the same inputs."""

import io

import pandas as pd
import pytest

from tests.histories.sample_firms import calibrate, column, history, ok, refused, upload, url

FIRMS = """firm_id,date,equity,equity_vol,debt
SOUND,2024-03-28,5000,0.25,3000
SOUND,2024-06-28,5100,0.25,
FALLING,2024-03-28,900,0.45,2000
FALLING,2024-06-28,180,0.95,
BORROWER,2024-03-28,800,0.45,800
BORROWER,2024-06-28,800,0.45,3200
QUIET,2024-03-28,700,0.3,900
LATE,2024-06-28,700,0.3,900
"""


def listed(api, **query):
    return {row["firm_id"]: row for row in ok(api.get("/v1/watchlist", params=query))}


def score_all(api, **options):
    return [calibrate(api, firm["firm_id"], model="score", **options) for firm in ok(api.get("/v1/firms"))["firms"]]


def score(api, equity, equity_vol, debt, **more):
    return ok(api.post("/v1/credit/score", json={"equity": equity, "equity_vol": equity_vol, "debt": debt, **more}))


@pytest.fixture
def scored(api):
    upload(api, FIRMS)
    score_all(api, usd_per_unit=1e6)
    return api


def test_an_empty_store_has_an_empty_list_with_its_columns(api):
    assert listed(api) == listed(api, date="0001-01-01") == {}
    assert api.get("/v1/watchlist", headers={"Accept": "text/csv"}).text.startswith("firm_id,name,sector,date,signal")


def test_the_worst_lead_with_their_change_and_what_moved(scored):
    rows = listed(scored)
    assert [(name, row["signal"], row["status"]) for name, row in rows.items()] == [
        ("FALLING", "alert", "ok"),
        ("BORROWER", "watch", "ok"),
        ("LATE", "stable", "ok"),
        ("SOUND", "stable", "ok"),
        ("QUIET", "stable", "old_data"),
    ]
    before, now = (score(scored, *firm, usd_per_unit=1e6) for firm in ((900, 0.45, 2000), (180, 0.95, 2000)))
    falling = rows["FALLING"]
    for name in ("pd_physical", "pd_low", "implied_rating", "fair_spread_bp", "fair_cds_bp"):
        assert falling[name] == now[name]
    assert falling["notch_change"] == now["rating_notch"] - before["rating_notch"]
    assert (falling["previous_date"], falling["previous_pd_physical"]) == ("2024-03-28", before["pd_physical"])
    assert "equity fell 80%; volatility rose from 45% to 95%" in falling["reason"]
    assert "debt rose 300%" in rows["BORROWER"]["reason"]
    assert "equity" not in rows["BORROWER"]["reason"]
    assert (rows["LATE"]["notch_change"], rows["QUIET"]["notch_change"], rows["QUIET"]["age_days"]) == (None, None, 92)
    assert listed(scored, max_age_days=92)["QUIET"]["status"] == "ok"
    assert listed(scored, lookback_days=93)["FALLING"]["notch_change"] is None


@pytest.mark.parametrize("calibrated", [True, False])
def test_a_past_list_uses_nothing_later(api, calibrated):
    early = "\n".join(line for line in FIRMS.splitlines() if "2024-06" not in line)
    lists = []
    for sent in (early, FIRMS):
        upload(api, sent)
        if calibrated:
            score_all(api)
        lists.append(listed(api, date="2024-04-15"))
    late = lists[1].pop("LATE")
    assert (late["status"], late["signal"], late["date"]) == ("no_data", None, None)
    assert lists[0] == lists[1]


def test_firms_that_were_never_calibrated_are_scored_all_the_same(api):
    upload(api, FIRMS)
    before = listed(api)
    assert ok(api.get(url("SOUND", "/calibrations")))["calibrations"] == []
    score_all(api)
    after = listed(api)
    assert {row["status"] for row in before.values()} == {"not_calibrated", "old_data"}
    for row in (*before.values(), *after.values()):
        del row["status"], row["message"]
    assert before == after


def test_a_new_date_shows_at_once_under_the_firms_settings_and_a_restatement_as_stale(scored):
    then = ok(scored.get(url("SOUND")))["latest"]["calibrated_at"]  # the last to be calibrated
    was = listed(scored)
    upload(
        scored,
        "firm_id,date,equity,equity_vol,debt\nSOUND,2024-07-01,500,0.9,\nLATE,2024-06-01,,,5\nNEW,2024-07-01,1,1,1",
    )
    rows = listed(scored)
    assert rows["SOUND"]["status"] == "not_calibrated"
    assert rows["SOUND"]["pd_physical"] == score(scored, 500, 0.9, 3000, usd_per_unit=1e6)["pd_physical"]
    assert (rows["LATE"]["status"], rows["LATE"]["pd_physical"]) == ("stale", was["LATE"]["pd_physical"])
    assert listed(scored, date="2024-06-28")["SOUND"]["status"] == "ok"
    score_all(scored)
    assert listed(scored, as_of=then) == was


def test_a_withdrawn_date_is_not_the_firms_last(scored):
    scored.delete(url("FALLING", "/observations?from=2024-06-28&to=2024-06-28"))
    for _ in range(2):
        row = listed(scored)["FALLING"]
        assert (row["date"], row["status"]) == ("2024-03-28", "old_data")
        assert row["pd_physical"] == history(scored, "FALLING", model="score")[-1]["pd_physical"]
        score_all(scored, usd_per_unit=1e6)


def test_no_firm_is_dropped(api):
    upload(api, FIRMS + "GONE,2024-06-28,0,,50\nDEBTLESS,2024-06-28,5,0.3,\nTYPO,2224-06-28,5,0.3,5")
    api.put(url("EMPTY"), json={})
    score_all(api)
    rows = listed(api)
    assert {name: (rows[name]["status"], rows[name]["signal"]) for name in ("GONE", "DEBTLESS", "TYPO", "EMPTY")} == {
        "GONE": ("non_positive_value", "alert"),
        "DEBTLESS": ("missing_input", None),
        "TYPO": ("no_data", None),
        "EMPTY": ("no_data", None),
    }
    assert rows["SOUND"]["status"] == "ok"
    assert all(column(rows.values(), "reason"))


def test_peers_are_the_sectors_current_firms_whatever_is_shown(scored):
    for name in ("SOUND", "FALLING", "BORROWER", "QUIET"):
        scored.put(url(name), json={"name": name.title(), "sector": "Retail", "rating": "Baa2"})
    rows = listed(scored)
    places = {name: (row["peer_percentile"], row["peers"]) for name, row in rows.items()}
    assert places == {
        "FALLING": (1, 2),
        "BORROWER": (0.5, 2),
        "SOUND": (0, 2),
        "QUIET": (None, None),
        "LATE": (1 / 3, 3),
    }
    assert listed(scored, sector="Retail", signal="watch") == {"BORROWER": rows["BORROWER"]}
    assert (rows["SOUND"]["name"], rows["SOUND"]["rating_gap"]) == ("Sound", rows["SOUND"]["rating_notch"] - 9)
    assert listed(scored, date="2024-06-28")["SOUND"]["rating"] is None  # the label may be of a later day


def test_the_list_is_of_one_year_whatever_horizon_was_calibrated(scored):
    expected = listed(scored)["FALLING"]["pd_physical"]
    calibrate(scored, "FALLING", model="score", usd_per_unit=1e6, horizon=5)
    assert listed(scored)["FALLING"]["pd_physical"] == pytest.approx(expected, rel=1e-12)


def test_sorting_paging_and_formats(scored):
    assert list(listed(scored, sort="firm_id")) == sorted(listed(scored))
    assert list(listed(scored, sort="-notch_change", signal="alert,watch")) == ["FALLING", "BORROWER"]
    assert next(iter(listed(scored, sort="implied_rating"))) == "SOUND"
    page = scored.get("/v1/watchlist?limit=2&offset=1", headers={"Accept": "text/csv"})
    assert pd.read_csv(io.StringIO(page.text))["firm_id"].tolist() == ["BORROWER", "LATE"]
    assert (page.headers["x-date"], page.headers["x-total-rows"]) == ("2024-06-28", "5")
    for query in ("sort=risk", "signal=red", "date=2024", "lookback_days=0", "lookback=30"):
        refused(scored.get(f"/v1/watchlist?{query}"))


def test_the_market_and_the_agency_can_raise_a_signal(api):
    upload(
        api,
        """firm_id,date,equity,equity_vol,debt,cds_bp,market_spread_bp,rating
WIDER,2024-03-28,5000,0.25,3000,60,100,
WIDER,2024-06-28,5000,0.25,3000,150,120,
CUT,2024-03-28,5000,0.25,3000,,,A3
CUT,2024-06-28,5000,0.25,3000,,,Baa1
CUT,2024-07-01,,,,,,D
TIGHT,2024-03-28,5000,0.25,3000,10,,A
TIGHT,2024-06-28,5000,0.25,3000,30,,NR""",
    )
    rows, fair = listed(api), score(api, 5000, 0.25, 3000)
    assert {name: row["signal"] for name, row in rows.items()} == {"WIDER": "watch", "CUT": "watch", "TIGHT": "stable"}
    assert "CDS spread widened from 60 to 150 bp" in rows["WIDER"]["reason"]
    assert "cut it from A3 to Baa1" in rows["CUT"]["reason"]
    assert (rows["CUT"]["rating_gap"], rows["TIGHT"]["rating_gap"]) == (fair["rating_notch"] - 8, None)
    gaps = rows["WIDER"]["cds_gap_bp"], rows["WIDER"]["spread_gap_bp"]
    assert gaps == (150 - fair["fair_cds_bp"], 120 - fair["fair_spread_bp"])


def test_a_sound_firm_that_loses_a_third_of_its_equity_is_watched(api):
    upload(api, "firm_id,date,equity,equity_vol,debt\nA,2024-03-28,9000,0.2,500\nA,2024-06-28,5400,0.2,\n")
    (row,) = ok(api.get("/v1/watchlist"))
    assert row["pd_physical"] < 1.2 * row["previous_pd_physical"]
    assert (row["signal"], "equity fell 40%" in row["reason"]) == ("watch", True)


def test_the_list_feeds_a_stress_as_it_is(scored):
    rows, table = listed(scored), scored.get("/v1/watchlist", headers={"Accept": "text/csv"}).content
    stressed = ok(scored.post("/v1/credit/stress/batch?equity_shock=-0.3", content=table))
    assert [row["pd_physical"] for row in stressed] == pytest.approx([row["pd_physical"] for row in rows.values()])
    assert [row["rating_notch"] for row in stressed] == pytest.approx([row["rating_notch"] for row in rows.values()])
