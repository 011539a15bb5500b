import math
from pathlib import Path

import pytest
from scipy.special import ndtr

from services.catalog import OPERATIONS
from services.inputs.errors import TooLarge
from services.operations.calls import call_analysis
from services.tables import JOB_LIMITS, Format, Upload

ROUTE = "/v1/portfolio/default-loss"
PORTFOLIO = (Path(__file__).parents[2] / "examples" / "portfolio.csv").read_bytes()
FIRM = {"asset_value": 100, "asset_vol": 0.4, "debt": 80, "rate": 0.03}
FIGURES = ("expected_loss", "value_at_risk", "expected_shortfall")


@pytest.fixture
def post(client):
    def send(body, expect=200, **options):
        sent = {"content": body} if isinstance(body, bytes | str) else {"json": body}
        response = client.post(ROUTE, params={"scenarios": 10_000} | options, **sent)
        assert response.status_code == expect, response.text
        return response.json()

    return send


def codes(answer):
    return [warning["code"] for warning in answer["warnings"]]


@pytest.mark.parametrize("accept", list(Format))
def test_a_batchs_answer_gives_what_the_firm_inputs_give(client, post, accept):
    batch = client.post("/v1/merton/calibrate/batch?maturity=5", content=PORTFOLIO, headers={"Accept": accept})
    chained, direct = post(batch.content), post(PORTFOLIO, maturity=5)
    assert (chained["pd_sources"], direct["pd_sources"]) == ({"given": 24}, {"equity": 24})
    assert [chained[name] for name in FIGURES] == pytest.approx([direct[name] for name in FIGURES], rel=1e-12)


def test_contributions_add_up_and_are_by_issuer(post):
    rows = [
        {"firm_id": "A", "name": "Alder", "exposure": 10, "pd_physical": 0.05},
        {"firm_id": "B", "exposure": 7, "pd_physical": 0.1},
        {"firm_id": "A", "exposure": 5, "pd_physical": 0.05, "recovery": 0},
        {"name": "Alder", "exposure": 1, "pd_physical": 0.05},
        {"exposure": 2, "pd_physical": 0.2},
        {"exposure": 2, "pd_physical": 0.2},
    ]
    answer = post(rows)
    parts = answer["contributions"]
    assert sorted((part["row"], part["positions"], part["exposure"]) for part in parts) == [
        (1, 3, 16),
        (2, 1, 7),
        (5, 1, 2),
        (6, 1, 2),
    ]
    assert answer["expected_loss"] == pytest.approx(0.05 * 11.6 + 0.1 * 4.2 + 0.2 * 2.4)
    for name in FIGURES:
        assert sum(part[name] for part in parts) == pytest.approx(answer[name])
    assert sum(answer["histogram"]["probabilities"]) == pytest.approx(1)
    assert answer["warnings"] == []


def test_splitting_a_position_is_no_diversification(post):
    def risk(ids):
        return post([{"firm_id": firm, "exposure": 1, "pd_physical": 0.03} for firm in ids], recovery=0, correlation=0)

    assert (risk("AAAA")["value_at_risk"], risk("ABCD")["value_at_risk"]) == (4, 1)


def test_rows_that_failed_upstream_are_counted_and_left_out(client, post):
    table = "firm_id,equity,equity_vol,debt,rate,exposure\nA,3,0.8,10,0.05,5\nB,3,80,10,0.05,7\nC,x,1,1,0,oops\n"
    answer = post(client.post("/v1/merton/calibrate/batch", content=table).json())
    left_out = {"reason": "invalid_input", "failed_upstream": True, "count": 2, "first_rows": [2, 3]}
    assert answer["rows"] == {"received": 3, "used": 1, "failed_upstream": 2, "left_out": [left_out]}
    assert (answer["exposure"], answer["exposure_left_out"]) == (5, 7)
    assert "failed_upstream" in codes(answer)


def test_an_output_beside_the_callers_own_spelling_of_it_is_no_conflict(client, post):
    table = "Asset Value,Asset Vol,debt,rate,exposure\n100,0.4,80,0.03,1\n"
    chained = post(client.post("/v1/merton/price/batch", content=table).json(), measure="risk_neutral")
    pd = ndtr(-(math.log(100 / 80) + 0.03 - 0.08) / 0.4)
    assert chained["expected_loss"] == pytest.approx(0.6 * pd)
    assert post(table, measure="risk_neutral")["expected_loss"] == pytest.approx(0.6 * pd)


@pytest.mark.parametrize("accept", list(Format))
def test_a_column_in_percent_is_divided_once_along_a_chain(client, post, accept):
    table = "asset_value,asset_vol,debt,rate,exposure,Recovery (%)\n100,0.4,80,0.03,1,25\n"
    batch = client.post("/v1/merton/price/batch", content=table, headers={"Accept": accept})
    pd = ndtr(-(math.log(100 / 80) + 0.03 - 0.08) / 0.4)
    assert post(batch.content, measure="risk_neutral")["expected_loss"] == pytest.approx(0.75 * pd)


def test_firm_inputs_with_no_maturity_are_priced_to_the_horizon(post):
    answer = post("asset_value,asset_vol,debt,rate,exposure\n100,0.4,80,0.03,1\n", horizon=4, measure="risk_neutral")
    pd = ndtr(-(math.log(100 / 80) + 4 * (0.03 - 0.08)) / 0.8)
    assert (answer["expected_loss"], codes(answer)) == (pytest.approx(0.6 * pd), [])


@pytest.mark.parametrize("header", ["issuer_id", "Obligor", "Counterparty", "Issuer Name"])
def test_the_issuer_is_read_under_its_usual_headers(post, header):
    assert post(f"{header},exposure,pd_physical\nA,1,0.1\nA,1,0.1\nB,1,0.1\n")["issuers"] == 2


def test_the_advice_for_an_id_of_positions_groups_them(post):
    table = "id,name,exposure,pd_physical\n1,A,1,0.1\n2,A,1,0.1\n"
    (warning,) = post(table)["warnings"]
    assert (warning["code"], "columns=firm_id:name" in warning["message"]) == ("name_with_several_ids", True)
    answer = post(table, columns="firm_id:name")
    assert (answer["issuers"], answer["ignored_columns"], answer["warnings"]) == (1, ["id"], [])


def test_a_line_of_totals_is_refused_but_not_a_firm_called_total(post):
    table = "name,exposure,pd_physical\nA,1,0.1\nB,2,0.1\n{},{},0.2\n"
    assert [error["row"] for error in post(table.format("Total", 3), 422)["errors"]] == [3]
    assert post(table.format("Total", 4))["issuers"] == post(table.format("C", 3))["issuers"] == 3


def test_a_status_of_the_callers_own_leaves_no_row_out(post):
    answer = post("exposure,pd_physical,Status\n1,0.1,Performing\n1,0.2,Watch\n")
    assert (answer["expected_loss"], codes(answer)) == (pytest.approx(0.18), ["status_ignored"])


@pytest.mark.parametrize("mark", ["message", "warning_codes"])  # release 0.1.0 wrote only the first
def test_either_column_of_remarks_shows_a_batchs_answer(post, mark):
    table = f"exposure,pd_physical,own_pd,status,{mark}\n1,0.1,0.3,ok,\n1,0.2,,ok,\n"
    (error,) = post(table, 422, columns="pd:own_pd")["errors"]
    assert (error["row"], error["message"]) == (2, "pd is required, as the columns option names it.")


def test_a_recovery_that_leland_replaced_is_noticed(client, post):
    table = "asset_value,asset_vol,payout_rate,debt,rate,exposure,recovery\n100,0.4,0.02,80,0.03,1,0.1\n"
    batch = client.post("/v1/leland/price/batch", content=table).json()
    assert "model_recovery" in codes(post(batch))
    own = post(batch, columns="recovery:input_recovery")
    assert own["expected_loss"] == pytest.approx(0.9 * batch[0]["pd_physical"])
    assert "model_recovery" not in codes(own)


def test_a_spread_stands_in_for_a_risk_neutral_probability(post):
    answer = post([{"exposure": 100, "spread_bp": 300}], horizon=2)
    assert answer["expected_loss"] == pytest.approx(60 * (1 - math.exp(-0.03 * 2 / 0.6)))
    assert (answer["measure"], codes(answer)) == ("risk_neutral", ["risk_neutral"])


def test_a_column_that_is_not_needed_may_hold_anything(post):
    answer = post([{"exposure": 1, "pd_physical": 0.1, "rate": "floating", "maturity": "2031-05-15"}])
    assert answer["defaults_used"] == {"recovery": 0.4, "correlation": 0.2}


@pytest.mark.parametrize(
    ("row", "field"),
    [
        ({"exposure": -5}, "exposure"),
        ({"exposure": None}, "exposure"),
        ({"pd_physical": 2}, "pd_physical"),
        ({"pd_physical": None}, "pd_physical"),
        ({"pd_physical": None, "pd_risk_neutral": 0.1}, "pd_physical"),
        ({"recovery": 40}, "recovery"),
        ({"pd_physical": None, "equity": 3, "debt": 10, "rate": 0.05}, "equity_vol"),
        ({"pd_physical": None, "equity": 3, "equity_vol": 0.5, "rate": 0.05}, None),
    ],
)
def test_a_bad_row_is_named(post, row, field):
    good = {"exposure": 1, "pd_physical": 0.1}
    assert [(error["row"], error["field"]) for error in post([good, good | row], 422)["errors"]] == [(2, field)]


def test_an_issuer_has_one_correlation(post):
    rows = [{"firm_id": "A", "exposure": 1, "pd_physical": 0.1, "correlation": value} for value in (0.1, 0.3)]
    assert [error["row"] for error in post(rows, 422)["errors"]] == [1, 2]


@pytest.mark.parametrize("rows", [[], [{"exposure": 1, "status": "not_converged"}]])
def test_a_table_with_nothing_usable_is_refused(post, rows):
    assert post(rows, 422)["code"] == "too_few_observations"


@pytest.mark.parametrize(
    ("rows", "options", "code"),
    [
        (
            [{"firm_id": "A", "pd_physical": 0.1}, {"firm_id": "A", "pd_physical": 0.2}],
            {},
            "issuer_probabilities_differ",
        ),
        ([{"pd_physical": 0.1, "maturity": 1}, {"pd_physical": 0.1, "maturity": 5}], {}, "mixed_horizons"),
        ([{"spread_bp": 900}, FIRM], {"maturity": 5, "measure": "risk_neutral"}, "mixed_horizons"),
        ([{"pd_physical": 0.1}], {"horizon": 5}, "horizon_not_used"),
        ([FIRM | {"maturity": 2}], {"horizon": 5}, "horizon_not_used"),
        ([{"spread_bp": 900}], {"maturity": 5, "measure": "risk_neutral"}, "maturity_not_used"),
        ([{"pd_physical": 0.1, "Parent": "A"}] * 2, {}, "no_issuer"),
        ([{"pd_physical": 0.1, "LGD downturn": 0.9}], {}, "lgd_ignored"),
        ([{"name": "Aster pool", "pd_physical": 0.1}], {}, "pool_as_one_borrower"),
        ([{"name": name, "pd_physical": 0.1} for name in ("Alder", "ALDER")], {}, "similar_labels"),
        ([{"pd_physical": 1e-4}], {}, "zero_value_at_risk"),
        ([{"pd_physical": 0.1}] * 50, {"confidence": 0.995, "correlation": 0}, "few_tail_scenarios"),
    ],
)
def test_warnings(post, rows, options, code):
    assert codes(post(rows, exposure=1, **options)) == [code]


def test_probabilities_too_small_to_draw_or_to_believe(post):
    answer = post([{"pd_physical": 0.1, "exposure": 1}, {"pd_physical": 1e-11, "exposure": 1e9}], confidence=0.95)
    assert codes(answer) == ["below_rating_history", "rare_defaults"]


def test_a_tail_beyond_the_scenarios_is_refused_unless_it_is_exact(post):
    assert post([{"exposure": 1, "pd_physical": 1e-8}], 422, confidence=1 - 1e-9)["code"] == "too_few_scenarios"
    answer = post([{"exposure": 1, "pd_physical": 1e-8}], confidence=1 - 1e-7)
    assert answer["expected_shortfall"] == pytest.approx(0.06)


@pytest.mark.parametrize(("rows", "scenarios"), [(1, 1_000_002), (2001, 1_000_000), (1, 10**12)])
def test_a_large_simulation_is_refused_and_pointed_to_jobs(post, rows, scenarios):
    problem = post([{"exposure": 1, "pd_physical": 0.1}] * rows, 413, scenarios=scenarios)
    assert "/v1/jobs/portfolio/default-loss" in problem["detail"]


def test_a_job_has_a_higher_limit():
    def run(scenarios):
        upload = Upload.of(b"exposure,pd_physical\n1,0\n", Format.CSV)
        return call_analysis(OPERATIONS["portfolio/default-loss"], upload, {"scenarios": str(scenarios)}, JOB_LIMITS)

    assert b'"scenarios":1000002' in run(1_000_002)
    with pytest.raises(TooLarge):
        run(5_000_002)
